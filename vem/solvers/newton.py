"""Newton's method, with a line search that judges a step by the correction that it leaves.

That is Deuflhard's natural test of monotonicity. Unlike a norm of the residual, it does not depend
on the units of the equations, nor on how fine the mesh is.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.progress import progress

from ..errors import SolverError, quiet
from .refinement import DOUBTFUL, TRUSTED

MOST_STEPS = 60
SHORTEST = 1e-8  # share of a correction. From rest, a body that stiffens can need a tiny one
# The relative residuals at which an iterative solver may stop: for a step, and for a trial.
FORCING = 1e-6
ROUGH = 1e-3


class Tangent(Protocol):
    """The equations, linearised about one state."""

    def correction(self, x: Array, gap: Array, rtol: float) -> Array | None:
        """The change of x that closes the `gap` to the essential conditions, and that would cancel
        the residual at x under this tangent. None if the equations have no value at x.
        """

    def norm(self, change: Array) -> float:
        """A length in which the fields' units drop out."""

    def relative(self, change: Array, x: Array) -> float:
        """The largest share by which a field changes."""

    def misfit(self, x: Array, gap: Array) -> float:
        """A norm of the residual, for messages."""


class Converged(NamedTuple):
    x: Array
    steps: int
    residual: float  # relative to the first


def newton(linearise: Callable[[Array], Tangent], x: Array, gap: Array) -> Converged:
    """From the dofs x, which miss the essential conditions by the `gap`.

    Raises:
        SolverError: with the cause and the residual, if it does not converge.
    """
    first = residual = np.nan
    previous = np.inf

    def failure(cause: object) -> SolverError:
        left = (
            f"the residual is {residual / first:.1e} of the first" if first > 0 else "at the start"
        )
        return SolverError(f"after {steps - 1} steps, {left}, and {cause}")

    with progress("Newton", unit=" steps") as bar:
        for steps in range(1, MOST_STEPS + 1):
            tangent = linearise(x)
            residual = tangent.misfit(x, gap)
            first = residual if steps == 1 else first
            try:
                change = tangent.correction(x, gap, FORCING)
            except SolverError as error:
                raise failure(error) from None
            if change is None:
                raise failure("the equations are not finite")

            # Rounding may stop the corrections from shrinking before they are negligible.
            size = tangent.relative(change, x + change)
            if size <= TRUSTED or previous / 2 < size <= DOUBTFUL:
                return Converged(
                    x + change, steps, tangent.misfit(x + change, 0 * gap) / (first or 1)
                )
            share = 1.0 if size <= DOUBTFUL else _line_search(tangent, x, gap, change)
            if share is None:
                raise failure("no step along the correction brings the solution nearer")
            x = x + share * change
            gap = (1 - share) * gap
            previous = size
            bar.set_postfix_str(f"correction {size:.1e}", refresh=False)
            bar.update()
    steps += 1
    raise failure(f"a correction still changes a field by {size:.1e} of its size")


def _line_search(tangent: Tangent, x: Array, gap: Array, change: Array) -> float | None:
    """The share of the `change` to take, or None if none is of use."""
    length = tangent.norm(change)
    share = 1.0
    while share >= SHORTEST:
        with suppress(SolverError), np.errstate(all="ignore"), quiet():  # a trial may overflow
            left = tangent.correction(x + share * change, (1 - share) * gap, ROUGH)
            if left is not None and tangent.norm(left) <= (1 - share / 4) * length:
                return share
        share /= 2
    return None
