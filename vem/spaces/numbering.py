"""How the dofs of a space are numbered."""

from functools import cached_property

import numpy as np

from meshgen.mesh import Mesh
from meshgen.tools.arrays import Array, Ragged

VERTEX, EDGE, FACE, CELL = range(4)


class Numbering:
    """Dofs are numbered entity by entity: those of vertices, edges, faces, then cells.

    In the plane each face is an edge, and has its dofs as such.

    Attributes:
        counts: the dofs of one vertex, edge, face and cell.
        entities: how many of each the mesh has.
        condensed: whether the cells' own dofs are eliminated before a solve.
    """

    mesh: Mesh
    counts: tuple[int, int, int, int]
    entities: tuple[int, int, int, int]
    condensed = False

    @cached_property
    def starts(self) -> Array:
        """(5,): the first dof of the vertices, the edges, the faces and the cells, and the end."""
        return np.concatenate([[0], np.cumsum(np.multiply(self.counts, self.entities))])

    @property
    def size(self) -> int:
        """The length of a vector of dofs."""
        return int(self.starts[-1])

    @property
    def kept(self) -> int:
        """How many dofs enter the linear system: all but the condensed ones."""
        return int(self.starts[CELL if self.condensed else -1])

    def numbers(self, dim: int, ids: Array) -> Array:
        """(..., counts[dim]): the dofs of vertices, edges, faces or cells."""
        return self.starts[dim] + self.counts[dim] * ids[..., None] + np.arange(self.counts[dim])

    def vertex_values(self, x: Array) -> Array:
        """(v,): the values at the vertices, from a vector of dofs."""
        return x[: self.starts[EDGE] : self.counts[VERTEX]]

    def _closure(self, members: list[Array]) -> Array:
        """(b, n): the ascending dofs of b polytopes, from their entities of each dimension."""
        parts = [self.numbers(dim, ids).reshape(len(ids), -1) for dim, ids in enumerate(members)]
        return np.hstack(parts)

    def cell_dofs(self, cells: Array) -> Ragged:
        """The ascending dofs of each of the `cells`."""
        mesh = self.mesh
        rows = []
        dofs = []
        members = [m.take(cells) for m in (mesh.cell_vertices, mesh.cell_edges, mesh.cells)]
        for dim, ids in enumerate([*members, Ragged.of(cells[:, None])]):
            rows.append(ids.rows.repeat(self.counts[dim]))
            dofs.append(self.numbers(dim, ids.values).ravel())
        return Ragged.from_pairs(np.concatenate(rows), np.concatenate(dofs), len(cells))
