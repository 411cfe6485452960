"""From a problem and a space to a linear system, and the operators on their own."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, sparray
from scipy.sparse.linalg import LinearOperator

from meshgen import InputError
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged

from .boundary.assignment import assign
from .boundary.constraints import constrain
from .boundary.natural import natural_load
from .boundary.uniqueness import check_unique
from .data.fields import Data
from .forms.local import Interior, LocalMatrices
from .forms.operators import Operator
from .forms.quadratic import lean
from .forms.stabilisation import local_matrices
from .forms.terms import check_sign, terms
from .problem import Equation, Problem
from .spaces import Element, Space
from .spaces.space import CELL, FITTED

log = logging.getLogger("vem")


@dataclass(frozen=True, eq=False)
class System:
    """`matrix` y = `rhs` for the unknowns y. The dofs are then `lift` + `basis` y.

    `operator` and `load` are those of the kept dofs, before the essential conditions.
    """

    space: Space
    operator: Operator
    load: Array
    lift: Array
    basis: csr_array
    interiors: list[Interior]

    @cached_property
    def matrix(self) -> LinearOperator:
        up, down = parallel.product(self.basis), parallel.product(self.basis.T.tocsr())
        shape = self.basis.shape[1], self.basis.shape[1]

        def product(y: Array) -> Array:
            return down(self.operator.matvec(up(y)))

        return LinearOperator(shape, product, product, dtype=float)

    @cached_property
    def rhs(self) -> Array:
        return self.basis.T @ (self.load - self.operator @ self.lift)

    def tosparse(self) -> csr_array:
        """`matrix`, assembled."""
        return self.basis.T.tocsr() @ self.operator.tosparse() @ self.basis

    def unknowns_of(self, sets: sparray) -> Ragged:
        """The unknowns that move some dof of each set, a row of `sets`. Empty ones are left out."""
        found = (sets @ self.basis.astype(bool)).tocsr()
        found.sort_indices()
        return Ragged.from_sizes(found.indices, np.diff(found.indptr)[np.diff(found.indptr) > 0])

    def expand(self, y: Array) -> Array:
        """(space.size,): every dof, the condensed ones too."""
        x = np.zeros(self.space.size)
        x[: self.space.kept] = self.lift + self.basis @ y
        for interior in self.interiors:
            interior.recover(x)
        return x


def _check(space: Space, equation: Equation) -> None:
    if equation.fourth_order and not space.smooth:
        raise InputError("a C⁰ space cannot solve a fourth-order equation: set c1 to 0")
    for c in equation.c1, equation.c2, equation.c3:
        if c.constant is None:
            check_sign(c, space.mesh.vertices, positive=False)


def _degree(space: Space, equation: Equation) -> int:
    """Of the cells' rule. The fit of a⁰ integrates squares of degree k + 1."""
    fits_mass = space.stabilisation == FITTED and equation.c3.constant != 0
    return 2 * space.order + (2 if fits_mass else 1)


def operator(
    space: Space, c1: Data = 0, c2: Data = 0, c3: Data = 0, form: str = "hessian"
) -> Operator:
    """c1 a^Δ + c2 a^∇ + c3 a⁰ on all the dofs, with no boundary condition or condensation."""
    equation = Equation(c1, c2, c3, form)
    _check(space, equation)

    def local(e: Element) -> LocalMatrices:
        matrices = local_matrices(e, [*terms(e, equation).values()], space.stabilisation)
        return lean(matrices, space, e)

    return Operator(space.size, space.map("Cells", local, _degree(space, equation)))


def assemble(problem: Problem, space: Space) -> System:
    """The linear system of `problem` in `space`."""
    mesh = space.mesh
    _check(space, problem.equation)
    if not problem.manufactured:
        problem.f(mesh.vertices)  # a pole on the mesh would slip between the quadrature points
    parts = assign(problem, mesh)
    if len(parts) > len(problem.parts):
        _, left = parts[-1]
        log.warning("%d boundary faces have no condition and are free", len(left))
    constraints = constrain(space, problem, parts)
    lowest = np.full(len(mesh.cells), 2)

    def local(e: Element) -> tuple[LocalMatrices, Array, Interior | None]:
        present = terms(e, problem.equation)
        for order, term in present.items():
            lowest[e.cells[term.mean > 0]] = order
        matrices = local_matrices(e, [*present.values()], space.stabilisation)
        load = e.load(problem.f(e.rule.points))
        if space.condensed:
            return matrices.condensed(space.counts[CELL], load)
        return lean(matrices, space, e), load, None

    batches = space.map("Cells", local, _degree(space, problem.equation))
    check_unique(mesh, parts, lowest)
    load = natural_load(space, parts)
    for matrices, local_load, _ in batches:
        np.add.at(load, matrices.dofs.ravel(), local_load.ravel())
    total = Operator(space.kept, [matrices for matrices, _, _ in batches])
    interiors = [interior for _, _, interior in batches if interior]
    return System(space, total, load, constraints.lift, constraints.basis, interiors)
