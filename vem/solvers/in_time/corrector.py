"""Solve the equations of a step by Anderson's iteration, with an inverse that serves many steps."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array

from ...constraints.kernel import Kernel
from ...dynamics import Dynamics, Step
from ...errors import SolverError, quiet
from ..anderson import accelerated
from ..direct import Planner
from ..states import check_balance, held_motions
from .balances import Balances
from .inverses import Factorised, Inverse, Referenced, Rough, method_for
from .sizes import ROUNDING, Allowance, Sizes

MOST_ITERATIONS = 30  # of a step. Beyond these a shorter step is cheaper
# `make calibration` tries other values of the next five.
LABORIOUS = 12  # iterations. If a new inverse needs more, one of the other kind is tried
SHARE = 0.3  # of a step's allowance, that is left to its equations
# The relative residuals at which CG may stop: for the first correction, and for the later ones.
FIRST = 0.05
LATER = 0.5
MISMATCH = 5  # the ratio of a step's rate to its inverse's, either way, that costs few iterations
NOISY = 100  # times the estimate of a field's noise, which no iteration need get below


class Anchor(NamedTuple):
    """The step at which the inverse is made, and what the inverse has cost since."""

    time: float
    rate: float
    known: Array
    guess: Array
    is_averaged: bool  # as for `TransientForm.jacobian`
    steps: int = 0
    iterations: int = 0  # in all of them
    last: int = 0  # in the last

    @staticmethod
    def at(step: Step, is_averaged: bool) -> "Anchor":
        """Steps tend to grow. The true Jacobian of a longer one could be singular, though."""
        rate = step.rate / 2 if is_averaged else step.rate
        return Anchor(step.time, rate, step.known, step.guess, is_averaged)

    def after(self, iterations: int) -> "Anchor":
        total = self.iterations + iterations
        return self._replace(steps=self.steps + 1, iterations=total, last=iterations)


class Corrector:
    """For the steps of some `dynamics`. It holds one inverse, until it is closed.

    Attributes:
        iterations, setups: how many it has made, and how many inverses.
        noise: (fields,), the size of what rounding alone makes of each field.
    """

    def __init__(self, dynamics: Dynamics, sizes: Sizes, start: float, solver: str) -> None:
        self.dynamics = dynamics
        self.sizes = sizes
        self.solver = solver
        restraints = dynamics.restraints(start)
        self.balances = Balances(dynamics.form, restraints, sizes)
        self.kernel: Kernel | None = None
        self._basis = restraints.basis
        self._down = restraints.basis.T.tocsr()
        self.iterations = 0
        self.setups = 0
        self.noise = np.zeros(len(dynamics.space.of))
        self._held: tuple[tuple[float, float, bool], Inverse] | None = None
        self._planner = Planner()
        self._method: str | None = None

    def hold_motions(self, step: Step) -> None:
        """Refuse what the equations leave free, such as a pressure's level, or give it no mean."""
        self.kernel, restraints = held_motions(step.linearised(step.guess))
        self._basis = restraints.basis
        self._down = restraints.basis.T.tocsr()

    def close(self) -> None:
        if self._held:
            self._held[1].close()
        self._held = None

    def solve(
        self, step: Step, old: Anchor | None, allowance: Callable[[Array], Allowance], least: float
    ) -> tuple[Array, Anchor]:
        """x, and the anchor of the inverse that served. See `_goal` for the other arguments."""
        if self._method is None:
            self._method = method_for(step, self.solver)
            if self._method == "direct":
                self.dynamics.form.assemble()

        def solved(anchor: Anchor) -> tuple[Array, Anchor]:
            with np.errstate(all="ignore"):  # an iterate may overflow
                x, count = self._iterated(step, self._inverse(anchor).at(step), allowance, least)
            return x, anchor.after(count)

        *others, last = self._anchors(step, old)
        for anchor in others:
            with suppress(SolverError, InputError):
                return solved(anchor)
        return solved(last)

    def _anchors(self, step: Step, old: Anchor | None) -> list[Anchor]:
        """To be tried in turn: the `old` one, a new one, and one of the other kind."""
        has_kinds = self._method == "direct" and self.dynamics.form.has_lower_terms
        is_averaged = old.is_averaged if old else has_kinds
        found = []
        if old and has_kinds and old.last > LABORIOUS and old.steps <= 2:
            is_averaged = not is_averaged
        elif old and self._serves(old, step):
            found.append(old)
        found.append(Anchor.at(step, is_averaged))
        return found + [Anchor.at(step, not is_averaged)] * has_kinds

    def _serves(self, anchor: Anchor, step: Step) -> bool:
        """It does until a step costs more than their average with the inverse's own cost."""
        if not 1 / MISMATCH < anchor.rate / step.rate < MISMATCH:
            return False
        return anchor.last * anchor.steps <= anchor.iterations + self._inverse(anchor).cost

    def _inverse(self, anchor: Anchor) -> Inverse:
        key = anchor.time, anchor.rate, anchor.is_averaged
        if self._held is None or self._held[0] != key:
            self.close()
            step = Step(self.dynamics, anchor.time, anchor.rate, anchor.known, anchor.guess)
            inverse: Inverse
            if self._method == "direct":
                inverse = Factorised(step, self._basis, anchor.is_averaged, self._planner)
            else:
                inverse = Referenced(step, str(self._method))
            if inverse.noise is not None:
                self.noise = NOISY * np.hypot(*self.sizes(self._basis @ inverse.noise))
            self._held = key, inverse
            self.setups += 1
        return self._held[1]

    def _iterated(
        self, step: Step, inverse: Rough, allowance: Callable[[Array], Allowance], least: float
    ) -> tuple[Array, int]:
        """x, and the count of iterations."""
        kernel = self.kernel

        def correction(x: Array, reduction: float = LATER) -> Array:
            self.iterations += 1
            forces = -step.residual(x)
            forces = kernel.balanced(forces) if kernel else forces
            change = self._basis @ inverse(self._down @ forces, reduction)
            if not np.isfinite(change).all():
                raise SolverError("the fields overflow")
            return self.balances.neutral(kernel.centred(change) if kernel else change)

        start = self.balances.met(step, step.guess)
        start = kernel.centred(start) if kernel else start
        first = correction(start, FIRST)
        sizes, allowed = whole = allowance(start + first)
        rounding = ROUNDING * np.hypot(*sizes(start + first)) + self.noise + np.finfo(float).tiny
        goal = Allowance(sizes, _goal(allowed, np.hypot(*sizes(first)), least) + rounding)

        weights = sizes.weights / sizes.of_dofs(allowed[0, sizes.field_of] / allowed[0].max())
        iterates = accelerated(correction, start, first, weights, MOST_ITERATIONS)
        for count, (x, before, left) in enumerate(iterates, start=1):
            if count == LABORIOUS:  # rounding may stand in the way of more
                goal = Allowance(sizes, SHARE * allowed + rounding)
            # What is left is a forecast, which holds only near the solution.
            if goal.used_by(left).max() <= 1 and whole.used_by(before).max() <= 1:
                if kernel:
                    with quiet():
                        check_balance(step.linearised(x), kernel, x, step.residual(x))
                return self.balances.without_rounding(self.balances.met(step, x)), count
        raise SolverError("the equations of a step do not converge")


def _goal(allowed: Array, miss: Array, least: float) -> Array:
    """(2, fields): what an iteration may leave, if its guess was off by the `miss` (fields,).

    That is a share of what is `allowed`. A step that is far shorter than it need be must keep its
    order too. So its goal falls with the square of the miss, down to the `least` share of that.
    """
    return np.minimum(SHARE * allowed, miss * np.maximum(SHARE * miss / allowed / 4, least))
