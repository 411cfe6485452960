"""A discrete function, carried to a refinement of its mesh."""

from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array, Ragged, chunks

from ...spaces import Space
from ...spaces.pieces import Pieces


class _Polynomials(NamedTuple):
    """Those of b `cells`, as a space measures them."""

    pieces: Pieces
    cells: Array

    def values(self, x: Array) -> Array:
        return self.pieces.in_cells(self.cells, x, 0)

    def gradients(self, x: Array) -> Array:
        return self.pieces.in_cells(self.cells, x, 1)[:, :, None]


def transferred(pieces: Pieces, space: Space, parents: Array) -> Array:
    """(space.size,): each dof, as the mean of what the `parents` (c,) of its cells give it."""
    mesh = space.mesh
    dofs = []
    pieces.project()
    members = (
        mesh.cell_vertices,
        mesh.cell_edges,
        mesh.cells,
        Ragged.of(np.arange(len(parents))[:, None]),
    )
    for dim in np.flatnonzero(space.counts).tolist():
        own = members[dim]
        around = Ragged.from_pairs(own.values, parents[own.rows], space.entities[dim])
        ids = around.rows[:, None]
        each = [
            space.measure(dim, ids[rows], _Polynomials(pieces, around.values[rows]), space.order)
            for rows in chunks(np.arange(len(ids)), 2**14 >> 2 * dim)
        ]
        dofs.append((around.reduce(np.concatenate(each)[:, 0]) / around.sizes[:, None]).ravel())
    return np.concatenate(dofs)
