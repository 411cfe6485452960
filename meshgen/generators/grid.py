"""A box of rectangles or hexahedra, with its own divisions and grading along each axis."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..mesh import MOST_CELLS, Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError, finite_numbers, point, shown
from .domains import SIDES, box_corners
from .structured import grid_faces

STEEPEST = 1e6  # the widest cell along an axis, over the narrowest
_OUTSIDE = (-1, -2), (-3, -4), (-5, -6)  # −1 − i beyond side i


def box(
    size: ArrayLike,
    divisions: ArrayLike,
    grading: Sequence[float | Sequence[float]] | None = None,
    origin: ArrayLike | None = None,
) -> Mesh:
    """A box of rectangles or hexahedra, with its own divisions and grading along each axis.

    Args:
        size: its lengths: two in the plane, or three.
        divisions: the number of cells along each axis.
        grading: for each axis, the width of its last cell over that of its first. Several ratios
            grade equal shares of its cells in turn, so (4, 0.25) is fine at both ends. By default
            all cells are equal.
        origin: its lowest corner. By default that of the coordinates.

    Returns:
        The mesh, with the boundaries xmin, xmax, ymin, ymax, and in space zmin and zmax. Cells are
        numbered with the last axis running fastest.

    Raises:
        InputError: if a length, a count or a ratio is not positive, or is beyond its limit.

    Example:
        >>> import meshgen
        >>> mesh = meshgen.box(size=(7, 1, 1), divisions=(3, 1, 1), grading=(4, 1, 1))
        >>> mesh.geometry.cell_volumes.round(9)
        array([1., 2., 4.])
    """
    low, high = box_corners(size, origin)
    d = len(low)
    counts = _counts(divisions, d)
    grading = [1] * d if grading is None else grading
    if not (isinstance(grading, list | tuple) or np.ndim(grading)) or len(grading) != d:
        raise MeshError(f"the grading needs an entry for each axis, not {shown(grading)}")
    axes = [low[i] + (high[i] - low[i]) * _nodes(counts[i], grading[i], "xyz"[i]) for i in range(d)]
    vertices = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, d)

    # A layer of outside cells around the grid tells which side each boundary face is on.
    label = np.pad(np.arange(prod(counts)).reshape(counts), 1, constant_values=_OUTSIDE[:d])
    vertex = np.pad(np.arange(len(vertices)).reshape(np.add(counts, 1)), 1)
    loops, sides = grid_faces(vertex, label)
    used = sides.max(axis=1) >= 0
    loops = loops[used]
    sides = sides[used]
    face, column = np.nonzero(sides >= 0)
    cells = Ragged.from_pairs(sides[face, column], face, 0)
    named = {name: np.flatnonzero(sides.min(axis=1) == -1 - i) for i, name in enumerate(SIDES)}
    return Mesh(vertices, loops, cells, named, rounding=0)


def _counts(divisions: ArrayLike, dimension: int) -> list[int]:
    given = finite_numbers("the divisions", divisions, dimension)
    if (given < 1).any() or (given % 1).any():
        raise MeshError(f"the divisions must be whole numbers from 1 up, not {point(given)}")
    counts = [int(n) for n in given]
    if prod(counts) > MOST_CELLS:
        raise MeshError(f"the divisions {point(given)} give over {MOST_CELLS} cells, the limit")
    return counts


def _nodes(cells: int, grading: Any, axis: str) -> Array:
    """(cells + 1,): from 0 to 1."""
    ratios = finite_numbers(f"the grading along {axis}", grading)
    if not (ratios > 0).all():
        raise MeshError(f"the grading along {axis} must be positive, not {ratios.min():g}")
    logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
    if np.ptp(logs) > np.log(STEEPEST):
        raise MeshError(f"the grading along {axis} is steeper than the limit of {STEEPEST:g}")
    widths = np.exp(np.interp(np.linspace(0, 1, cells), np.linspace(0, 1, len(logs)), logs))
    ends = np.cumsum(widths)
    return np.concatenate([[0], ends / ends[-1]])
