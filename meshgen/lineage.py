"""Which cell and face of a coarse mesh holds each one of a refined mesh."""

from typing import NamedTuple

import numpy as np

from .mesh import Mesh
from .tools.arrays import Array


class Lineage(NamedTuple):
    """How a `fine` mesh descends from a `coarse` one."""

    coarse: Mesh
    fine: Mesh
    cells: Array  # the coarse cell that holds each cell
    faces: Array  # the coarse face of which each face is a part, or −1

    @staticmethod
    def of(mesh: Mesh) -> "Lineage":
        """From itself."""
        return Lineage(mesh, mesh, np.arange(len(mesh.cells)), np.arange(len(mesh.faces)))

    def then(self, later: "Lineage") -> "Lineage":
        faces = np.where(later.faces < 0, -1, self.faces[later.faces])
        return Lineage(self.coarse, later.fine, self.cells[later.cells], faces)
