"""Preconditioned conjugate gradients."""

from collections.abc import Callable

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.progress import progress

from ..errors import SolverError

Map = Callable[[Array], Array]

ADVICE = (
    "The cause is usually a body that is very long or thin, very flat cells, or coefficients of "
    "very different size. Use fewer cells along the body, or a lower order. For a plate, use a "
    "plane mesh"
)


def conjugate_gradients(
    matrix: Map, inverse: Map, b: Array, goal: float, most_steps: int, reduction: float = 0
) -> tuple[Array, int, bool]:
    """The solution, the number of steps, and whether the updated residual fell to `goal`.

    That residual keeps falling after rounding has stopped the true one. It is also enough if it has
    fallen by the factor `reduction` in the preconditioner's norm, which follows the error better.
    """
    x = np.zeros_like(b)
    r = b.copy()
    p = np.zeros_like(b)
    previous = first = np.inf
    with progress("CG", unit=" steps") as bar:
        for step in range(1, most_steps + 1):
            z = inverse(r)
            rz = float(r @ z)
            first = rz if step == 1 else first
            if 0 < rz < reduction**2 * first:
                return x, step - 1, True
            p *= rz / previous
            p += z
            q = matrix(p)
            previous = rz
            curvature = p @ q
            if not (rz > 0 and 0 < curvature < np.inf):
                raise SolverError(
                    f"step {step}: in double precision the system is singular. {ADVICE}"
                )
            x += rz / curvature * p
            r -= rz / curvature * q
            residual = float(np.linalg.norm(r))
            if residual <= goal:
                return x, step, True
            bar.set_postfix_str(f"residual {residual:.1e}, goal {goal:.0e}", refresh=False)
            bar.update()
    return x, most_steps, False
