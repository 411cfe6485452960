"""Cells as VTK's standard ones, such as triangles and hexahedra, where they are such."""

import numpy as np

from ..mesh import Mesh
from ..quality import nonconvex
from ..tools.arrays import Array, Ragged, groups
from ..topology import polygons_of

TRIANGLE, POLYGON, QUAD = 5, 7, 9

TETRA, HEXAHEDRON, WEDGE, PYRAMID = 10, 12, 13, 14
# By a cell's vertices, its faces, and the vertices of all its faces together.
_TYPES = {(4, 4, 12): TETRA, (5, 5, 16): PYRAMID, (6, 5, 18): WEDGE, (8, 6, 24): HEXAHEDRON}
_BASES = {TETRA: 3, PYRAMID: 4, WEDGE: 3, HEXAHEDRON: 4}  # the vertices that VTK lists first


def polygons(mesh: Mesh) -> tuple[Array, Ragged]:
    """Each plane cell's type (c,), and its loop. VTK's quadrilateral has to be convex."""
    sizes = mesh.cells.sizes
    types = np.select([sizes == 3, (sizes == 4) & ~nonconvex(mesh)], [TRIANGLE, QUAD], POLYGON)
    return types.astype(np.uint8), polygons_of(mesh.faces, mesh.cells, mesh.cell_signs)


def standard_cells(mesh: Mesh) -> tuple[Array, Ragged] | None:
    """Each cell's type (c,) and its vertices in VTK's order, or None unless all are standard."""
    sizes = mesh.cells.holding(mesh.faces.sizes[mesh.cells.values])
    counts = np.column_stack([mesh.cell_vertices.sizes, sizes.sizes, sizes.reduce(sizes.values)])
    types = np.zeros(len(counts), np.uint8)
    for key, number in _TYPES.items():
        types[(counts == key).all(axis=1)] = number
    if not types.all() or sizes.values.max() > 4:
        return None

    vertices = mesh.cell_vertices.holding(mesh.cell_vertices.values.copy())
    for cells in groups(types):
        vertices.values[vertices.positions(cells).values] = _in_order(mesh, cells, types).ravel()
    return types, vertices


def _in_order(mesh: Mesh, cells: Array, types: Array) -> Array:
    """(b, v): a base, and then the apex, or the vertex above each one of the base."""
    kind = types[cells[0]]
    is_base = mesh.faces.sizes[mesh.cells.table(cells)] == _BASES[kind]
    side = mesh.cells.offsets[cells] + is_base.argmax(axis=1)
    inwards = mesh.faces.take(mesh.cells.values[side]).flipped(mesh.cell_signs[side] > 0)
    base = inwards.values.reshape(len(cells), -1)

    # Of the cell's edges, one leads from each vertex of the base out of it.
    ends = mesh.edges[mesh.cell_edges.table(cells)]
    ends = np.concatenate([ends, ends[..., ::-1]], axis=1)
    leaves = (ends[:, :, None, 1] != base[:, None]).all(axis=2)
    rising = (ends[:, None, :, 0] == base[..., None]) & leaves[:, None]
    above = np.take_along_axis(ends[..., 1], rising.argmax(axis=2), axis=1)
    return np.hstack([base, above if kind in (WEDGE, HEXAHEDRON) else above[:, :1]])
