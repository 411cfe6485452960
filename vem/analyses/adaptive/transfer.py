"""A discrete function, carried to a refinement of its mesh."""

from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array, Ragged, chunks

from ...solution.function import VERTICES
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
    pieces.project()
    themselves = Ragged.of(np.arange(len(parents))[:, None])
    of_cells = mesh.cell_vertices, mesh.cell_edges, mesh.cells, themselves
    dofs = []
    for dim in np.flatnonzero(space.counts).tolist():
        own = of_cells[dim]
        around = Ragged.from_pairs(own.values, parents[own.rows], space.entities[dim])
        ids = around.rows[:, None]
        each = []  # the dofs of an entity, from one of the coarse cells around it
        for rows in chunks(np.arange(len(ids)), VERTICES >> 2 * dim):
            polynomials = _Polynomials(pieces, around.values[rows])
            each.append(space.measure(dim, ids[rows], polynomials, space.order)[:, 0])
        means = around.reduce(np.concatenate(each)) / around.sizes[:, None]
        dofs.append(means.ravel())
    return np.concatenate(dofs)
