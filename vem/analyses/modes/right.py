"""The right-hand form of an eigenproblem in several fields, as signed squares: B = Fᵀ S F.

As in `inertia`, it has no stabilisation, and sees the fields through their `bounded` projections.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from meshgen import InputError
from meshgen.tools.arrays import Array, scattered

from ...data.language.scope import Scope
from ...forms import bounded
from ...forms.coupled import CoupledMatrices, Rows
from ...forms.density import Density
from ...forms.integrals import Batch, Integral
from ...forms.weak import at_points
from ...problem.steady import RightSide
from ...spaces import Element
from ...spaces.product import Spaces

NULL = 1e-12  # of a cell's largest eigenvalue, once its diagonal is 1: a smaller one is rounding


class Squares(NamedTuple):
    F: csr_array  # (rows, size)
    signs: Array  # (rows,): ±1


def squares_of(right: RightSide, scope: Scope, spaces: Spaces, parameter: float | None) -> Squares:
    density = Density(right.name, right.in_cells, scope)
    if not (density.is_linear and density.entries) or density.loads:
        raise InputError(f"{density.name} must be quadratic in the fields, as is rho*inner(u, u)/2")

    def local(elements: dict[str, Element]) -> Batch:
        top = max(elements.values(), key=lambda e: e.basis.degree)
        rows = {
            (name, j): Rows(spaces.starts[name], elements[name].dofs, _bounded(elements[name], j))
            for name, j in density.groups
        }
        return Batch(top.cells, top.basis, top.mass, rows)

    integrals = [Integral(density, spaces.map("Mass", local, 2 * spaces.order))]
    integrals += [at_points(term, scope, spaces) for term in right.at_points]
    found = [
        _squares(integral.tangent(batch, np.empty(0), parameter), spaces.size, density.name)
        for integral in integrals
        for batch in integral.batches
    ]
    squares = Squares(vstack([F for F, _ in found], "csr"), np.concatenate([s for _, s in found]))
    if not (squares.signs > 0).any():
        raise InputError(
            right.never_positive
            or f"{density.name} is nowhere positive, so no eigenvalue is: change its sign"
        )
    return squares


def _bounded(e: Element, order: int) -> Array:
    return bounded.derivatives(e, order) if order else bounded.value(e)


def _squares(matrices: CoupledMatrices, size: int, name: str) -> Squares:
    """From the eigenvectors of each cell's G."""
    G = matrices.G
    if not matrices.is_symmetric():
        raise InputError(f"{name} is not symmetric, so the eigenvalues need not be real")
    roots = np.sqrt(np.abs(np.einsum("bii->bi", G)))
    roots = np.where(roots > 0, roots, np.sqrt(np.abs(G).max(axis=2)))
    roots[roots == 0] = 1
    values, vectors = np.linalg.eigh(G / (roots[:, :, None] * roots[:, None]))
    cell, column = np.nonzero(np.abs(values) > NULL * np.abs(values).max(axis=1, keepdims=True))
    factors = roots[:, :, None] * vectors * np.sqrt(np.abs(values))[:, None]
    entries = matrices.transposed_times(factors)[cell, :, column]
    block = np.arange(len(cell))[:, None], matrices.dofs[cell], entries
    F = scattered((len(cell), size), [block])
    F.eliminate_zeros()
    return Squares(F, np.sign(values[cell, column]))
