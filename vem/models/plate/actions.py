"""What acts on a plate's sides, along lines and at points: conditions, springs, loads, masses."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, point, shown
from meshgen.tools.spelling import as_choice

from ...data.language.compiled import Compiled, as_datum
from ...data.language.printing import as_selector
from ...data.language.scope import Scope
from ...data.text import quoted
from ...forms.terms import check_sign
from ...problem import KINDS, REST, Condition, Load, Part, Points, Support
from ...problem.assignment import assign, chosen_faces, report_free_faces
from ...problem.conditions import Listed, kind_of, label_of, plain_part
from ...problem.fluxes import fluxes_of
from ...problem.points import points_in, support_label
from ...problem.sites import Sites, find_sites, sites_of
from ...problem.steady import FaceTerm, Fluxes, PointTerm, Restraint
from ...spaces.quadrature import face_rule
from .given import Given

log = logging.getLogger("vem")

WORDS = {"supported": "value", "guided": "normal"}  # which have but one meaning for a plate
SPRINGS = "spring*u^2/2 + rotation_spring*dot(grad(u), normal)^2/2"
LOADS = "-force*u - dot(moment, grad(u))"


def energy_of(scope: Scope, text: str, **names: Any) -> Fluxes:
    """The fluxes of an energy in u and these `names`."""
    density = scope.formula(text, u=scope.names["u"], **names)
    return fluxes_of(scope, density, {"u": 2}, is_energy=True, on_faces=True)


class Actions:
    """All that is `given` of them, on the mesh of a `scope`.

    Attributes:
        restraint: the conditions, the rigid supports and the point forces.
        on_faces, at_points: the terms of the springs, and of all other loads.
        masses: the terms of their kinetic energy.
        couples: (p, 2), the points at which a moment acts.
    """

    def __init__(self, given: Given, scope: Scope, gravity: sp.Expr) -> None:
        self._scope = scope
        self.on_faces: list[FaceTerm] = []
        self.at_points: list[PointTerm] = []
        self.masses: list[PointTerm] = []
        self.couples = np.empty((0, 2))
        self._forces = self._rigid = Points(np.empty((0, 2)), np.empty(0))

        conditions = self._conditions(given)
        for number, load in enumerate(given.loads, start=1):
            self._add_load(f"load {number}", load)
        for number, support in enumerate(given.supports, start=1):
            self._add_support(f"support {number}", support)
        for number, mass in enumerate(given.masses, start=1):
            self._add_mass(f"mass {number}", mass.at, mass.mass, gravity)
        self.restraint = Restraint(conditions, self._forces, self._rigid)

    # On the sides

    def _conditions(self, given: Given) -> Listed:
        if not given.boundary and len(self._scope.mesh.open_faces):
            log.warning("the plate has no condition, so all its edges are taken as clamped")
        parts: list[Part] = []
        terms = {}
        for number, condition in enumerate(given.boundary or [Condition("clamped")], start=1):
            part, of_springs, of_loads = self._part(condition)
            if part.label in ("foundation", REST, *(other.label for other in parts)):
                part = replace(part, label=f"{part.label} ({number})")
            parts.append(part)
            terms[part.label] = of_springs, of_loads

        conditions = Listed(parts, given.feature_angle)
        assigned = assign(conditions, self._scope.mesh)
        report_free_faces(assigned)
        for label, both in terms.items():
            own = [(part, faces) for part, faces in assigned if part.label == label]
            for part, faces in own:
                self.on_faces += [FaceTerm(part.name, faces, f, label) for f in both if f]
        return conditions

    def _part(self, condition: Condition) -> tuple[Part, Fluxes, Fluxes]:
        """The condition, and the fluxes of its springs and of its loads."""
        scope = self._scope
        word = as_choice(condition.kind) if isinstance(condition.kind, str) else ""
        kind = WORDS.get(word) or kind_of(condition.kind, fourth_order=True)
        label = label_of(condition.where)
        name = f"the {word if word in WORDS else kind} condition on {quoted(label)}"
        takes = [*KINDS[kind], *["rotation_spring"] * ("moment" in KINDS[kind])]
        given = {k: v for k, v in vars(condition).items() if v is not None}
        if extra := given.keys() - {"kind", "where", *takes}:
            raise InputError(
                f"{name}: it takes {', '.join(takes[:-1])} and {takes[-1]}, not {min(extra)}"
            )

        def datum(key: str, value: Any = None) -> sp.Expr:
            value = given.get(key, 0) if value is None else value
            return scope.coefficient(f"{key} of {name}", value, on_faces=True)

        if isinstance(given.get("moment"), list | tuple | np.ndarray):
            moment: Any = [datum("moment", entry) for entry in _pair(name, given["moment"])]
        else:
            moment = scope.formula("m*normal", m=datum("moment"))
        data = {key: datum(key) for key in ("g1", "g2", "shear", "spring", "rotation_spring")}
        fields = {key: as_datum(f"{key} of {name}", e, scope, None) for key, e in data.items()}
        part = plain_part(
            name,
            kind,
            as_selector(scope, condition.where),
            label=label,
            **{key: fields[key] for key in ("g1", "g2", "shear")},
        )
        springs = {key: data[key] for key in ("spring", "rotation_spring")}
        self._check_springs(part, {key: fields[key] for key in springs})
        loads = energy_of(scope, LOADS, force=data["shear"], moment=moment)
        return part, energy_of(scope, SPRINGS, **springs), loads

    def _check_springs(self, part: Part, springs: dict[str, Any]) -> None:
        mesh = self._scope.mesh
        for spring in springs.values():
            if spring.constant != 0:
                with place(part.name):
                    faces = np.flatnonzero(chosen_faces(mesh, part.where))
                x = face_rule(mesh, faces, 5).points
                values = spring(x, mesh.geometry.face_normals[faces, None])
                check_sign(spring.name, x, values, positive=False)

    # At points, and along lines

    def _values(self, name: str, datum: sp.Expr, sites: Sites, least: float = -np.inf) -> Array:
        """(p,): a datum at the `sites`, where it must be above the `least`."""
        values = Compiled([datum], self._scope)(sites.cells.first, sites.x[:, None])[:, 0, 0]
        if (is_bad := ~(np.isfinite(values) & (values > least))).any():
            need = "finite" if np.isinf(least) else "positive"
            at = point(sites.x[is_bad][0])
            raise InputError(f"{name} is {values[is_bad][0]:g} at {at}, and must be {need}")
        return values

    def _sites(self, what: str, name: str, at: Any) -> Sites:
        mesh = self._scope.mesh
        return find_sites(mesh, points_in(mesh, what, name, at), what)

    def _add_load(self, name: str, load: Load) -> None:
        scope = self._scope
        sites, weights = sites_of(scope.mesh, load, name)
        force = _scalar(scope, f"the force of {name}", 0 if load.force is None else load.force)
        given = (0, 0) if load.moment is None else _pair(name, load.moment)
        moment = [_scalar(scope, f"moment {i} of {name}", m) for i, m in enumerate(given, start=1)]
        is_line = load.line is not None
        if not is_line:
            self._forces = _joined(self._forces, sites.x, self._values(name, force, sites))
            force = sp.S.Zero
        if any(moment) and not is_line:
            if scope.lineage:
                raise InputError(
                    f"{name}: a moment at a point has infinite energy, so no mesh meets a "
                    "tolerance. Spread it along a line, or give it as two opposite forces"
                )
            self.couples = np.vstack([self.couples, sites.x])
        if fluxes := energy_of(scope, LOADS, force=force, moment=moment):
            self.at_points.append(PointTerm(name, sites, weights, fluxes, is_line=is_line))

    def _add_support(self, name: str, support: Support) -> None:
        scope = self._scope
        sites = self._sites("support", name, support.at)
        value = _scalar(scope, name, 0 if support.value is None else support.value)
        values = self._values(name, value, sites)
        if support.spring is None:
            self._rigid = _joined(self._rigid, sites.x, values)
            return
        what = f"the spring of {name}"
        springs = self._values(what, _scalar(scope, what, support.spring), sites, least=0)
        for i, (spring, level) in enumerate(zip(springs, values, strict=True)):
            fluxes = energy_of(scope, "spring*(u - level)^2/2", spring=spring, level=level)
            one = sites.take(np.array([i]))  # so that each has a reaction of its own
            self.at_points.append(PointTerm(name, one, np.ones(1), fluxes, support_label(one.x[0])))

    def _add_mass(self, name: str, at: Any, mass: Any, gravity: sp.Expr) -> None:
        sites = self._sites("mass", name, at)
        masses = self._values(name, _scalar(self._scope, name, mass), sites, least=0)
        self.masses.append(PointTerm(name, sites, masses, energy_of(self._scope, "u^2/2")))
        if gravity != 0:
            weights = masses * self._values("gravity", gravity, sites)
            self._forces = _joined(self._forces, sites.x, weights)


def _scalar(scope: Scope, name: str, given: Any) -> sp.Expr:
    """Here a list is no array by cell."""
    if isinstance(given, list | tuple) or np.ndim(given):
        raise InputError(f"{name} must be a number or an expression, not {shown(given)}")
    return scope.coefficient(name, given)


def _pair(name: str, moment: Any) -> Any:
    if not isinstance(moment, list | tuple | np.ndarray) or len(moment) != 2:
        raise InputError(
            f"{name}: the moment must be two numbers, which do work on the slopes along x and "
            f"along y, not {shown(moment)}"
        )
    return moment


def _joined(points: Points, x: Array, values: Array) -> Points:
    return Points(np.vstack([points.x, x]), np.append(points.values, values))
