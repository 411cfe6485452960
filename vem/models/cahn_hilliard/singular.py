"""Potentials that end, as a logarithmic one does at 0 and 1.

The true u never reaches an end. A discrete one overshoots beside a sharp front, and a step would
then have no solution. So from very near each end on, the potential is continued by its parabola.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp

from meshgen import InputError

from ...data.choices import Less, Where
from ...data.expressions import POSITION
from .potential import Potential, U
from .wells import wells_of

NEAR = 1e-4  # of the range: how far from an end the parabola begins, at most
CLEAR = 0.1  # and of the distance from that end to the mean of u, and to a phase
FURTHEST = 1e12  # an end is sought this far from the mean


class Continued(NamedTuple):
    """ψ and ψ′. They are the potential's own from `low` to `high`, which may be infinite."""

    psi: sp.Expr
    slope: sp.Expr
    low: float
    high: float


def continued(potential: Potential, mean: float) -> Continued:
    """For a mixture with this `mean`. A potential that depends on the place is left as it is."""
    psi = potential.expression
    slope = potential.slope
    if psi.has(*POSITION) or not _has_value(potential, mean):
        return Continued(psi, slope, -np.inf, np.inf)
    ends = np.array([_end(potential, mean, side) for side in (-1, 1)])
    inside = [mean]
    if np.isfinite(ends).any():
        with suppress(InputError):  # it has one well
            inside += wells_of(potential, 1)[:2]

    joints = ends.copy()
    for i in np.flatnonzero(np.isfinite(ends)):
        span = ends[1] - ends[0] if np.isfinite(ends).all() else abs(mean - ends[i])
        gap = min(NEAR * span, CLEAR * np.abs(np.subtract(inside, ends[i])).min())
        joints[i] = at = ends[i] + (gap, -gap)[i]
        value, curvature = (float(f) for f in potential.values(np.array(at), np.zeros(3)))
        first = float(potential.slopes(np.array(at), np.zeros(3)))
        is_beyond = (Less(U, at), Less(at, U))[i]
        psi = Where(is_beyond, value + first * (U - at) + curvature * (U - at) ** 2 / 2, psi)
        slope = Where(is_beyond, first + curvature * (U - at), slope)
    return Continued(psi, slope, *joints.tolist())


def _has_value(potential: Potential, u: float) -> bool:
    """Overflow is no end."""
    return not np.isnan(potential.slopes(np.array(u), np.zeros(3)))


def _end(potential: Potential, inside: float, side: int) -> float:
    """On one `side` of a value that is `inside` the range."""
    outside = inside + side * FURTHEST
    if potential.expression.is_polynomial(U) or _has_value(potential, outside):
        return side * np.inf
    while (middle := (inside + outside) / 2) not in (inside, outside) and abs(
        inside - outside
    ) > 1e-30:
        if _has_value(potential, middle):
            inside = middle
        else:
            outside = middle
    return inside
