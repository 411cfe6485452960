"""A user's equation on one mesh, read and checked."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.tools.errors import place

from ...data.expressions import NORMAL
from ...data.fields import Field
from ...data.language.compiled import as_datum
from ...data.language.printing import as_selector
from ...data.language.scope import Scope
from ...data.text import quoted
from ...problem import Condition, Load, Points, Support
from ...problem.assignment import chosen_faces
from ...problem.conditions import label_of
from ...problem.points import points_at
from ...problem.steady import FaceTerm, Fluxes, Restraint, Statement
from .densities import check_complete, fluxes_of, highest_derivatives
from .manufactured import Manufacture
from .restraints import AtPoints, Essential, Key, by_component, part, prescribed_of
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
    """What is `given`, on a `mesh`.

    Attributes:
        highest: for each field, the order of its highest derivatives in the equation.
    """

    def __init__(self, given: Given, mesh: Mesh) -> None:
        unknowns = given.unknowns
        shapes = {name: own.shape for name, own in unknowns.items()}
        self.given = given
        self.scope = scope = Scope(mesh, shapes, given.define, given.data, given.parameter)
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

        self._loads = self._at_points("load", [(p.at, p.force, p.field) for p in given.loads])
        self._supports = self._at_points(
            "support", [(p.at, p.value, p.field) for p in given.supports]
        )
        self.initial = self._by_field("the first guess", given.initial)
        self.exact = self._by_field("the exact solution", given.exact)
        self._is_manufactured = bool(given.exact) and given.manufacture
        if self._is_manufactured:
            self._manufacture()

    def _term(self, condition: Condition) -> FaceTerm:
        is_energy = condition.energy is not None
        name = (
            f"the {'energy' if is_energy else 'weak form'} on {quoted(label_of(condition.where))}"
        )
        self.is_energy &= is_energy
        with place(name):
            density = condition.energy if is_energy else condition.weak
            fluxes = fluxes_of(self.scope, self.given.unknowns, density, is_energy, on_faces=True)
            return FaceTerm(name, np.flatnonzero(chosen_faces(self.mesh, condition.where)), fluxes)

    def _at_points(self, what: str, given: list[tuple[Any, Any, Any]]) -> dict[Key, list[AtPoints]]:
        found = defaultdict(list)
        for number, (at, value, field) in enumerate(given, start=1):
            name = f"{what} {number}"
            x = Points(points_at(name, at), np.empty(0)).on(self.mesh, what).x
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

    def fluxes(self, name: str, density: Any, is_energy: bool) -> Fluxes:
        with place(name):
            return fluxes_of(self.scope, self.given.unknowns, density, is_energy, on_faces=False)

    def datum(self, name: str, expression: sp.Expr, parameter: float | None) -> Field:
        return as_datum(name, expression, self.scope, parameter)

    def restraint(self, field: str, component: int, parameter: float | None) -> Restraint:
        """Data that were left out are those of the exact solution if the load is, and else zero."""
        key = field, component
        u = self.exact[field][component] if self._is_manufactured else sp.S.Zero
        axes = range(self.mesh.dimension)
        slope = sp.Add(*(NORMAL[i] * self.scope.calculus.derivative(u, i) for i in axes))

        def datum(name: str, given: sp.Expr | None, default: sp.Expr) -> Field:
            return self.datum(name, default if given is None else given, parameter)

        def points(each: list[AtPoints]) -> Points:
            x = [np.empty((0, len(axes))), *(own.x for own in each)]
            values = [np.empty(0), *(datum(own.name, own.value, u)(own.x) for own in each)]
            return Points(np.vstack(x), np.concatenate(values))

        parts = [
            part(
                name, kind, where, datum(f"g1 of {name}", g1, u), datum(f"g2 of {name}", g2, slope)
            )
            for name, kind, where, g1, g2 in self._prescribed[key]
        ]
        solution = datum("the exact solution", None, u) if self._is_manufactured else None
        conditions = Essential(parts, self.given.feature_angle, solution)
        return Restraint(conditions, points(self._loads[key]), points(self._supports[key]))
