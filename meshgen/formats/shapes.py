"""Standard cells as polyhedra, for the formats that list only a cell's vertices."""

from collections.abc import Sequence
from math import prod

import numpy as np

from ..mesh import MOST_CELLS
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError


def _prism(n: int) -> list[list[int]]:
    walls = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    return [list(range(n)), list(range(n, 2 * n)), *walls]


# The vertices are in VTK's order, and the faces in Abaqus's.
FACES = {
    "tetra": [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]],
    "pyramid": [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    "wedge": _prism(3),
    "hexahedron": _prism(4),
    "penta_prism": _prism(5),
    "hexa_prism": _prism(6),
    "voxel": [[(0, 1, 3, 2, 4, 5, 7, 6)[i] for i in face] for face in _prism(4)],
}
SURFACES = {"triangle": [0, 1, 2], "quad": [0, 1, 2, 3], "pixel": [0, 1, 3, 2]}


def corners(shape: str) -> int:
    if shape in SURFACES:
        return len(SURFACES[shape])
    return int(Ragged.of(FACES[shape]).values.max()) + 1


def grid(points: Sequence[int]) -> Array:
    """(c, 8): the hexahedra of a grid with so many points each way, numbered x first."""
    if min(points) < 2:
        raise MeshError(f"no volume cells: a grid of {list(points)} points is surface-only")
    if prod(n - 1 for n in points) > MOST_CELLS:
        raise MeshError(f"a grid of {list(points)} points is above the limit of {MOST_CELLS} cells")
    nx, ny, nz = points
    first = np.arange(nx * ny * nz).reshape(nz, ny, nx)[:-1, :-1, :-1].reshape(-1, 1)
    base = np.array([0, 1, nx + 1, nx])
    return first + np.concatenate([base, base + nx * ny])
