"""The times of a run, and what bounds its steps."""

from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import finite_numbers, shown

TOL = 1e-4  # of a step, by default: a hundred such errors add up to one percent
LEAST_TOL = 1e-10  # rounding takes the estimate of a smaller error
SAME = 1e-12  # relative: times this close are one


class Times(NamedTuple):
    start: float
    end: float
    save: Array  # ascending
    tol: float
    max_step: float


def checked_times(
    end: float,
    save: ArrayLike | None = None,
    start: float = 0,
    tol: float = TOL,
    max_step: float | None = None,
) -> Times:
    """The times of a run. Saved ones within rounding of each other, or of an end, are one."""
    start = finite_numbers("start", start, 1).item()
    end = finite_numbers("end", end, 1).item()
    rounding = SAME * max(abs(start), abs(end))
    if not end > start + rounding:
        raise InputError(f"the end, {end:g}, must be after the start, {start:g}")
    times = np.sort(finite_numbers("save", [start, end] if save is None else save))
    if (outside := (times < start - rounding) | (times > end + rounding)).any():
        raise InputError(f"save has the time {times[outside][0]:g}, outside {start:g} to {end:g}")
    for bound in start, end:
        times[np.abs(times - bound) <= SAME * abs(bound)] = bound
    times = times.clip(start, end)
    times = times[np.diff(times, prepend=-np.inf) > SAME * np.abs(times)]
    if not (isinstance(tol, Real) and LEAST_TOL <= float(tol) < 1):
        raise InputError(f"tol must be from {LEAST_TOL:g} to below 1, not {shown(tol)}")
    if max_step is not None and not (isinstance(max_step, Real) and float(max_step) > rounding):
        raise InputError(f"max_step must be a time above {rounding:g}, not {shown(max_step)}")
    return Times(start, end, times, float(tol), np.inf if max_step is None else float(max_step))
