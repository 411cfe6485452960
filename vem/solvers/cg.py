"""Preconditioned conjugate gradients, which trust only the true residual."""

from collections.abc import Callable

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.progress import progress

Map = Callable[[Array], Array]

WORST_ROUNDING = 1e-6  # a residual that rounding holds above this is a failure in any case


class SolverError(RuntimeError):
    """The linear system was not solved to the tolerance."""


def conjugate_gradients(
    matrix: Map, inverse: Map, b: Array, rtol: float, or_rounding: bool, most_steps: int
) -> tuple[Array, float, int]:
    """The solution, its true relative residual, and the number of steps.

    The updated residual keeps falling after rounding has stopped the true one. With
    `or_rounding`, that point counts as convergence.
    """
    size = float(np.linalg.norm(b))
    x, r, p = np.zeros_like(b), b.copy(), np.zeros_like(b)
    previous, goal, best = np.inf, rtol, np.inf
    with progress("CG", unit=" steps") as bar:
        for step in range(1, most_steps + 1):
            z = inverse(r)
            rz = float(r @ z)
            p *= rz / previous
            p += z
            q, previous = matrix(p), rz
            curvature = p @ q
            if not (rz > 0 and 0 < curvature < np.inf):
                raise SolverError(
                    f"step {step}: in double precision the system is singular or indefinite"
                )
            x += rz / curvature * p
            r -= rz / curvature * q
            estimate = float(np.linalg.norm(r)) / size
            bar.set_postfix_str(f"residual {estimate:.1e}, goal {rtol:.0e}", refresh=False)
            bar.update()
            if estimate > goal:
                continue
            r = b - matrix(x)
            residual = float(np.linalg.norm(r)) / size
            stalled = residual > best / 2
            if residual <= rtol or (stalled and or_rounding and residual <= WORST_ROUNDING):
                return x, residual, step
            if stalled:
                raise SolverError(
                    f"the solver did not converge: rounding holds the residual at {residual:.1e}, "
                    f"above rtol = {rtol:.1e}"
                )
            # Start again from the true residual, to tell drift from the limit of rounding.
            previous, goal, best = np.inf, max(rtol / 2, residual / 10), residual
    residual = float(np.linalg.norm(b - matrix(x))) / size
    raise SolverError(
        f"the solver did not converge: the residual is {residual:.1e} after {most_steps} steps, "
        f"above rtol = {rtol:.1e}. Try another solver or a larger rtol"
    )
