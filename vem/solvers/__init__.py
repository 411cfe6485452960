"""Linear solvers. Whichever runs, refinement decides whether it succeeded."""

import logging
from numbers import Real

import numpy as np

from meshgen import InputError
from meshgen.tools.errors import shown, unknown
from meshgen.tools.parallel import serial_blas

from ..system import System
from . import direct
from .cg import Map, SolverError
from .choice import Choice, choose
from .multilevel import preconditioner
from .refinement import Outcome, refine

__all__ = ["SOLVERS", "SolverError", "check_options", "solve_system"]

log = logging.getLogger("vem")

SOLVERS = ("auto", "cg", "direct", "pardiso")
MOST_STEPS = 20_000
MOST_REFINEMENTS = 300  # steps of CG around a factorisation


def check_options(solver: str, rtol: float | None) -> None:
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    if rtol is not None and not (isinstance(rtol, Real) and 0 < rtol < 1):
        raise InputError(f"rtol must lie between 0 and 1, not {shown(rtol)}")
    if solver == "pardiso":
        direct.require_pardiso()


def solve_system(system: System, solver: str = "auto", rtol: float | None = None) -> Outcome:
    """Reach the relative residual `rtol`. By default, go as far as rounding allows."""
    if not np.isfinite(system.rhs).all():
        raise SolverError("the linear system is not finite: the data or the coefficients overflow")
    if not system.rhs.any():
        return Outcome(np.zeros(len(system.rhs)), 0.0, 0)

    def iterate(steps: int) -> Outcome:
        return refine(system.matrix.matvec, preconditioner(system), system.rhs, rtol, steps)

    def polish(inverse: Map) -> Outcome:
        """A factorisation is a nearly perfect preconditioner, so CG refines and checks it."""
        found = refine(system.matrix.matvec, inverse, system.rhs, rtol, MOST_REFINEMENTS)
        return found._replace(iterations=0)

    if solver == "pardiso":
        with direct.pardiso(system.tosparse()) as inverse:
            return polish(inverse)
    with serial_blas():
        fixed = Choice(np.inf, False) if solver == "cg" else Choice(0, True)
        steps, factorise = choose(system, rtol) if solver == "auto" else fixed
        if steps:
            try:
                return iterate(int(min(steps, MOST_STEPS)))
            except SolverError as error:
                if not factorise:
                    raise
                cause = str(error).partition(". ")[0]
                log.warning("CG failed, so the matrix is factorised instead (%s)", cause)
        return polish(direct.factorise(system.tosparse()))
