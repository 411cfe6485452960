"""From a statement and its spaces to equations for the dofs, and to their linear systems."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools import parallel
from meshgen.tools.arrays import Array

from .constraints.restraints import Restraints, restrain
from .forms.operators import Operator, Sum
from .forms.weak import Tangent, WeakForm
from .problem.steady import Statement
from .spaces.numbering import CELL
from .spaces.product import Spaces
from .system import System

REACH = 4  # cells: half the length of the shortest wave that a coarse level holds


class Equations:
    """Those of a `statement` in the `space`, at one value of its parameter."""

    def __init__(self, statement: Statement, form: WeakForm, parameter: float | None) -> None:
        self.statement = statement
        self.form = form
        self.space = form.spaces
        self.parameter = parameter
        self.restraints = restrain(statement, form.spaces, parameter)
        self.load = form.load(parameter) - self.restraints.forces

    def linearised(self, x: Array) -> Linearised:
        return Linearised(self, self.form.tangent(x, self.parameter), self.restraints)


@dataclass(frozen=True, eq=False)
class Linearised:
    """The `equations` about one state. Its unknowns are what the `restraints` leave free."""

    equations: Equations
    tangent: Tangent
    restraints: Restraints

    @property
    def space(self) -> Spaces:
        return self.equations.space

    @cached_property
    def operator(self) -> Sum:
        """The tangent on all the dofs."""
        return Sum(self.space.size, self.tangent.parts)

    def residual(self, x: Array) -> Array:
        """(size,): the weak form at any dofs x, with the weights of this state's stabilisation."""
        equations = self.equations
        if equations.form.is_linear:
            return equations.load + self.operator @ x
        return equations.load + equations.form.response(x, equations.parameter, self.tangent)

    def stabilising(self, x: Array) -> Array:
        """(size,): the part of that which the stabilisation makes."""
        total = np.zeros(len(x))
        for part in self.tangent.parts:
            for stabilisation in part.stabilisations:
                stabilisation.add_product(x, total)
        return total

    def product(self, y: Array) -> Array:
        """The tangent on the unknowns, times y."""
        up, down = self._maps
        return down(self.operator.matvec(up(y)))

    @cached_property
    def _maps(self) -> tuple:
        basis = self.restraints.basis
        return parallel.product(basis), parallel.product(basis.T.tocsr())

    def tosparse(self) -> csr_array:
        basis = self.restraints.basis
        return basis.T.tocsr() @ self.operator.tosparse() @ basis

    # What kind of matrix it is

    @cached_property
    def is_symmetric(self) -> bool:
        parts = self.tangent.parts
        return self.equations.statement.is_energy or all(part.is_symmetric() for part in parts)

    @cached_property
    def signs(self) -> dict[str, int]:
        """For each field, that of its own stiffness: 0 if it lacks one somewhere, or has both."""
        found = {}
        for field in self.space.of:
            sums = np.concatenate([own[field, field].sum(axis=1) for own in self.tangent.weights])
            found[field] = int((sums > 0).all()) - int((sums < 0).all())
        return found

    @property
    def sign(self) -> int:
        """±1 if that times the matrix is definite, unless lower terms or couplings outweigh it."""
        signs = set(self.signs.values())
        is_crossed = self.equations.form.plan.is_crossed
        return signs.pop() if len(signs) == 1 and self.is_symmetric and not is_crossed else 0

    @cached_property
    def is_local(self) -> bool:
        """Whether the terms of order 0 keep a force within a few cells, as in a short step in time.

        A preconditioner then needs no coarse level.
        """
        widths = 2 * self.space.basis(CELL).scales.min(axis=1)
        batches = self.equations.form.cells.batches
        for batch, weights in zip(batches, self.tangent.weights, strict=True):
            waves = (REACH * widths[batch.ids, None] / np.pi) ** (-2.0 * np.arange(1, 3))
            for field in self.space.of:
                own = np.abs(weights[field, field])
                if np.vecdot(own[:, 1:], waves).mean() > own[:, 0].mean():
                    return False
        return True

    def stiffness(self, length: float) -> dict[str, float]:
        """For each field, about the energy density of a wave of height 1 over this `length`."""
        of_pairs = {}
        for pair in self.equations.form.plan.orders:
            weights = np.concatenate([own[pair] for own in self.tangent.weights])
            of_pairs[pair] = float(np.abs(weights).mean(axis=0) @ length ** (-2.0 * np.arange(3)))
        found = {field: of_pairs[field, field] for field in self.space.of}
        for (a, b), crossed in of_pairs.items():
            if not found[a] and found[b]:
                found[a] = crossed * of_pairs.get((b, a), crossed) / found[b]
        return {field: value or 1.0 for field, value in found.items()}

    @cached_property
    def scales(self) -> Array:
        """(unknowns,): about the roots of the diagonal. They make the fields' units drop out."""
        stiffness = self.stiffness(self.space.mesh.h)
        roots = [np.sqrt(stiffness[component.field]) for component in self.space.components()]
        return np.repeat(roots, [held.basis.shape[1] for held in self.restraints.held])

    def references(self) -> list[System]:
        """For each component, a positive scalar system that is about as stiff. It has no load."""
        form = self.equations.form
        batches = [batch.ids for batch in form.cells.batches]
        found: list[System] = []
        for component, held in zip(self.space.components(), self.restraints.held, strict=True):
            space = component.space
            if component.number and _is_same(found[-1].basis, held.basis):
                found.append(found[-1])
                continue
            if component.number:
                operator = found[-1].operator
            else:
                operator = Operator(space.size, form.reference(component.field, self.tangent))
            zero = np.zeros(space.size)
            found.append(System(space, operator, zero, zero, held.basis, [], batches=batches))
        return found


def _is_same(a: csr_array, b: csr_array) -> bool:
    return a.shape == b.shape and not (a != b).nnz
