"""Steps of the backward difference formula of order 2, whose lengths follow their error."""

from functools import partial
from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.ties import TIE

from ...dynamics import Dynamics, Step
from ...errors import SolverError
from .corrector import MOST_ITERATIONS, Anchor, Corrector
from .sizes import ROUNDING, Allowance, Sizes

GROWTH = 2  # of a step over the last, at most. The formula is stable below 1 + √2
SAFETY = 0.9  # on the length that would just meet the tolerance, so that few steps are redone
AFTER_FAILURE = 0.25  # the factor on a step whose equations were not solved
MOST_FACTOR = 50  # on any step, either way: the estimate says little of one that is far off
FAR_TOO_SHORT = 8  # a first step that could be this many times as long is taken again
LEFT = 0.01  # of a guess's miss, which an iteration may always leave: a twentieth of the error
DECAYED = 1e-4  # of the largest variation so far: below it the tolerance is absolute

INACCURATE = "the error stays above the tolerance"
LABORIOUS = "the equations of a step take many iterations"


class State(NamedTuple):
    """All that the next steps depend on."""

    times: Array  # (j,): the last three, or fewer at a start
    xs: Array  # (j, size): the dofs at them
    readings: dict[str, float]  # the integrals of the gauges at the last
    step: float  # the length to try next
    origin: Array  # (components, bodies): the first means
    peaks: Array  # (2, fields): the largest variation so far, and the means' longest way
    anchor: Anchor | None = None
    steps: int = 0
    retries: int = 0
    iterations: int = 0
    longest: Array | None = None  # (c,): the cells' lengths for the stabilisation, as in vem.refit
    limit: str = ""  # what kept the last step from being longer, if it was not its error

    @property
    def time(self) -> float:
        return float(self.times[-1])

    @property
    def x(self) -> Array:
        return self.xs[-1]

    def restarted(self, x: Array) -> "State":
        """At the dofs x, and without its past, which says nothing of what follows a jump."""
        return self._replace(times=self.times[-1:], xs=x[None])


class Stop(NamedTuple):
    """A time that no step passes."""

    time: float
    margin: float = 0  # if data jump there, the step takes those of a time that is so much earlier


class _Trial(NamedTuple):
    state: State
    error: Array  # (size,): an estimate of the step's own
    iterations: int


def _lagrange(nodes: Array, t: float) -> Array:
    """(j,): the weights of the values at the `nodes` in their polynomial at t."""
    return np.array([np.prod([(t - b) / (a - b) for b in nodes if b != a]) for a in nodes])


