"""Exact solves on vertex stars: the dofs of a few vertices, and of the edges and faces at them.

At order 2 the overlap does not pay. Each vertex, edge, face and cell then stands alone, which is
block Jacobi. Only where h_ν is far below the cells' size does it take more: the stabilisation then
hardly holds the gradients, which move together with those of vertices nearby.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged
from meshgen.tools.compiled import kernel

from ...forms.local import LocalMatrices
from ...spaces import C1Space
from ...spaces.numbering import VERTEX
from ...system import System
from ..cg import Map
from .aggregates import around, bisect, corners

# Vertices in a star of a C¹ space, by the order. Larger stars save steps, and cost more in each.
CLUSTER = {3: 2, 4: 4, 5: 2, 6: 2}
# From `make calibration`. Half or twice either takes about as long.
LOOSE = 0.03  # h_ν over the diameter of the cells around, below which a gradient is loose
LOOSE_CLUSTER = 24  # vertices whose loose gradients are solved for together


def stars(system: System) -> Ragged:
    """The unknowns of each star."""
    space = system.space
    if space.order == 2:
        sizes = np.repeat(space.counts, space.entities)
        blocks = Ragged.from_sizes(np.arange(space.size), sizes[sizes > 0])  # one for each entity
        if isinstance(space, C1Space):
            blocks = Ragged.join([blocks, _loose_gradients(space)])
        return system.unknowns_of(blocks.matrix(space.size)[:, : space.kept])

    # A dof is in the stars of its entity's vertices.
    x = space.mesh.vertices
    star = bisect(x, CLUSTER[space.order]) if space.smooth else np.arange(len(x))
    of_dofs = []
    for dim, vertices in corners(space).items():
        entity_of_dof = np.arange(len(vertices)).repeat(space.counts[dim])
        of_dofs.append(vertices.holding(star[vertices.values]).take(entity_of_dof))
    return system.unknowns_of(Ragged.join(of_dofs).matrix(star.max() + 1).T)


def _loose_gradients(space: C1Space) -> Ragged:
    """The dofs of the gradients whose h_ν is very short, in compact clusters."""
    mesh = space.mesh
    loose = np.flatnonzero(space.h_nu < LOOSE * around(space, mesh.geometry.cell_diameters))
    if not len(loose):
        return Ragged.of([])
    label = bisect(mesh.vertices[loose], LOOSE_CLUSTER)
    dofs = space.numbers(VERTEX, loose)[:, 1:]
    return Ragged.from_pairs(label.repeat(mesh.dimension), dofs.ravel(), 0)


def smoothers(system: System, patches: Ragged) -> list[Map]:
    """Maps whose sum applies the inverse of the matrix's block on each patch. There is one a
    thread.
    """
    entries = patches.sizes * (patches.sizes + 1) // 2
    starts = np.concatenate([[0], np.cumsum(entries)])
    blocks = _blocks(system, patches, starts)
    shares = parallel.ranges(starts)
    parallel.do(lambda s: _cholesky(patches.offsets[s], starts[s], blocks), shares)

    def solve(share: slice, r: Array) -> Array:
        total = np.zeros(len(r))
        _add_solves(patches.offsets[share], patches.values, starts[share], blocks, r, total)
        return total

    return [partial(solve, share) for share in shares]


def _blocks(system: System, patches: Ragged, starts: Array) -> Array:
    """The lower triangle of each patch's block, row by row from its place in `starts`.

    A *slot* is one unknown of one patch.
    """
    patch = patches.rows
    slots = len(patches.values)
    place = np.arange(slots) - patches.offsets[patch]
    row_start = starts[patch] + place * (place + 1) // 2
    to_slots = system.basis @ Ragged.of(patches.values[:, None]).matrix(len(system.rhs)).T.tocsr()

    def prepare(part: LocalMatrices) -> Callable[[Array], None]:
        """What adds the entries of these cells to the blocks."""
        links = to_slots[part.dofs.ravel()].tocoo()  # of local dofs and slots
        cell = links.row.astype(np.int64) // part.dofs.shape[1]
        order = np.argsort(cell * slots + links.col, kind="stable")
        dof = links.row[order].astype(np.int64)
        slot = links.col[order]
        runs = np.flatnonzero(np.diff(cell * len(patches) + patch[slot], prepend=-1, append=-1))
        U, M = part.expanded()
        left, right = (factor.reshape(part.dofs.size, -1) for factor in (U.mT, U.mT @ M))
        shift = part.shift[cell]
        in_blocks = links.data[order], row_start[slot], place[slot]
        return partial(_add_blocks, runs, dof, *in_blocks, shift, left, right)

    blocks = np.zeros(starts[-1])
    for add_to in parallel.each(prepare, system.operator.parts):
        add_to(blocks)  # in turn, since cells share patches
    return blocks


@kernel
def _add_blocks(
    runs: Array,
    dof: Array,
    weight: Array,
    row_start: Array,
    place: Array,
    shift: Array,
    left: Array,
    right: Array,
    blocks: Array,
) -> None:
    """Add the entries of shift · I + left · rightᵀ to the `blocks`.

    A run holds the links of one cell's dofs to one patch's slots, with their `weight`.
    """
    for run in range(len(runs) - 1):
        for i in range(runs[run], runs[run + 1]):
            for j in range(runs[run], runs[run + 1]):
                if place[j] > place[i]:
                    break
                entry = shift[i] if dof[i] == dof[j] else 0.0
                for k in range(left.shape[1]):
                    entry += left[dof[i], k] * right[dof[j], k]
                blocks[row_start[i] + place[j]] += weight[i] * weight[j] * entry


@kernel
def _cholesky(offsets: Array, starts: Array, blocks: Array) -> None:
    """Factorise each block in place, with its diagonal inverted.

    A pivot that rounding has taken is replaced.
    """
    for patch in range(len(offsets) - 1):
        for i in range(offsets[patch + 1] - offsets[patch]):
            row = blocks[starts[patch] + i * (i + 1) // 2 :]
            for j in range(i + 1):
                other = blocks[starts[patch] + j * (j + 1) // 2 :]
                entry = row[j]
                for k in range(j):
                    entry -= row[k] * other[k]
                if j < i:
                    row[j] = entry * other[j]
                else:
                    row[i] = 1 / np.sqrt(entry if entry > 1e-14 * row[i] else row[i])


@kernel
def _add_solves(
    offsets: Array, unknowns: Array, starts: Array, factors: Array, r: Array, total: Array
) -> None:
    """`total` += the solution of each patch's block for its part of r."""
    y = np.empty(len(r))

    def solve(first: int, start: int, size: int) -> None:
        for i in range(size):
            row = start + i * (i + 1) // 2
            entry = r[unknowns[first + i]]
            for j in range(i):
                entry -= factors[np.uint64(row + j)] * y[j]
            y[i] = entry * factors[row + i]
        for i in range(size - 1, -1, -1):
            row = start + i * (i + 1) // 2
            entry = y[i] * factors[row + i]
            for j in range(i):
                y[j] -= factors[np.uint64(row + j)] * entry
            total[unknowns[first + i]] += entry

    for patch in range(len(offsets) - 1):
        size = offsets[patch + 1] - offsets[patch]
        if size == 4:  # the usual one; as a constant, it lets the compiler unroll the loops
            solve(offsets[patch], starts[patch], 4)
        else:
            solve(offsets[patch], starts[patch], size)
