"""The plate with holes, for both sides: D = 1, the mass 1 per area, and the holes are free."""

from collections.abc import Callable

import numpy as np

from meshgen.tools.arrays import Array

SIZE = 2, 1
HOLES = (0.4, 0.35, 0.12), (0.75, 0.7, 0.1), (1.1, 0.4, 0.15), (1.5, 0.7, 0.12), (1.65, 0.3, 0.1)
POISSON = 0.3
COUNT = 20
# By NGSolve at order 8 on 2420 triangles. Its 850 agree to 4e-8, and our 3000 cells to 2e-5.
OMEGAS = np.array(
    [
        [25.392584, 31.812526, 44.756067, 59.630457, 64.907244],
        [71.940564, 83.218567, 85.702535, 100.52816, 110.45437],
        [117.54996, 120.69587, 124.55389, 133.09667, 142.28389],
        [148.75984, 154.84296, 171.79385, 181.68355, 184.13548],
    ]
).ravel()

# From a wish for so many cells to their number, and to the solve for the angular frequencies. The
# mesh is not timed.
Method = Callable[[int], tuple[int, Callable[[], Array]]]
