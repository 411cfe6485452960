"""What a solve knows of its fields beyond their dofs, from which their estimate follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array

from ..constraints.resultants import Forces
from ..data.language.compiled import Compiled, as_datum
from ..data.language.jets import TEST, Jet
from ..equations import Linearised
from ..estimate.reference import Reference, has_leading_term
from ..problem import Points
from ..problem.assignment import faces_of
from ..problem.points import support_label
from ..problem.steady import Fluxes, Restraint, Statement
from ..spaces.product import Component
from .quantities import Projected


@dataclass(frozen=True, eq=False)
class Origin:
    """The fields make a weak form vanish, whose density in the cells is a sum of `terms`.

    Attributes:
        terms: each is a factor and some fluxes.
        loads: the part of the statement's density that holds no field.
        weights: (c, 3), those of each field's stabilisation, without their signs.
        barriers: (f,), a mask of the faces on which a condition or a term acts.
        forces: those on each component, by its label. Without them, no load is applied.
    """

    statement: Statement
    parameter: float | None
    terms: Sequence[tuple[float, Fluxes]]
    loads: Fluxes
    weights: dict[str, Array]
    barriers: Array
    forces: dict[str, Forces] | None = None

    @staticmethod
    def of(system: Linearised) -> "Origin":
        """That of a solution of the `system`'s equations, but for its forces."""
        equations = system.equations
        statement = equations.statement
        cells = equations.form.cells
        order = np.argsort(np.concatenate([batch.ids for batch in cells.batches]))
        weights = {
            name: np.abs(np.concatenate([own[name, name] for own in system.tangent.weights]))[order]
            for name in system.space.of
        }
        barriers = np.zeros(len(statement.mesh.faces), bool)
        for term in statement.on_faces:
            barriers[term.faces] = True
        for parts in equations.restraints.parts:
            barriers[faces_of(parts)] = True
        terms = [(1.0, statement.in_cells)]
        return Origin(statement, equations.parameter, terms, cells.density.loads, weights, barriers)

    def less(self, factor: float, fluxes: Fluxes) -> "Origin":
        """That of an eigenfunction: with no load, and less a `factor` times these `fluxes`."""
        return replace(self, terms=[*self.terms, (-1, self.loads), (-factor, fluxes)], forces=None)

    def reference(self, projected: Projected, component: Component) -> Reference | None:
        """None for one that has no term of its own with a derivative, such as a multiplier."""
        weights = self.weights[component.field]
        if not has_leading_term(weights):
            return None
        statement = self.statement
        restraint = statement.restraint(component.field, component.number, self.parameter)
        forces = self.forces and self.forces[projected.spaces.label(component)]
        flux = self.loads.get(Jet(TEST, component.field, component.number), sp.S.Zero)
        f = as_datum("the load", -flux, statement.scope, self.parameter)
        at_points = _point_forces(restraint, forces) if forces else restraint.loads
        true_equation = _Fluxes(self, projected, component)
        problem = Reference(statement, restraint, weights, f, at_points, true_equation)
        return problem if forces else problem.unloaded()


def _point_forces(restraint: Restraint, forces: Forces) -> Points:
    """The loads, and the reactions of the supports, rigid or not."""
    reactions = forces.reactions.items()
    borne = [own for label, own in reactions if label == support_label(own.about)]
    x = np.vstack([restraint.loads.x, *(own.about for own in borne)])
    return Points(x, np.append(restraint.loads.values, [own.force for own in borne]))


class _Fluxes:
    """Those of one component's test function, as a `TrueEquation`."""

    def __init__(self, origin: Origin, projected: Projected, component: Component) -> None:
        self.projected = projected
        self.loaded: Array = np.flatnonzero(origin.barriers)
        key = component.field, component.number
        self._terms = [
            (factor, test.axes, flux)
            for factor, fluxes in origin.terms
            for test, flux in fluxes.items()
            if (test.name, test.component) == key
        ]
        self._compiled = Compiled([flux for _, _, flux in self._terms], origin.statement.scope)

    def fluxes(self, cells: Array, x: Array) -> dict[tuple[int, ...], Array]:
        values = self.projected.in_cells(self._compiled, cells, x)
        found: dict[tuple[int, ...], Array] = {}
        for i, (factor, axes, _) in enumerate(self._terms):
            found[axes] = found.get(axes, 0) + factor * values[:, i]
        return found
