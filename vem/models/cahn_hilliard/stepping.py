"""Steps of BDF2, whose lengths follow an estimate of their error."""

from functools import partial
from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.ties import TIE

from ...errors import SolverError
from .flow import Flow
from .free_energy import Survey
from .implicit import MOST_ITERATIONS, OUTSIDE, ROUNDING, Implicit, Model, Step

GROWTH = 2  # of a step over the last, at most. BDF2 is stable below 1 + √2
SAFETY = 0.85  # on the length that would just meet the tolerance, so that few steps are redone
AFTER_FAILURE = 0.25  # the factor on a step whose equations were not solved
LEAST_FACTOR = 0.02  # on any step: the estimate says little of one that is far too long
DECAYED = 1e-4  # of the largest variation so far: below it the tolerance is absolute


class State(NamedTuple):
    """All that the next steps depend on."""

    times: Array  # (j,): the last three, or fewer at the start
    ys: Array  # (j, n): the unknowns at them
    lowering: Array  # (n,): what was taken from the last, to keep the energy from rising
    means: Array  # (bodies,): of u at the start
    energy: float
    curvature: float  # the greatest ψ″
    step: float  # the length to try next
    peak: float = 0  # the largest variation of u so far
    model: Model = Model(0, 0)
    steps: int = 0
    retries: int = 0
    iterations: int = 0
    lowered: int = 0  # steps

    @property
    def time(self) -> float:
        return float(self.times[-1])


def first_state(flow: Flow, time: float, y: Array, tol: float) -> State:
    """The first step suits the fastest growth that ψ″ allows. Rough data get a shorter one."""
    problem = flow.problem
    found = flow.survey(y)
    fastest = problem.mobility * float(np.abs(found.curvature).max()) ** 2 / (4 * problem.kappa)
    step = np.sqrt(tol) / fastest if fastest else np.inf
    greatest = float(found.curvature.max())
    return State(np.array([time]), y[None], 0 * y, flow.means(y), found.energy, greatest, step)


def _lagrange(nodes: Array, t: float) -> Array:
    """(j,): the weights of the values at the `nodes` in their polynomial at t."""
    return np.array([np.prod([(t - b) / (a - b) for b in nodes if b != a]) for a in nodes])


class _Trial(NamedTuple):
    state: State
    guess: Array  # by extrapolation
    share: float  # of the distance from the guess that is the step's own error
    iterations: int


class Stepper:
    """`tol` bounds each step's error, over the variation of u about its first mean."""

    def __init__(self, implicit: Implicit, tol: float, max_step: float) -> None:
        self.implicit = implicit
        self.flow = implicit.flow
        self.tol = tol
        self.max_step = max_step

    def advance(self, state: State, until: float) -> tuple[State, Survey]:
        """One step, which ends at `until` or leaves a whole number of its like."""
        left = until - state.time
        order = max(1, len(state.times) - 1)
        shortest = ROUNDING * max(abs(state.time), min(state.step, left))
        while True:
            count = np.ceil(left / min(state.step, self.max_step, left) * (1 - TIE))
            t = until if count == 1 else state.time + left / count
            try:
                trial = self._trial(state, t)
                new, found = self._dissipated(trial.state)
                miss = new.ys[-1] - trial.guess
                if state.steps < 2:  # the guess holds the start's roughness, which dies at once
                    miss = self.implicit.damped(miss, new.model)
            except (SolverError, InputError) as failure:  # a source may end where its domain does
                cause = str(failure)
                factor = AFTER_FAILURE
            else:
                y = new.ys[-1]
                peak = max(new.peak, self.flow.variation(y, new.means))
                rounding = 10 * ROUNDING * self.flow.norm(y) + np.finfo(float).tiny
                allowed = self._allowed(y, new.means, peak) + rounding
                error = trial.share * self.flow.norm(miss) / allowed
                factor = max(SAFETY / max(error, 1e-9) ** (1 / (order + 1)), LEAST_FACTOR)
                if error <= 1:
                    factor = min(factor, GROWTH, MOST_ITERATIONS / 2 / trial.iterations)
                    following = factor * (t - state.time)
                    return new._replace(step=following, peak=peak, steps=new.steps + 1), found
                cause = "the error stays above the tolerance"
                # From u = 0, only a step that was too long shows what size u is to have.
                state = state._replace(peak=peak, model=new.model, iterations=new.iterations)
            state = state._replace(step=factor * (t - state.time), retries=state.retries + 1)
            if state.step < shortest:
                raise SolverError(f"{cause}, even with a step of {t - state.time:.0e}")

    def _allowed(self, y: Array, means: Array, peak: float) -> float:
        return self.tol * max(self.flow.variation(y, means), DECAYED * peak)

    def _trial(self, state: State, t: float) -> _Trial:
        if len(state.times) == 1:  # Euler's method, in two halves so that there is a guess
            state = self._solved(state, (state.time + t) / 2).state
        return self._solved(state, t)

    def _solved(self, state: State, t: float) -> _Trial:
        """∂u/∂t is the slope of the polynomial through y and the last one or two before it."""
        last = slice(-max(1, len(state.times) - 1), None)
        weights = _lagrange(state.times[last], t) / (t - state.times[last])
        rate = weights.sum()
        means = state.means if self.flow.problem.isolated else None
        step = Step(t, rate, weights / rate @ state.ys[last], means)

        guess = _lagrange(state.times, t) @ state.ys
        model = self.implicit.model(rate, state.curvature, state.model)
        allowed = partial(self._allowed, means=state.means, peak=state.peak)
        y, count = self.implicit.solve(step, model, guess + state.lowering, allowed)
        new = state._replace(
            times=np.append(state.times[-2:], t),
            ys=np.vstack([state.ys[-2:], y]),
            model=model,
            iterations=state.iterations + count,
        )
        return _Trial(new, guess, 1 / (1 + rate * (t - state.times[0])), count)

    def _dissipated(self, state: State) -> tuple[State, Survey]:
        """With the new energy. Without a source, it is at most the old one."""
        y = state.ys[-1]
        found = self.flow.survey(state.ys[-1])
        if not found.finite.all():
            raise SolverError(OUTSIDE)
        ceiling = state.energy if self.flow.problem.isolated else np.inf
        if rises := found.energy > ceiling + found.rounding:
            y, found = self.implicit.lowered(y, found, ceiling, state.model)
        new = state._replace(
            ys=np.vstack([state.ys[:-1], y]),
            lowering=state.ys[-1] - y,
            energy=min(found.energy, ceiling),
            curvature=float(found.curvature.max()),
            lowered=state.lowered + int(rises),
        )
        return new, found
