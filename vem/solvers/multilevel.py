"""The preconditioner: block Jacobi plus a correction by piecewise quadratics.

A small coarse problem is inverted. A large one gets a fixed number of Chebyshev steps, which
are preconditioned in the same way by quadratics on groups of aggregates.
"""

import numpy as np
from scipy.sparse import bsr_array, csr_array

from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, groups

from ..forms.operators import LocalMatrices, Operator
from ..spaces.polynomials import Basis
from ..system import System
from .aggregates import bisect, change_of_basis, quadratics, round_bases
from .cg import Map
from .smoother import block_jacobi, block_rows

AGGREGATE = 64  # vertices in an aggregate
GROUP = 12  # aggregates in a group
DENSE = 100  # aggregates of the largest coarse problem that is inverted
STEPS = 6  # of the Chebyshev iteration
SPREAD = 50  # the ratio of the ends of the spectrum that it damps


def preconditioner(system: System) -> Map:
    z = system.basis
    label, basis, values = quadratics(system.space, AGGREGATE)
    free = z.T @ values  # the dofs that a constraint couples share their aggregate
    solve = _coarse_solver(_galerkin(system.operator, label, z @ free), basis)
    columns = z.tocsc()
    down, up = _transfer(label[columns.indices[columns.indptr[:-1]]], free, len(basis.centre))
    smooth = parallel.product(block_jacobi(system))
    return lambda r: smooth(r) + up(solve(down(r)))


def _transfer(label: Array, values: Array, n: int) -> tuple[Map, Map]:
    """Pᵀ and P, for P as in `_galerkin`. A padded dense block an aggregate is the least to read."""
    members = Ragged.from_pairs(label, np.arange(len(label)), n)
    real = np.arange(members.sizes.max()) < members.sizes[:, None]
    table, place = np.zeros(real.shape, np.int64), np.empty_like(label)
    table[real], place[members.values] = members.values, np.flatnonzero(real)
    blocks = np.multiply(values.take(table, axis=0).mT, real[:, None], order="C")
    return (
        lambda r: np.matvec(blocks, r.take(table)).ravel(),
        lambda c: np.vecmat(c.reshape(n, 10), blocks).take(place),
    )


def _galerkin(operator: Operator, label: Array, values: Array) -> bsr_array:
    """Pᵀ A P, where row i of P holds `values[i]` in the ten columns of aggregate `label[i]`."""
    n = label.max() + 1

    def local(part: LocalMatrices) -> tuple[Array, Array]:
        labels, keys, blocks = label[part.dofs], [], []
        touched = Ragged.from_pairs(Ragged.of(labels).rows, labels.ravel(), 0)
        for cells in groups(touched.sizes):
            mine = touched.table(cells)  # (b, a): the aggregates that each cell touches
            (b, a), dofs = mine.shape, part.dofs[cells]
            p = np.zeros((dofs.size, a, 10))
            slot = (labels[cells, :, None] == mine[:, None]).argmax(axis=2)
            p[np.arange(dofs.size), slot.ravel()] = values.take(dofs.ravel(), axis=0)
            up = part.U[cells] @ p.reshape(b, -1, a * 10)
            product = (up.mT @ (part.K[cells] @ up)).reshape(b, a, 10, a, 10)
            blocks.append(product.swapaxes(2, 3).reshape(-1, 100))
            keys.append((mine[:, :, None] * n + mine[:, None]).ravel())
        return np.concatenate(keys), np.concatenate(blocks)

    diagonal = [(values[rows].T * operator.shift[rows]) @ values[rows] for rows in groups(label)]
    pieces = [(np.arange(n) * (n + 1), np.reshape(diagonal, (n, 100)))]
    for piece in parallel.each(local, operator.parts):
        pieces.append(piece)
        if sum(len(keys) for keys, _ in pieces[1:]) > 2 * len(pieces[0][0]):  # bounds the memory
            pieces = [_merged(pieces)]
    keys, blocks = _merged(pieces)
    starts = np.searchsorted(keys, np.arange(n + 1) * n)
    return bsr_array((blocks.reshape(-1, 10, 10), keys % n, starts), shape=(10 * n, 10 * n))


def _merged(pieces: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Ascending distinct keys, and the sum of the blocks of each."""
    keys, index = np.unique(np.concatenate([keys for keys, _ in pieces]), return_inverse=True)
    gather = csr_array((np.ones(len(index)), (index, np.arange(len(index)))))
    return keys, gather @ np.concatenate([blocks for _, blocks in pieces])


def _coarse_solver(a: bsr_array, basis: Basis) -> Map:
    """A fixed positive definite approximation to the inverse of `a`."""
    n = len(basis.centre)
    if n <= DENSE:
        inverse = _regular_inverse(a.toarray()[None])[0]
        return lambda r: inverse @ r
    own = a.indices == np.repeat(np.arange(n), np.diff(a.indptr))
    jacobi = _regular_inverse(a.data[own])
    group = bisect(basis.centre, n // GROUP)
    coarser = round_bases(basis.centre, group, basis.scales.min())
    up = block_rows(change_of_basis(coarser.take(group), basis), group)
    down = up.T
    solve = _coarse_solver(down @ a @ up, coarser)

    def two_level(r: Array) -> Array:
        return np.matvec(jacobi, r.reshape(n, 10)).ravel() + up @ solve(down @ r)

    return _chebyshev(parallel.product(a), two_level, 10 * n)


def _regular_inverse(a: Array) -> Array:
    """Of semidefinite matrices (b, m, m): constraints can make the quadratics dependent."""
    diagonal = np.einsum("bii->bi", a)
    alive = diagonal > 1e-20 * diagonal.max()
    scale = alive / np.sqrt(np.where(alive, diagonal, 1))
    scale = scale[:, :, None] * scale[:, None]
    root = np.linalg.inv(np.linalg.cholesky(a * scale + 1e-10 * np.eye(a.shape[1])))
    return root.mT @ root * scale


def _chebyshev(matrix: Map, inverse: Map, size: int) -> Map:
    """STEPS steps from zero. Unlike CG they form a linear map, which the outer CG needs."""
    v = np.random.default_rng(0).standard_normal(size)
    for _ in range(15):  # the power method, for the top of the spectrum
        image = matrix(v)
        following = inverse(image)
        top, v = (following @ image) / (v @ image), following / np.abs(following).max()
    top *= 1.2
    middle, radius = top * (1 + 1 / SPREAD) / 2, top * (1 - 1 / SPREAD) / 2

    def solve(r: Array) -> Array:
        step = inverse(r) / middle
        x, rho = step, radius / middle
        for _ in range(STEPS - 1):
            r = r - matrix(step)
            previous, rho = rho, 1 / (2 * middle / radius - rho)
            step = rho * previous * step + 2 * rho / radius * inverse(r)
            x = x + step
        return x

    return solve
