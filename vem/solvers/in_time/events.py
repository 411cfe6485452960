"""The times at which the data of a run jump or have a narrow peak. No step may pass over them."""

from collections.abc import Callable, Iterator

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array

from ...data.choices import EQUAL
from ...data.evaluation import Evaluator
from ...data.language.compiled import Compiled
from ...data.language.jets import DATUM, TEST
from ...data.language.scope import Scope
from ...data.levels import levels
from ...problem.steady import Statement
from ...problem.times import Times
from .bdf import Stop

SAMPLES = 100_000  # intervals of a run, in which its data are searched
PLACES = 8  # at which data that vary in space are sampled
MARGIN = 4 * EQUAL  # of a jump's time: this far from it, a comparison is sure of its side
NARROW = 0.5  # a peak is narrow if its datum falls by this share of its range within a step


def changing_data(statement: Statement) -> list[sp.Expr]:
    """The largest parts of the equations and of their restraints that change, and hold no field."""
    scope = statement.scope

    def parts(e: sp.Expr) -> Iterator[sp.Expr]:
        if scope.changes(e):
            if scope.calculus.unknowns(e) or scope.calculus.jets(e, TEST):
                for argument in e.args:
                    yield from parts(argument)
            else:
                yield e

    terms = statement.all_fluxes
    whole = [*(flux for fluxes in terms for flux in fluxes.values()), *statement.restraint_data]
    return [*dict.fromkeys(part for e in whole for part in parts(e))]


def stops_of(data: list[sp.Expr], scope: Scope, times: Times) -> list[Stop]:
    """Ascending, after the start and up to the end. A Python function of t is not searched."""
    if not data:
        return []
    t = np.linspace(times.start, times.end, SAMPLES + 1)
    found = {float(time): 0.0 for e in data for time in _peaks(e, scope, t, times.max_step)}
    for e in data:
        for level in levels(e, scope.mesh.vertices):
            if level.free_symbols == {scope.time}:
                found |= {time: MARGIN * abs(time) for time in _roots(level, scope, t)}

    # One that is at a saved time, or at another stop, but for rounding, is at that time.
    given = np.unique([times.start, *times.save, times.end])
    stops: dict[float, float] = {}
    last = times.start
    for time, margin in sorted(found.items()):
        near = [at for at in (given[np.abs(given - time).argmin()], last) if _is_near(at, time)]
        last = float(near[0]) if near else time
        stops[last] = max(stops.get(last, 0), 2 * margin if near else margin)
    return [Stop(*stop) for stop in stops.items() if stop[0] > times.start]


def _is_near(a: float, b: float) -> bool:
    return abs(a - b) <= MARGIN * abs(b)


def _roots(level: sp.Expr, scope: Scope, t: Array) -> list[float]:
    evaluate = Evaluator([level], [scope.time])

    def sign(at: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.sign(evaluate(at)[0])

    signs = sign(t)
    crossed = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    return [*t[signs == 0].tolist(), *_bisected(sign, t[crossed], t[crossed + 1]).tolist()]


def _bisected(sign: Callable[[Array], Array], low: Array, high: Array) -> Array:
    before = sign(low)
    for _ in range(np.finfo(float).nmant):
        middle = (low + high) / 2
        is_before = sign(middle) == before
        low = np.where(is_before, middle, low)
        high = np.where(is_before, high, middle)
    return high


def _peaks(e: sp.Expr, scope: Scope, t: Array, step: float) -> Array:
    """The times of a datum's extremes that are narrower than the longest `step`."""
    if any(jet.name in scope.operators.changing for jet in scope.calculus.jets(e, DATUM)):
        return t[:0]
    mesh = scope.mesh
    count = 1 if e.free_symbols == {scope.time} else PLACES
    cells = np.linspace(0, len(mesh.cells) - 1, count).astype(int)
    values = Compiled([e], scope).over_time(cells, mesh.geometry.cell_centroids[cells], t)[:, 0]
    with np.errstate(all="ignore"):
        slopes = np.diff(values)
        row, at = np.nonzero(slopes[:, :-1] * slopes[:, 1:] < 0)
        at += 1
        reach = int(min(step / (t[1] - t[0]) / 2, SAMPLES))
        beside = values[row, np.array([at - reach, at + reach]).clip(0, SAMPLES)]
        falls = np.abs(beside - values[row, at]).min(axis=0, initial=np.inf)
        ranges = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
        return t[at[falls > NARROW * ranges[row]]]
