"""The preconditioner: a sum of exact solves on patches, and a correction by piecewise polynomials.

The coarse problem is factorised while that is cheap. Beyond, it gets a fixed number of Chebyshev
steps, which are preconditioned in the same way by polynomials on groups of aggregates.
"""

from functools import reduce
from operator import iadd

import numpy as np
from scipy.sparse import bsr_array, csr_array, diags_array

from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, groups
from meshgen.tools.compiled import kernel

from ...forms.local import LocalMatrices
from ...forms.operators import Operator
from ...spaces.polynomials import Basis, count
from ...spaces.seams import copies_of
from ...system import System
from .. import direct
from ..cg import Map
from .aggregates import bisect, change_of_basis, polynomials, round_bases
from .flat import flat_patches, patch_solver
from .smoother import smoothers, stars

# The operator's entries for each one in an aggregate's own block. Smaller aggregates save steps,
# but their problem costs more to factorise: `make calibration` tries others.
AGGREGATE = 250
FEWEST = 8  # vertices in an aggregate: those of one cube
GROUP = 12  # aggregates in a group: twice STEPS, so that each level costs half the last
SMALL = 1000  # unknowns of a coarse problem that is factorised in any case, in milliseconds
FILL = 5  # a coarse factor with this many entries for each of its matrix costs less than STEPS
CHEAP = 5  # so does one with a fifth of the operator's entries, beside a step on the fine level
STEPS = 6  # of the Chebyshev iteration: over the SPREAD, they lower the error to a third
SPREAD = 50  # the ratio of the ends of the spectrum that it damps
POWER_STEPS = 15  # that find the top of that spectrum,
HEADROOM = 1.2  # from below. Beyond its range, Chebyshev's polynomial would amplify
DEAD = 1e-20  # of the largest diagonal entry: the square of what rounding leaves of a zero column
# Shifts of the diagonal, relative to it, that make a singular matrix definite despite rounding.
COARSE_SHIFT = 1e-13  # the least that does: the coarsest problem has true eigenvalues not far above
BLOCK_SHIFT = 1e-10  # a block only smooths, so it can afford more


def preconditioner(system: System, coarse: Map | None = None) -> Map:
    """An approximate inverse of the system's matrix. `coarse` stands in for its `correction`."""
    correct = coarse or correction(system)
    local = smoothers(system, stars(system))
    if len(patches := flat_patches(system)):
        local.append(patch_solver(system, patches))
    return lambda r: reduce(iadd, parallel.each(lambda solve: solve(r), local), correct(r))


def correction(system: System) -> Map:
    """The coarse correction P (Pᵀ A P)⁻¹ Pᵀ. P's columns are the aggregates' monomials."""
    space = system.space
    entries = system.operator.entries
    N = count(space.mesh.dimension, space.order)
    vertices_each = len(space.mesh.vertices) * AGGREGATE * N**2 / entries
    of_dof, basis, values = polynomials(space, max(FEWEST, vertices_each))
    for copies in copies_of(space):  # twins share their unknowns, and so one aggregate
        first = copies.dofs[copies.first]
        of_dof[copies.dofs] = of_dof[first]
        values[copies.dofs] = copies.transfer @ values[first]

    # From the dofs to the unknowns. Any P will do, and single precision is less to read.
    values = (system.basis.T @ values).astype(np.float32)
    columns = system.basis.tocsc()
    labels = Ragged(of_dof[columns.indices], columns.indptr)  # of the dofs that each unknown moves
    # A support inside a cell can tie two aggregates together. Such unknowns are left to the stars.
    values[labels.rows[labels.values != labels.first[labels.rows]]] = 0

    coarse_matrix = _galerkin(system.operator, of_dof, system.basis @ values)
    solve = _coarse_solver(coarse_matrix, basis, budget=entries / CHEAP)

    # The kernels read P aggregate by aggregate.
    members = Ragged.from_pairs(labels.first, np.arange(len(labels)), len(basis.centre))
    offsets = members.offsets
    unknowns = members.values.astype(np.uint32)
    values = values[unknowns].T.copy()
    shares = parallel.ranges(N * offsets)

    def correct(r: Array) -> Array:
        coarse = np.empty((len(members), N))
        fine = np.empty(len(r))
        parallel.do(lambda s: _restrict(offsets[s], unknowns, values, r, coarse[s]), shares)
        c = solve(coarse.ravel()).reshape(-1, N)
        parallel.do(lambda s: _prolong(offsets[s], unknowns, values, c[s], fine), shares)
        return fine

    return correct


@kernel
def _restrict(offsets: Array, unknowns: Array, values: Array, r: Array, coarse: Array) -> None:
    """Pᵀ r. The `unknowns` and the columns of `values` (N, n) run aggregate by aggregate."""
    own = np.empty(len(r))
    for a in range(len(offsets) - 1):
        first = offsets[a]
        last = offsets[a + 1]
        for i in range(last - first):
            own[i] = r[unknowns[first + i]]
        for j in range(len(values)):
            row = values[j, first:last]
            entry = 0.0
            for i in range(last - first):
                entry += row[i] * own[i]
            coarse[a, j] = entry


@kernel
def _prolong(offsets: Array, unknowns: Array, values: Array, coarse: Array, fine: Array) -> None:
    """`fine` = P `coarse`, with the arguments of `_restrict`."""
    own = np.empty(len(fine))
    for a in range(len(offsets) - 1):
        first = offsets[a]
        last = offsets[a + 1]
        own[: last - first] = 0
        for j in range(len(values)):
            row = values[j, first:last]
            factor = coarse[a, j]
            for i in range(last - first):
                own[i] += factor * row[i]
        for i in range(last - first):
            fine[unknowns[first + i]] = own[i]


