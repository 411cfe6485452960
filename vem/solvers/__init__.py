"""Linear solvers. Whichever runs, the true residual decides whether it succeeded."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import unknown
from meshgen.tools.parallel import serial_blas

from ..system import System
from . import direct
from .cg import SolverError, conjugate_gradients
from .multilevel import preconditioner

__all__ = ["SOLVERS", "SolverError", "check_options", "solve_system"]

log = logging.getLogger("vem")

SOLVERS = ("auto", "cg", "direct", "pardiso")
SMALL = 2000  # unknowns: up to here a factorisation is as fast as CG
MODERATE = 40_000  # unknowns: up to here a factorisation is still bearable
RTOL = 1e-14
MOST_STEPS = 20_000


class Outcome(NamedTuple):
    unknowns: Array
    residual: float  # ‖rhs − matrix y‖ / ‖rhs‖
    iterations: int  # 0 for a direct solver


def check_options(solver: str, rtol: float | None) -> None:
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    if rtol is not None and not 0 < rtol < 1:
        raise InputError(f"rtol must lie between 0 and 1, not {rtol}")
    if solver == "pardiso":
        direct.require_pardiso()


def solve_system(system: System, solver: str = "auto", rtol: float | None = None) -> Outcome:
    """Reach the relative residual `rtol`. By default: 1e-14, or what rounding allows."""
    size = np.abs(system.rhs).max(initial=0)
    if not np.isfinite(size):
        raise SolverError("the linear system is not finite: the data or the coefficients overflow")
    if size == 0:
        return Outcome(np.zeros(len(system.rhs)), 0.0, 0)

    def iterate(inverse: Callable[[Array], Array], steps: int) -> tuple[Array, float, int]:
        b = system.rhs / size
        return conjugate_gradients(
            system.matrix.matvec, inverse, b, rtol or RTOL, rtol is None, steps
        )

    n = len(system.rhs)
    if solver == "cg" or (solver == "auto" and n > SMALL):
        has_fallback = solver == "auto" and n <= MODERATE
        try:
            with serial_blas():
                steps = MOST_STEPS // 4 if has_fallback else MOST_STEPS
                y, residual, steps = iterate(preconditioner(system), steps)
            return Outcome(size * y, residual, steps)
        except SolverError as error:
            if not has_fallback:
                raise
            log.warning("CG failed, so the matrix is factorised instead (%s)", error)
    # A factorisation is a perfect preconditioner, so CG refines its result and checks it.
    with (direct.pardiso if solver == "pardiso" else direct.superlu)(system.tosparse()) as inverse:
        y, residual, _ = iterate(inverse, 50)
    return Outcome(size * y, residual, 0)
