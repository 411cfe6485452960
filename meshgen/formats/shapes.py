"""Standard cells as polyhedra and polygons, for the formats that list only a cell's vertices."""

from collections.abc import Iterable, Sequence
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
LOOPS = {"line": [0, 1], "triangle": [0, 1, 2], "quad": [0, 1, 2, 3], "pixel": [0, 1, 3, 2]}
DIMENSIONS = dict.fromkeys([*FACES, "polyhedron"], 3) | dict.fromkeys([*LOOPS, "polygon"], 2)
DIMENSIONS["line"] = 1


def dimension_of(shapes: Iterable[str]) -> int:
    """That of a mesh with elements of these `shapes`. With no cells at all, it is 3."""
    return 2 if max((DIMENSIONS.get(shape, 0) for shape in shapes), default=0) == 2 else 3


def faces(shape: str) -> list[list[int]]:
    """Those of a cell. A polygon's side i leaves its vertex i."""
    if shape in FACES:
        return FACES[shape]
    loop = LOOPS[shape]
    return [[a, b] for a, b in zip(loop, loop[1:] + loop[:1], strict=True)]


def corners(shape: str) -> int:
    return int(Ragged.of(faces(shape)).values.max()) + 1


def grid(points: Sequence[int]) -> Array:
    """The hexahedra (c, 8) of a grid with so many points each way, numbered x first.

    A grid with only one layer of points has quadrilaterals (c, 4).
    """
    counts = [n for n in points if n > 1]
    if len(counts) < 2 or min(points) < 1:
        raise MeshError(f"no volume cells: a grid of {list(points)} points has none")
    if prod(n - 1 for n in counts) > MOST_CELLS:
        raise MeshError(f"a grid of {list(points)} points is above the limit of {MOST_CELLS} cells")
    numbers = np.arange(prod(counts)).reshape(counts[::-1])
    first = numbers[(slice(-1),) * len(counts)].reshape(-1, 1)
    nx, ny = counts[:2]
    base = np.array([0, 1, nx + 1, nx])
    return first + (base if len(counts) == 2 else np.concatenate([base, base + nx * ny]))
