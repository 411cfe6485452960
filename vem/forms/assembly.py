"""One pass over the cells: their local matrices, and the sums of their vectors."""

from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array

from ..problem import Form, LinearProblem
from ..spaces import Element, Space
from ..spaces.cuts import Cuts, cut_cells
from ..spaces.numbering import CELL
from ..spaces.space import FITTED
from .local import Interior, LocalMatrices
from .quadratic import lean
from .stabilisation import local_matrices
from .terms import check_sign, terms


class Cells(NamedTuple):
    """What one pass over the cells gives."""

    batches: list[Array]  # the cells of each of the `matrices`
    matrices: list[LocalMatrices]
    interiors: list[Interior]
    load: Array  # (kept,)
    total: float  # ∫ f
    one: Array  # (size,): the dofs of the function 1
    bedding: Array | None  # (size,): ∫ c₀ v, if there is a term of order 0
    lowest: Array  # (c,): the lowest order of derivative that has a positive coefficient


class _Batch(NamedTuple):
    cells: Array
    matrices: LocalMatrices
    load: Array
    interior: Interior | None
    dofs: Array  # (b, n), with the condensed ones, as the next two
    one: Array
    bedding: Array | None


def check_equation(space: Space, equation: Form) -> None:
    """Refuse a space that is too rough for the form, and a coefficient that is negative."""
    if equation.fourth_order and not space.smooth:
        raise InputError(
            f"a C⁰ space cannot solve a fourth-order equation: set {equation.names[2]} to 0"
        )
    for c in equation.coefficients.values():
        if c.constant is None:
            check_sign(c.name, *c.at_vertices(space.mesh), positive=False)


def _degree(space: Space, equation: Form) -> int:
    """The degree of the cells' rule. The fit of a⁰ integrates squares of degree k + 1."""
    fits_mass = space.stabilisation == FITTED and 0 in equation.coefficients
    return 2 * space.order + (2 if fits_mass else 1)


def _cuts_of(space: Space, equation: Form) -> Cuts | None:
    """Those of the coefficient of order 0, which acts as a load does.

    Where another one jumps, so do u's derivatives. No quadrature mends that, and a notice says so.
    """
    c = equation.coefficients.get(0)
    return cut_cells(space.mesh, c) if c else None


def matrices_of(space: Space, equation: Form) -> list[LocalMatrices]:
    """The local matrices of the form, on all the dofs and with no load."""
    cuts = _cuts_of(space, equation)

    def local(e: Element) -> LocalMatrices:
        matrices = local_matrices(e, [*terms(e, equation, cuts).values()], space.stabilisation)
        return lean(matrices, space, e)

    return space.map("Cells", local, _degree(space, equation))


def cells_of(space: Space, problem: LinearProblem, forces: Array) -> Cells:
    """The cells' matrices and their load, on the kept dofs.

    Of the `forces` (size,) from elsewhere, those on the other dofs are condensed with f.
    """
    lowest = np.full(len(space.mesh.cells), 2)
    totals = np.empty(len(space.mesh.cells))
    of_f = cut_cells(space.mesh, problem.f)
    cuts = _cuts_of(space, problem.equation)

    def local(e: Element) -> _Batch:
        present = terms(e, problem.equation, cuts)
        for order, term in present.items():  # from the highest down
            lowest[e.cells[term.mean > 0]] = order
        matrices = local_matrices(e, [*present.values()], space.stabilisation)
        dofs = matrices.dofs
        one = e.dof_matrix[:, :, 0].copy()
        bedding = np.vecmat(present[0].gram[:, 0], present[0].rows) if 0 in present else None

        moments = e.moments(problem.f.in_cells(e.cells, e.rule.points), of_f)
        load = np.vecmat(moments, e.pi_zero)  # ∫ f Π⁰v
        totals[e.cells] = moments[:, 0]
        if not space.condensed:
            return _Batch(e.cells, lean(matrices, space, e), load, None, dofs, one, bedding)
        inner = space.counts[CELL]
        load[:, -inner:] += forces[e.dofs[:, -inner:]]
        matrices, load, interior = matrices.condensed(inner, load)
        return _Batch(e.cells, matrices, load, interior, dofs, one, bedding)

    batches = space.map("Cells", local, _degree(space, problem.equation))
    load = np.zeros(space.kept)
    one = np.zeros(space.size)
    bedding = np.zeros(space.size)
    for batch in batches:
        np.add.at(load, batch.matrices.dofs.ravel(), batch.load.ravel())
        one[batch.dofs] = batch.one
        if batch.bedding is not None:
            np.add.at(bedding, batch.dofs.ravel(), batch.bedding.ravel())
    return Cells(
        batches=[batch.cells for batch in batches],
        matrices=[batch.matrices for batch in batches],
        interiors=[batch.interior for batch in batches if batch.interior],
        load=load,
        total=float(totals.sum()),
        one=one,
        bedding=bedding if 0 in problem.equation.coefficients else None,
        lowest=lowest,
    )
