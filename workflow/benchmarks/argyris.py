"""scikit-fem's Argyris element, through the optional package."""

from collections.abc import Callable
from typing import Any

import numpy as np
import skfem
from skfem.helpers import dd, ddot

from . import waves

DEGREE = 6  # of the rule: the least that is exact for the matrix


def argyris(n: int) -> waves.Solve:
    """With its default solver."""
    nodes = np.linspace(0, 1, n + 1)
    mesh = skfem.MeshTri.init_tensor(nodes, nodes)

    def solve() -> Callable[[], float]:
        element = skfem.ElementTriArgyris()
        basis = skfem.Basis(mesh, element, intorder=DEGREE)
        matrix = skfem.BilinearForm(lambda u, v, _: ddot(dd(u), dd(v))).assemble(basis)
        load = skfem.LinearForm(lambda v, w: waves.load(w.x[0], w.x[1], np) * v).assemble(basis)
        # The second derivative across a clamped side stays free.
        held = ["u", "u_x", "u_y", "u_xy", "u_n"]
        along_y = basis.get_dofs(lambda x: x[0] * (1 - x[0]) == 0).all([*held, "u_yy"])
        along_x = basis.get_dofs(lambda x: x[1] * (1 - x[1]) == 0).all([*held, "u_xx"])
        x = skfem.solve(*skfem.condense(matrix, load, D=np.union1d(along_x, along_y)))

        def error() -> float:
            fine = skfem.Basis(mesh, element, intorder=12)
            at = fine.global_coordinates().value
            exact: Any = np.array(waves.hessian(at[0], at[1], np))
            gap = fine.interpolate(x).hess.reshape(exact.shape) - exact
            return float(np.sqrt((gap**2 * fine.dx).sum() / (exact**2 * fine.dx).sum()))

        return error

    return solve
