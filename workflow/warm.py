"""Before anything is timed: Numba's import, and compiling or loading the kernels."""

from itertools import combinations

import numpy as np

import vem
from meshgen import Mesh


def warm_up() -> None:
    """Tiny solves that between them call every kernel."""
    corners = np.vstack([np.zeros(3), np.eye(3)])
    mesh = Mesh.from_cells(corners, [[*combinations(range(4), 3)]])
    for order in 2, 3:
        for solver in "cg", "direct":
            problem = vem.Problem(1, c3=1, boundary="free")
            vem.solve(problem, vem.C1Space(mesh, order), solver, 1e-3, check=False)
