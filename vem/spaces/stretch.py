"""Where a mesh is stretched: where neighbouring cells are long, or flat, in the same direction."""

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array, sum_by
from meshgen.tools.ties import TIE

from .numbering import CELL
from .product import Spaces
from .space import Space

STRETCHED = 2.2  # meshes of the four families stay below this, but for a handful of random cells


def stretched_cells(space: Space | Spaces) -> Array:
    """(c,): whether the mesh is stretched around each cell."""
    return stretch(space) > STRETCHED + TIE


def nearby_sums(mesh: Mesh, values: Array) -> Array:
    """(c, ...): for each cell, the sum over its vertices of the `values` (c, ...) around them."""
    corners = mesh.cell_vertices
    at_vertices = sum_by(corners.values, values[corners.rows], len(mesh.vertices))
    return corners.reduce(at_vertices[corners.values])


def stretch(space: Space | Spaces) -> Array:
    """(c,): the longest extent over the shortest, of the mean shape of the cells around each.

    Slivers that point every way average out, so this is near 1 in any mesh of even density.
    """
    basis = space.basis(CELL)
    arms = basis.axes * (basis.scales / basis.scales.max(axis=1, keepdims=True))[..., None]
    squares = np.linalg.eigvalsh(nearby_sums(space.mesh, arms.mT @ arms))
    # Rounding leaves no more of the least eigenvalue.
    return np.sqrt(squares[:, -1] / np.maximum(squares[:, 0], 1e-16 * squares[:, -1]))
