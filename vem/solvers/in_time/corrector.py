"""Solve the equations of a step by Anderson's iteration, with an inverse that serves many steps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array

from ...constraints.kernel import Kernel
from ...dynamics import Dynamics, Step
from ...errors import SolverError, quiet
from ..anderson import accelerated
from ..cg import Map
from ..states import check_balance, held_motions
from .balances import Balances
from .inverses import Factorised, Inverse, Referenced, method_for
from .sizes import ROUNDING, Allowance, Sizes

MOST_ITERATIONS = 30  # of a step. Beyond these a shorter step is cheaper
LABORIOUS = 12  # iterations. If a new inverse needs more, one of the other kind is tried
SHARE = 0.2  # of a step's allowance, that is left to its equations
MISMATCH = 3  # the ratio of a step's rate to its inverse's, either way, that costs few iterations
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
        self, step: Step, old: Anchor | None, allowance: Callable[[Array], Allowance]
    ) -> tuple[Array, Anchor]:
        """x, to a share of the `allowance` that it has, and the anchor of the inverse that served.

        If an inverse fails, a new one is tried, and then one of the other kind.
        """
        if self._method is None:
            self._method = method_for(step, self.solver)
            if self._method == "direct":
                self.dynamics.form.assemble()
        has_kinds = self._method == "direct" and self.dynamics.form.has_lower_terms
        is_averaged = old.is_averaged if old else has_kinds
        if old and has_kinds and old.last > LABORIOUS and old.steps <= 2:
            is_averaged = not is_averaged
        anchors = (
            [old] if old and old.is_averaged == is_averaged and self._serves(old, step) else []
        )
        anchors += [Anchor.at(step, is_averaged), *[Anchor.at(step, not is_averaged)] * has_kinds]
        for anchor in anchors:
            try:
                with np.errstate(all="ignore"):  # an iterate may overflow
                    x, count = self._iterated(step, self._inverse(anchor).at(step), allowance)
            except (SolverError, InputError):
                if anchor is anchors[-1]:
                    raise
            else:
                break
        return x, anchor.after(count)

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
                inverse = Factorised(step, self._basis, anchor.is_averaged)
            else:
                inverse = Referenced(step, str(self._method))
            if inverse.noise is not None:
                self.noise = NOISY * np.hypot(*self.sizes(self._basis @ inverse.noise))
            self._held = key, inverse
            self.setups += 1
        return self._held[1]

    def _iterated(
        self, step: Step, inverse: Map, allowance: Callable[[Array], Allowance]
    ) -> tuple[Array, int]:
        """x, and the count of iterations."""
        kernel = self.kernel

        def correction(x: Array) -> Array:
            self.iterations += 1
            forces = -step.residual(x)
            if kernel is not None:
                forces = kernel.balanced(forces)
            change = self._basis @ inverse(self._down @ forces)
            if not np.isfinite(change).all():
                raise SolverError("the fields overflow")
            return self.balances.neutral(kernel.centred(change) if kernel else change)

        start = self.balances.met(step, step.guess)
        start = kernel.centred(start) if kernel else start
        first = correction(start)
        sizes, allowed = near = allowance(start + first)
        weights = sizes.weights / sizes.of_dofs(allowed[0, sizes.field_of] / allowed[0].max())
        rounding = ROUNDING * np.hypot(*sizes(start + first)) + self.noise
        # A step that is far shorter than it need be keeps its order too.
        goal = np.minimum(SHARE * allowed, np.hypot(*sizes(first)) / 10) + rounding
        enough = Allowance(sizes, goal + np.finfo(float).tiny)
        iterates = accelerated(correction, start, first, weights, MOST_ITERATIONS)
        for count, (x, before, left) in enumerate(iterates, start=1):
            # What is left is a forecast, which holds only near the solution.
            if enough.used_by(left).max() <= 1 and near.used_by(before).max() <= 1:
                if kernel is not None:
                    with quiet():
                        check_balance(step.linearised(x), kernel, x, step.residual(x))
                return self.balances.without_rounding(self.balances.met(step, x)), count
        raise SolverError("the equations of a step do not converge")
