"""The solvers by their names, and the fall-back from an iteration to a factorisation."""

import logging
from collections.abc import Callable
from numbers import Real
from typing import TypeVar

import numpy as np

from meshgen import InputError
from meshgen.tools.errors import shown, unknown
from meshgen.tools.parallel import serial_blas

from ..errors import SolverError
from ..system import System
from . import direct
from .cg import Map
from .choice import Choice

log = logging.getLogger("vem")

SOLVERS = ("auto", "cg", "direct", "pardiso")
MOST_STEPS = 20_000  # of CG: forty times what the hardest meshes of the benchmarks may take
MOST_REFINEMENTS = 300  # steps of CG around a factorisation, whose shift may need some

Result = TypeVar("Result")


def check_options(solver: str, rtol: float | None) -> None:
    """Refuse an unknown `solver`, one that is not installed, and an `rtol` out of range."""
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    if rtol is not None and not (isinstance(rtol, Real) and 0 < rtol < 1):
        raise InputError(f"rtol must lie between 0 and 1, not {shown(rtol)}")
    if solver == "pardiso":
        direct.require_pardiso()


def factorised(system: System) -> Map:
    return direct.factorise(system.tosparse(), is_plane=system.space.mesh.dimension == 2)


def either(
    system: System,
    solver: str,
    auto: Callable[[], Choice],
    iterate: Callable[[int], Result],
    polish: Callable[[Map], Result],
    method: str,
    factors: Callable[[System], Map] = factorised,
) -> Result:
    """`iterate` by the `method` for at most so many steps, or `polish` with a factorisation."""
    if solver == "pardiso":
        with direct.pardiso(system.tosparse()) as inverse:
            return polish(inverse)
    with serial_blas():
        fixed = Choice(np.inf, False) if solver == "cg" else Choice(0, True)
        steps, factorise = auto() if solver == "auto" else fixed
        if steps:
            try:
                return iterate(int(min(steps, MOST_STEPS)))
            except SolverError as error:
                if not factorise:
                    raise
                cause = str(error).partition(". ")[0]
                log.warning("%s failed, so the matrix is factorised instead (%s)", method, cause)
        return polish(factors(system))
