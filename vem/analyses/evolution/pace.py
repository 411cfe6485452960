"""Whether a run has come to rest, and whether it has begun to crawl."""

from collections import Counter

import numpy as np

from meshgen.tools.errors import point
from meshgen.tools.ties import worst

from ...solvers.in_time.bdf import State
from ...solvers.in_time.integrator import Integrator

WINDOW = 200  # steps over which the pace is taken
SPEEDING = 1.2  # times the pace so far: a run that is faster than this still gathers speed
ENDLESS = 50_000  # steps that are still to come at the present pace
OFTEN = 0.2  # of a window's steps: so many with one trouble make it the cause


def is_at_rest(integrator: Integrator, state: State, rate: float) -> bool:
    """Whether no field changes by more than this `rate` times its largest variation so far.

    The change must be slowing down, since a pattern may grow from a small start. And the data must
    have no jump or peak ahead.
    """
    if len(state.times) < 3 or any(stop.time >= state.time for stop in integrator.stops):
        return False
    stepper = integrator.stepper
    slopes = np.diff(state.xs, axis=0) / np.diff(state.times)[:, None]
    before, now = (np.hypot(*stepper.sizes(slope)) for slope in slopes)
    is_still = (now <= rate * state.peaks.max(axis=0)) & (now <= before)
    return bool(is_still[stepper.is_moving].all())


class Pace:
    """It watches the steps of an `integrator`, from the `first` state on."""

    def __init__(self, integrator: Integrator, first: State) -> None:
        self.integrator = integrator
        self._since = first.time
        self._limits: Counter[str] = Counter()

    def notices(self, state: State) -> dict[str, str]:
        """To be asked after each step."""
        self._limits[state.limit] += 1
        if self._limits.total() < WINDOW:
            return {}
        times = self.integrator.times
        step = (state.time - self._since) / WINDOW
        limits = self._limits
        self._since = state.time
        self._limits = Counter()

        del limits[""]
        has_trouble = limits.total() > OFTEN * WINDOW
        is_speeding = step > SPEEDING * (state.time - times.start) / state.steps
        is_young = state.steps < 2 * WINDOW and not has_trouble  # it has no past to compare with
        if is_speeding or is_young or (left := (times.end - state.time) / step) < ENDLESS:
            return {}
        if has_trouble:
            cause = f"{limits.most_common(1)[0][0]}. A finer mesh often mends that"
        elif step > times.max_step / 2:
            cause = "max_step allows no longer ones"
        else:
            cause = (
                f"the solution changes that fast, most of all {self._fastest(state)}. If it should "
                "not, look at the equation's signs and units, and at the mesh there. Else raise tol"
            )
        text = (
            f"the run crawls: at t = {state.time:.6g} its steps are {step:.1e} long, so the end is "
            f"{left:.0e} steps away. The cause: {cause}"
        )
        return {"crawl": text}

    def _fastest(self, state: State) -> str:
        stepper = self.integrator.stepper
        spaces = stepper.dynamics.space
        change = state.xs[-1] - state.xs[-2]
        scales = state.peaks.max(axis=0)
        shares = np.hypot(*stepper.sizes(change)) / np.where(scales > 0, scales, np.inf)
        field = [*spaces.of][worst(shares * stepper.is_moving)]
        each = [
            c.space.vertex_values(change[c.dofs]) for c in spaces.components() if c.field == field
        ]
        return f"{field} near {point(spaces.mesh.vertices[worst(np.linalg.norm(each, axis=0))])}"
