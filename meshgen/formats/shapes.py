"""Standard cells as polyhedra, for the formats that list only a cell's vertices."""

import logging

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged

log = logging.getLogger("meshgen")


def _prism(n: int) -> list[list[int]]:
    walls = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    return [list(range(n)), list(range(n, 2 * n)), *walls]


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
    return int(Ragged.of(FACES[shape]).values.max()) + 1


class Collector:
    """Cells and named surface elements, added in any order and built in the file's."""

    def __init__(self) -> None:
        self.faces: list[Ragged] = []
        self.owners: list[Array] = []  # the cell of each face; -1 for a surface element
        self.named: dict[str, list[Array]] = {}

    def add_polyhedra(self, faces: Ragged, owners: Array) -> None:
        self.faces.append(faces)
        self.owners.append(owners)

    def add_standard(self, shape: str, nodes: Array, ids: Array) -> None:
        """Cells `ids` (c,) of one shape, with `nodes` (c, n) in VTK's order."""
        if nodes.shape[1] > corners(shape):
            log.warning("%d higher-order cells are read by their corners alone", len(nodes))
        local = Ragged.of(FACES[shape])
        faces = Ragged.from_sizes(nodes[:, local.values].ravel(), np.tile(local.sizes, len(ids)))
        self.add_polyhedra(faces, np.repeat(ids, len(local)))

    def add_boundary(self, name: str, loops: Ragged) -> None:
        start = sum(map(len, self.faces))
        self.named.setdefault(name, []).append(start + np.arange(len(loops)))
        self.add_polyhedra(loops, np.full(len(loops), -1))

    def mesh(self, vertices: Array) -> Mesh:
        owner = np.concatenate([np.empty(0, np.int64), *self.owners])
        cells = Ragged.from_pairs(owner[owner >= 0], np.flatnonzero(owner >= 0), 0)
        named = {name: np.concatenate(parts) for name, parts in self.named.items()}
        cells = cells.take(np.flatnonzero(cells.sizes))
        return Mesh(vertices, Ragged.join(self.faces), cells, named)
