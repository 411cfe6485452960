"""Iterative refinement, and the verdict on its result.

An rtol is a demand on the true residual. Without one, the aim is all that double precision can
give. In a long bar or a thin plate, merely rounding the exact solution leaves a large residual,
so there the backward error and the size of the last correction decide.
"""

import logging
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ..errors import SolverError
from .cg import ADVICE, Map, conjugate_gradients

log = logging.getLogger("vem")

RTOL = 1e-14  # the default aim: about what rounding leaves in a well-shaped mesh
TRUSTED = 1e-9  # a residual or a correction this small needs no further look
BACKWARD = 1e-8  # the largest backward error: half the digits
DOUBTFUL = 1e-6  # a last correction above this would show in the printed digits, and gets a notice
LOST = 1e-3  # one above this rivals the error of a mesh, and is refused


class Outcome(NamedTuple):
    unknowns: Array
    residual: float  # ‖rhs − matrix y‖ / ‖rhs‖
    iterations: int  # 0 for a direct solver


class _Iterate:
    """x with its true residual r, for a right-hand side b of norm 1."""

    def __init__(self, matrix: Map, inverse: Map, b: Array, most_steps: int) -> None:
        self.matrix = matrix
        self.inverse = inverse
        self.b = b
        self.most_steps = most_steps
        self.x = np.zeros_like(b)
        self.r = b
        self.steps = 0

    @property
    def residual(self) -> float:
        return float(np.linalg.norm(self.r))

    def start_along(self, guess: Array) -> None:
        """At its multiple of least energy, so that even a bad guess is no worse than zero."""
        image = self.matrix(guess)
        if 0 < (energy := guess @ image) < np.inf:
            factor = guess @ self.b / energy
            self.x = factor * guess
            self.r = self.b - factor * image

    def correct(self, goal: float) -> float:
        """Solve for the error until CG's residual is `goal`. Returns how far x has moved."""
        left = self.most_steps - self.steps
        step, steps, reached = conjugate_gradients(self.matrix, self.inverse, self.r, goal, left)
        self.x += step
        self.r = self.b - self.matrix(self.x)
        self.steps = self.steps + steps
        if not reached:
            raise SolverError(
                f"the solver did not converge: the residual is {self.residual:.1e} "
                f"after {self.steps} steps. Try another solver. {ADVICE}"
            )
        return float(np.abs(step).max() / np.abs(self.x).max())

    def backward_error(self) -> float:
        """‖r‖ / (‖|A| |x|‖ + ‖b‖). Random signs keep the terms of A x from cancelling."""
        signs = np.random.default_rng(0).standard_normal(len(self.x))
        return self.residual / (float(np.linalg.norm(self.matrix(signs * self.x))) + 1)


def refine(
    matrix: Map,
    inverse: Map,
    rhs: Array,
    rtol: float | None,
    most_steps: int,
    guess: Array | None = None,
) -> Outcome:
    """Solve by CG with the preconditioner `inverse`."""
    size = np.abs(rhs).max()
    size *= np.linalg.norm(rhs / size)  # in two steps, which keeps the squares within range
    state = _Iterate(matrix, inverse, rhs / size, most_steps)
    aim = rtol or RTOL
    if guess is not None:
        state.start_along(guess / size)

    # Starting again from the true residual tells CG's drift from the limit of rounding.
    if state.residual > aim:
        state.correct(aim)
    best = np.inf
    while aim < state.residual <= best / 2:
        best = state.residual
        state.correct(max(aim / 2, best / 10))

    check_reached(state.residual, rtol)
    if rtol is None and not state.residual <= TRUSTED:
        _judge(state)
    return Outcome(size * state.x, state.residual, state.steps)


def _judge(state: _Iterate) -> None:
    """Refine while the corrections shrink. The last one is then the size of the error."""
    previous = np.inf
    moved = 1.0
    while TRUSTED < moved <= previous / 2 and state.residual > TRUSTED:
        previous = moved
        moved = state.correct(TRUSTED / 10)
    backward = state.backward_error()
    if not (moved <= LOST and backward <= BACKWARD):
        raise SolverError(
            "the solution is lost to rounding: a correction still moves it by "
            f"{moved:.0e} of its size, and the backward error is {backward:.0e}. {ADVICE}"
        )
    if moved > DOUBTFUL:
        log.warning("rounding leaves the solution uncertain by %.0e of its size. %s", moved, ADVICE)


def check_reached(residual: float, rtol: float | None) -> None:
    if rtol is not None and not residual <= rtol:
        raise SolverError(
            f"the solver did not converge: rounding holds the residual at {residual:.1e}, "
            f"above rtol = {rtol:.1e}. Leave rtol out, to get all that rounding allows"
        )
