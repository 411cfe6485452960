"""Block Jacobi, with a block for the dofs of each vertex, edge, face and cell."""

import numpy as np
from scipy.sparse import block_diag, bsr_array, csr_array

from meshgen.tools import parallel
from meshgen.tools.arrays import Array

from ..forms.operators import LocalMatrices
from ..system import System


def block_rows(blocks: Array, columns: Array) -> bsr_array:
    """The sparse matrix whose block row i holds `blocks[i]` in block column `columns[i]`."""
    shape = len(blocks) * blocks.shape[1], (columns.max() + 1) * blocks.shape[2]
    return bsr_array((blocks, columns, np.arange(len(blocks) + 1)), shape=shape)


def block_jacobi(system: System) -> csr_array:
    """The inverse of the diagonal blocks of `system.matrix`."""
    space, z = system.space, system.basis
    free, inverses = (z @ z.T).tocsr(), []
    for dim in np.flatnonzero(space.counts):
        first, last = space.starts[dim : dim + 2]
        if first < space.kept:
            blocks, eye = _blocks(system, first, last, space.counts[dim]), np.eye(space.counts[dim])
            # Each block is inverted on its free directions, onto which p projects.
            p = (free[first:last, first:last] @ np.tile(eye, (len(blocks), 1))).reshape(
                blocks.shape
            )
            filled = p @ blocks @ p + np.einsum("bii->b", blocks)[:, None, None] * (eye - p)
            inverses.append(block_rows(np.linalg.inv(filled), np.arange(len(blocks))))
    return z.T.tocsr() @ block_diag(inverses, "csr") @ z


def _blocks(system: System, first: int, last: int, m: int) -> Array:
    """(entities, m, m): the operator's diagonal blocks from dof `first` to dof `last`."""

    def local(part: LocalMatrices) -> tuple[Array, Array]:
        columns = slice(*np.searchsorted(part.dofs[0], [first, last]))
        u = part.U[:, :, columns]
        u, ku = (a.reshape(*a.shape[:2], -1, m).swapaxes(1, 2) for a in (u, part.K @ u))
        return (part.dofs[:, columns, None] - first) * m + np.arange(m), u.mT @ ku

    total = system.operator.shift[first:last].reshape(-1, m, 1) * np.eye(m)
    for places, blocks in parallel.each(local, system.operator.parts):
        np.add.at(total.ravel(), places.ravel(), blocks.ravel())
    return total