class Stepper:
    """`tol` bounds each step's error in the fields that have a rate, as `Sizes` measures them."""

    def __init__(
        self, dynamics: Dynamics, start: float, solver: str, tol: float, max_step: float
    ) -> None:
        self.dynamics = dynamics
        self.sizes = Sizes(dynamics.form)
        self.corrector = Corrector(dynamics, self.sizes, start, solver)
        self.tol = tol
        self.max_step = max_step
        moving = {field for field, _ in dynamics.form.moving}
        self.is_moving = np.array([field in moving for field in dynamics.space.of])

    def advance(self, state: State, stop: Stop) -> State:
        """One step, which ends at the `stop` or leaves a whole number of its like."""
        left = stop.time - state.time
        longest = min(left, self.max_step)
        order = max(1, len(state.times) - 1)
        shortest = ROUNDING * max(abs(state.time), min(state.step, left))
        cause = ""
        while True:
            count = np.ceil(left / min(state.step, longest) * (1 - TIE))
            end = stop if count == 1 else Stop(state.time + left / count)
            try:
                new, error, iterations = self._trial(state, end)
                new = self._read(new._replace(peaks=self._peaks(new.x, new)), end)
            except (SolverError, InputError) as failure:  # data may end where their domain does
                cause = str(failure)
                factor = AFTER_FAILURE
            else:
                used = self._allowance(new.x, new).used_by(error)[self.is_moving].max()
                factor = SAFETY / max(used, 1e-9) ** (1 / (order + 1))
                factor = np.clip(factor, 1 / MOST_FACTOR, MOST_FACTOR)
                may_grow = order == 1 and not cause and state.step < longest
                if used <= 1 and not (may_grow and factor > FAR_TOO_SHORT):
                    most = min(GROWTH, MOST_ITERATIONS / 2 / iterations)
                    limit = LABORIOUS if most < min(factor, 1) else cause
                    return new._replace(
                        step=min(factor, most) * (new.time - state.time),
                        steps=new.steps + 1,
                        limit="" if limit == INACCURATE else limit,
                    )
                cause = INACCURATE if used > 1 else ""
                # From a field of zero, only a step that was too long shows what size it is to have.
                peaks = np.maximum(state.peaks, new.peaks * [[1], [DECAYED]])
                state = state._replace(peaks=peaks, anchor=new.anchor)
            length = end.time - state.time
            state = state._replace(step=factor * length, retries=state.retries + 1)
            if state.step < shortest:
                raise SolverError(f"{cause}, even with a step of {length:.0e}")

    def _peaks(self, x: Array, state: State) -> Array:
        sizes = self.sizes
        way = sizes.by_field(sizes.squared(sizes.means(x) - state.origin))
        return np.maximum(state.peaks, [sizes(x)[0], way])

    def _allowance(self, x: Array, state: State) -> Allowance:
        """A field's means may also err by `tol` of the way that they have gone."""
        variation, level = self.sizes(x)
        peak, way = self._peaks(x, state)
        scale = np.maximum(variation, DECAYED * peak)
        scale = np.where(self.is_moving, scale, np.hypot(scale, level))
        rounding = 10 * ROUNDING * np.hypot(variation, level) + 10 * self.corrector.noise
        allowed = self.tol * np.array([scale, np.maximum(scale, way)])
        return Allowance(self.sizes, allowed + rounding + np.finfo(float).tiny)

    def _read(self, state: State, end: Stop) -> State:
        """With its readings. A state at which the equations have no value is refused."""
        form = self.dynamics.form
        time = end.time - end.margin
        if form.has_limited_range:
            rates = (state.xs[-1] - state.xs[-2]) / (state.times[-1] - state.times[-2])
            form.varying(time, np.array([state.x, rates]))
        return state._replace(readings=form.readings(time, state.x))

    def _trial(self, state: State, end: Stop) -> _Trial:
        if len(state.times) == 1:  # Euler's method, in two halves so that there is a guess
            state = self._solved(state, Stop((state.time + end.time) / 2)).state
        return self._solved(state, end)

    def _solved(self, state: State, end: Stop) -> _Trial:
        """The rate is the slope of the polynomial through x and the last one or two before it."""
        t = end.time
        last = slice(-max(1, len(state.times) - 1), None)
        weights = _lagrange(state.times[last], t) / (t - state.times[last])
        rate = weights.sum()
        known = weights / rate @ state.xs[last]
        extrapolated = _lagrange(state.times, t) @ state.xs
        # Even if the restraints stand still: ever longer steps would amplify their rounding.
        guess = extrapolated + self.dynamics.restraints(t - end.margin).gap(extrapolated)

        step = Step(self.dynamics, t - end.margin, rate, known, guess)
        x, anchor = self.corrected(step, state)
        new = state._replace(
            times=np.append(state.times[-2:], t), xs=np.vstack([state.xs[-2:], x]), anchor=anchor
        )
        error = (x - extrapolated) / (1 + rate * (t - state.times[0]))
        return _Trial(new, error, anchor.last)

    def corrected(self, step: Step, state: State) -> tuple[Array, Anchor]:
        """The solution of a `step` from the `state`, and the anchor for the next."""
        least = LEFT if len(state.times) > 2 else 0  # a guess of lower order misses by far more
        allowance = partial(self._allowance, state=state)
        return self.corrector.solve(step, state.anchor, allowance, least)
