"""What both sides of a race on the clamped cube are given, and what they return."""

from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

Answer = tuple[float, ...]  # to one of the questions in `race.EXACT`


class Cells(NamedTuple):
    """A grid of n³ cubes, or tetrahedra."""

    n: int = 0
    vertices: Array = np.empty((0, 3))
    tetrahedra: Array = np.empty((0, 4), int)

    @property
    def size(self) -> int:
        return self.n**3 or len(self.tetrahedra)
