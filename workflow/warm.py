"""Before anything is timed: the libraries' imports, and compiling or loading the kernels."""

from functools import cache
from itertools import combinations, product

import numpy as np

import vem
from meshgen import Mesh


@cache
def warm_up() -> None:
    """Tiny solves that between them call every kernel."""
    corners = np.vstack([np.zeros(3), np.eye(3)])
    mesh = Mesh.from_cells(corners, [[*combinations(range(4), 3)]])
    problem = vem.Problem.from_solution("sin(x*y)", c3=1, boundary="free")
    for order, solver in product([2, 3], ["cg", "direct"]):
        vem.solve(problem, vem.C1Space(mesh, order), solver, 1e-3, check=False).errors()
