"""A user's equation on one mesh, read and checked."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.lineage import Lineage
from meshgen.tools.errors import place

from ...data.expressions import NORMAL
from ...data.fields import Field
from ...data.language.compiled import as_datum
from ...data.language.jets import TEST, Jet
from ...data.language.printing import as_selector
from ...data.language.scope import Scope
from ...data.text import quoted
from ...problem import Condition, Load, Points, Support
from ...problem.assignment import chosen_faces
from ...problem.conditions import Listed, label_of, plain_part
from ...problem.fluxes import fluxes_of
from ...problem.points import check_takes, points_in
from ...problem.sites import sites_of
from ...problem.steady import FaceTerm, Fluxes, PointTerm, Restraint, Statement
from .completeness import check_complete, highest_derivatives
from .manufactured import Manufacture
from .restraints import AtPoints, Key, by_component, prescribed_of
from .unknowns import Unknown, targets_of


class Given(NamedTuple):
    """What the user has stated, as far as it can be checked without a mesh."""

    unknowns: Mapping[str, Unknown]
    density: Any
    is_energy: bool
    define: Mapping[str, Any]
    data: Mapping[str, Any]
    parameter: str | None
    boundary: list[Condition]
    loads: list[Load]
    supports: list[Support]
    initial: Mapping[str, Any]
    exact: Mapping[str, Any]
    manufacture: bool
    zero_mean: bool
    feature_angle: float


class OwnStatement(Statement):
    """What is `given`, on a `mesh`. Only if it `is_in_time` may it hold t and dt(…).

    Attributes:
        highest: for each field, the order of its highest derivatives in the equation.
    """

    def __init__(
        self, given: Given, mesh: Mesh, lineage: Lineage | None, is_in_time: bool = False
    ) -> None:
        unknowns = given.unknowns
        shapes = {name: own.shape for name, own in unknowns.items()}
        self.given = given
        self.scope = scope = Scope(
            mesh, shapes, given.define, given.data, given.parameter, lineage, is_in_time
        )
        self.is_energy = given.is_energy
        self.zero_mean = given.zero_mean

        self.name = "the energy" if given.is_energy else "the weak form"
        self.in_cells = self.fluxes(self.name, given.density, given.is_energy)
        with place(self.name):
            check_complete(scope, unknowns, self.in_cells, given.is_energy)
        boundary = [replace(c, where=as_selector(scope, c.where)) for c in given.boundary]
        self.on_faces = [self._term(c) for c in boundary if c.kind is None]
        self.highest = highest_derivatives(scope, self.in_cells)
        essential = [c for c in boundary if c.kind is not None]
        self._prescribed = prescribed_of(scope, essential, unknowns, self.highest)

        for load in given.loads:
            if load.force is None and load.energy is None:
                raise InputError("a load needs a force, or an energy")
            check_takes(load, "at line force field" if load.energy is None else "at line energy")
        for support in given.supports:
            check_takes(support, "at value field")
        loads = {f"load {number}": load for number, load in enumerate(given.loads, start=1)}
        forces = {name: p for name, p in loads.items() if p.line is None and p.energy is None}
        self.at_points = [self._point_term(n, p) for n, p in loads.items() if n not in forces]
        self._loads = self._at_points(
            "load", {n: (p.at, p.force, p.field) for n, p in forces.items()}
        )
        self._supports = self._at_points(
            "support",
            {
                f"support {i}": (p.at, p.value, p.field)
                for i, p in enumerate(given.supports, start=1)
            },
        )
        self.initial = self._by_field(
            "the initial value" if is_in_time else "the first guess", given.initial
        )
        self.exact = self._by_field("the exact solution", given.exact)
        self._is_manufactured = bool(given.exact) and given.manufacture
        if self._is_manufactured:
            self._manufacture()
        if is_in_time:
            self.initial = {**self.exact, **self.initial}
            self.restraint_data = self._restraint_data()

    def _restraint_data(self) -> list[sp.Expr]:
        data = [g for each in self._prescribed.values() for own in each for g in (own.g1, own.g2)]
        data += [
            p.value for own in (self._loads, self._supports) for each in own.values() for p in each
        ]
        if self._is_manufactured and data:
            data += [u for components in self.exact.values() for u in components]
        return [datum for datum in data if datum is not None]

    def _term(self, condition: Condition) -> FaceTerm:
        is_energy = condition.energy is not None
        name = (
            f"the {'energy' if is_energy else 'weak form'} on {quoted(label_of(condition.where))}"
        )
        self.is_energy &= is_energy
        density = condition.energy if is_energy else condition.weak
        fluxes = self.fluxes(name, density, is_energy, on_faces=True)
        with place(name):
            faces = np.flatnonzero(chosen_faces(self.mesh, condition.where))
        return FaceTerm(name, faces, fluxes, label_of(condition.where))

    def _point_term(self, name: str, load: Load) -> PointTerm:
        """An energy at points or along a line, or a force along a line."""
        sites, weights = sites_of(self.mesh, load, name)
        if load.energy is not None:
            fluxes = self.fluxes(name, load.energy, is_energy=True)
        else:
            with place(name):
                targets = targets_of(load.field, self.given.unknowns)
                forces = by_component(self.scope, load.force, targets, False)
            fluxes = {Jet(TEST, *key): -force for key, force in forces.items() if force}
        return PointTerm(name, sites, weights, fluxes, is_line=load.line is not None)

    def _at_points(
        self, what: str, given: dict[str, tuple[Any, Any, Any]]
    ) -> dict[Key, list[AtPoints]]:
        found = defaultdict(list)
        for name, (at, value, field) in given.items():
            x = points_in(self.mesh, what, name, at)
            with place(name):
                targets = targets_of(field, self.given.unknowns)
                for key, own in by_component(self.scope, value, targets, False).items():
                    found[key].append(AtPoints(name, x, own))
        return found

    def _by_field(self, what: str, given: Mapping[str, Any]) -> dict[str, list[sp.Expr]]:
        found = {}
        for name, value in given.items():
            with place(f"{what} of {name}"):
                targets = targets_of(name, self.given.unknowns)
                found[name] = [*by_component(self.scope, value, targets, False).values()]
        return found

    def _manufacture(self) -> None:
        advice = "or set manufacture to false, if it solves the equation as that is written"
        if missing := [name for name in self.given.unknowns if name not in self.exact]:
            raise InputError(f"the exact solution lacks {missing[0]}: give every field, {advice}")
        if self.given.loads:
            raise InputError(
                f"an exact solution brings its own load: leave out those at points, {advice}"
            )
        with place("the exact solution"):
            manufacture = Manufacture(self.scope, self.exact)
            self.in_cells, outside = manufacture.of_cells(self.in_cells)
            self.on_faces = [
                t._replace(fluxes=manufacture.of_faces(t.fluxes)) for t in self.on_faces
            ]
        if len(faces := self.mesh.open_faces) and outside:
            self.on_faces.append(
                FaceTerm("the exact solution's load on the boundary", faces, outside)
            )

    def fluxes(self, name: str, density: Any, is_energy: bool, on_faces: bool = False) -> Fluxes:
        """Those of a density as its user gave it."""
        highest = {field: 1 + own.smooth for field, own in self.given.unknowns.items()}
        with place(name):
            return fluxes_of(self.scope, self.scope.read(density), highest, is_energy, on_faces)

    def restraint(self, field: str, component: int, parameter: float | None) -> Restraint:
        """Data that were left out are those of the exact solution if the load is, and else zero."""
        key = field, component
        u = self.exact[field][component] if self._is_manufactured else sp.S.Zero
        axes = range(self.mesh.dimension)
        slope = sp.Add(*(NORMAL[i] * self.scope.calculus.derivative(u, i) for i in axes))

        def datum(name: str, given: sp.Expr | None, default: sp.Expr) -> Field:
            return as_datum(name, default if given is None else given, self.scope, parameter)

        def points(each: list[AtPoints]) -> Points:
            x = [np.empty((0, len(axes))), *(own.x for own in each)]
            values = [np.empty(0), *(datum(own.name, own.value, u)(own.x) for own in each)]
            return Points(np.vstack(x), np.concatenate(values))

        parts = [
            plain_part(
                name,
                kind,
                where,
                g1=datum(f"g1 of {name}", g1, u),
                g2=datum(f"g2 of {name}", g2, slope),
            )
            for name, kind, where, g1, g2 in self._prescribed[key]
        ]
        solution = datum("the exact solution", None, u) if self._is_manufactured else None
        conditions = Listed(parts, self.given.feature_angle, solution)
        return Restraint(conditions, points(self._loads[key]), points(self._supports[key]))