def _galerkin(operator: Operator, label: Array, values: Array) -> bsr_array:
    """Pᵀ A P, where row i of P holds `values[i]` in the N columns of aggregate `label[i]`."""
    n = label.max() + 1
    N = values.shape[1]

    def local(part: LocalMatrices) -> tuple[Array, Array]:
        """The N × N blocks of these cells, each with the key n · row + column of its place."""
        labels = label[part.dofs]
        keys = []
        blocks = []
        touched = Ragged.from_pairs(Ragged.of(labels).rows, labels.ravel(), 0)
        U, M = part.expanded()
        for cells in groups(touched.sizes):
            mine = touched.table(cells)  # (b, a): the aggregates that each cell touches
            b, a = mine.shape
            dofs = part.dofs[cells]
            p = np.zeros((dofs.size, a, N))
            slot = (labels[cells, :, None] == mine[:, None]).argmax(axis=2)
            p[np.arange(dofs.size), slot.ravel()] = values.take(dofs.ravel(), axis=0)
            up = U[cells] @ p.reshape(b, -1, a * N)
            product = (up.mT @ (M[cells] @ up)).reshape(b, a, N, a, N)
            blocks.append(product.swapaxes(2, 3).reshape(-1, N * N))
            keys.append((mine[:, :, None] * n + mine[:, None]).ravel())
        return np.concatenate(keys), np.concatenate(blocks)

    # A is the diagonal of the shifts, plus the products of the cells.
    diagonal = np.zeros((n, N, N))
    for rows in groups(label):
        diagonal[label[rows[0]]] = (values[rows].T * operator.shift[rows]) @ values[rows]
    pieces = [(np.arange(n) * (n + 1), diagonal.reshape(n, -1))]
    for piece in parallel.each(local, operator.parts):
        pieces.append(piece)
        if sum(len(keys) for keys, _ in pieces[1:]) > 2 * len(pieces[0][0]):  # bounds the memory
            pieces = [_merged(pieces)]
    keys, blocks = _merged(pieces)
    starts = np.searchsorted(keys, np.arange(n + 1) * n)
    return bsr_array((blocks.reshape(-1, N, N), keys % n, starts), shape=(N * n, N * n))


def _merged(pieces: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Ascending distinct keys, and the sum of the blocks of each."""
    keys, index = np.unique(np.concatenate([keys for keys, _ in pieces]), return_inverse=True)
    gather = csr_array((np.ones(len(index)), (index, np.arange(len(index)))))
    return keys, gather @ np.concatenate([blocks for _, blocks in pieces])


def _coarse_solver(a: bsr_array, basis: Basis, budget: float) -> Map:
    """A fixed positive definite approximation to the inverse of `a`.

    It is exact if the factor is cheap, or has at most `budget` entries.
    """
    n = len(basis.centre)
    N = a.blocksize[0]
    graph = csr_array((np.ones(len(a.indices)), a.indices, a.indptr))
    most_blocks = max(FILL * graph.nnz, budget / N**2)
    if n * N <= SMALL or (direct.supernodal() and direct.fill(graph).entries <= most_blocks):
        diagonal = a.diagonal()  # constraints can make the polynomials dependent, or zero
        alive = diagonal > DEAD * diagonal.max()
        raised = np.where(alive, COARSE_SHIFT * diagonal, diagonal.max() or 1)
        return direct.factorise(a.tocsr() + diags_array(raised))

    # The next level has the polynomials on groups of aggregates.
    group = bisect(basis.centre, GROUP)
    coarser = round_bases(basis.centre, group, basis.scales.min(), basis.degree)
    up = bsr_array((change_of_basis(coarser.take(group), basis), group, np.arange(n + 1)))
    down = up.T
    solve = _coarse_solver(down @ a @ up, coarser, budget / STEPS)

    is_diagonal = a.indices == np.repeat(np.arange(n), np.diff(a.indptr))
    jacobi = _regular_inverse(a.data[is_diagonal])

    def two_level(r: Array) -> Array:
        return np.matvec(jacobi, r.reshape(n, N)).ravel() + up @ solve(down @ r)

    return _chebyshev(parallel.product(a), two_level, N * n)


def _regular_inverse(a: Array) -> Array:
    """The inverses of matrices (b, m, m) that may be singular, since constraints tie columns."""
    diagonal = np.einsum("bii->bi", a)
    alive = diagonal > DEAD * diagonal.max()
    scale = alive / np.sqrt(np.where(alive, diagonal, 1))
    scale = scale[:, :, None] * scale[:, None]
    root = np.linalg.inv(np.linalg.cholesky(a * scale + BLOCK_SHIFT * np.eye(a.shape[1])))
    return root.mT @ root * scale


def _chebyshev(matrix: Map, inverse: Map, size: int) -> Map:
    """STEPS steps of Chebyshev's iteration from zero, with the preconditioner `inverse`.

    Unlike CG they form a linear map, which the outer CG needs.
    """
    v = np.random.default_rng(0).standard_normal(size)
    for _ in range(POWER_STEPS):
        image = matrix(v)
        following = inverse(image)
        top = (following @ image) / (v @ image)
        v = following / np.abs(following).max()
    top *= HEADROOM
    middle = top * (1 + 1 / SPREAD) / 2
    radius = top * (1 - 1 / SPREAD) / 2

    def solve(r: Array) -> Array:
        step = inverse(r) / middle
        x = step
        rho = radius / middle
        for _ in range(STEPS - 1):
            r = r - matrix(step)
            previous = rho
            rho = 1 / (2 * middle / radius - rho)
            step = rho * previous * step + 2 * rho / radius * inverse(r)
            x = x + step
        return x

    return solve
