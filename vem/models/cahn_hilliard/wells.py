"""The two phases of a potential, and the tension of the interface between them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from meshgen import InputError
from meshgen.tools.arrays import Array

from ...data.expressions import POSITION
from .potential import Potential

SAMPLES = 4001
REACHES = 10.0 ** np.arange(-6, 10)  # around 0, of the ranges of u that are searched
ZOOMS = 3  # onto each phase, each by a factor of about a thousand


class Wells(NamedTuple):
    low: float
    high: float
    tension: float


def wells_of(potential: Potential, kappa: float) -> Wells:
    """The phases are where one line touches ψ twice from below.

    With W for ψ less that line, the tension is the integral of √(2 κ W) between them.
    """
    if potential.expression.has(*POSITION):
        raise InputError("it needs a potential that is the same everywhere")

    def psi(u: Array) -> Array:
        return potential.values(u, np.zeros(3))[0]

    for reach in REACHES:
        u, spacing = np.linspace(-reach, reach, SAMPLES, retstep=True)
        if (ends := _bridge(u, psi(u))) and np.abs(ends).max() < reach - spacing / 2:
            break
    else:
        raise InputError("it needs a potential with two wells")
    for _ in range(ZOOMS):
        u = (np.array(ends)[:, None] + spacing * np.linspace(-2, 2, SAMPLES)).ravel()
        spacing *= 4 / SAMPLES
        ends = _touching(u.reshape(2, -1), psi(u).reshape(2, -1))
    u = np.linspace(*ends, SAMPLES)
    W = psi(u) - np.interp(u, ends, psi(np.array(ends)))
    return Wells(*ends, float(np.trapezoid(np.sqrt(2 * kappa * W.clip(min=0)), u)))


def _bridge(u: Array, psi: Array) -> tuple[float, float] | None:
    """The ends of the line under the graph that the graph rises furthest above, if there is one."""
    u, psi = u[np.isfinite(psi)], psi[np.isfinite(psi)]
    if len(u) < 3 or not np.ptp(psi):
        return None
    if np.diff(psi, 2).min() >= 0 or np.diff(psi, 2).max() <= 0:  # which spares the hull
        return None
    graph = np.column_stack([(u - u[0]) / np.ptp(u), (psi - psi.min()) / np.ptp(psi)])
    hull = np.sort(ConvexHull(np.vstack([graph, [0.5, 3]])).vertices)[:-1]
    gaps = graph[:, 1] - np.interp(u, u[hull], graph[hull, 1])
    if gaps.max() * np.ptp(psi) < 1e-12 * np.abs(psi).max():  # it is convex, but for rounding
        return None
    after = np.searchsorted(hull, gaps.argmax())
    return float(u[hull[after - 1]]), float(u[hull[after]])


def _touching(u: Array, psi: Array) -> tuple[float, float]:
    """Of the samples (2, n) around each phase, the two that a line touches."""
    rows = np.arange(2)
    at = np.full(2, u.shape[1] // 2)
    for _ in range(ZOOMS):  # the slope settles quadratically
        slope = np.diff(psi[rows, at]) / np.diff(u[rows, at])
        at = np.nanargmin(psi - slope * u, axis=1)
    return float(u[0, at[0]]), float(u[1, at[1]])
