"""Linear solvers and eigensolvers. Whichever runs, the residual decides whether it succeeded."""

import logging
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import TypeVar

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import shown, unknown
from meshgen.tools.memory import free_memory
from meshgen.tools.parallel import serial_blas

from ..errors import SolverError
from ..system import System
from . import direct, eigen
from .cg import Map
from .choice import Choice, choose
from .eigen import Pairs, Pencil
from .multilevel import preconditioner
from .refinement import Outcome, refine

__all__ = ["SOLVERS", "check_options", "factorised", "solve_pencil", "solve_system"]

log = logging.getLogger("vem")

SOLVERS = ("auto", "cg", "direct", "pardiso")
MOST_STEPS = 20_000
MOST_REFINEMENTS = 300  # steps of CG around a factorisation
DENSE = 100  # unknowns: up to here all eigenpairs cost no more than a few

Result = TypeVar("Result")


def check_options(solver: str, rtol: float | None) -> None:
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    if rtol is not None and not (isinstance(rtol, Real) and 0 < rtol < 1):
        raise InputError(f"rtol must lie between 0 and 1, not {shown(rtol)}")
    if solver == "pardiso":
        direct.require_pardiso()


def factorised(system: System) -> Map:
    return direct.factorise(system.tosparse())


def solve_system(
    system: System,
    solver: str = "auto",
    rtol: float | None = None,
    start: Array | None = None,
    coarse: Map | None = None,
) -> Outcome:
    """Reach the relative residual `rtol`. By default, go as far as rounding allows.

    CG sets out from the dofs `start`, if they are given. `coarse` is the coarse correction of a
    similar system, which saves building one.
    """
    if not np.isfinite(system.rhs).all():
        raise SolverError("the linear system is not finite: the data or the coefficients overflow")
    if not system.rhs.any():
        return Outcome(np.zeros(len(system.rhs)), 0.0, 0)

    def iterate(steps: int) -> Outcome:
        guess = None if start is None else system._nearest(start)
        inverse = preconditioner(system, coarse)
        return refine(system.matrix.matvec, inverse, system.rhs, rtol, steps, guess)

    def polish(inverse: Map) -> Outcome:
        """A factorisation is a nearly perfect preconditioner, so CG refines and checks it."""
        found = refine(system.matrix.matvec, inverse, system.rhs, rtol, MOST_REFINEMENTS)
        return found._replace(iterations=0)

    return _either(system, solver, lambda: choose(system, rtol), iterate, polish, "CG")


def solve_pencil(
    system: System,
    pencil: Pencil,
    count: int,
    solver: str = "auto",
    rtol: float | None = None,
    factors: Callable[[System], Map] = factorised,
) -> Pairs:
    """The lowest `count` pairs, or all that there are, and any copies of the last eigenvalue.

    The pencil's A is the system's matrix. Pencils can share its `factors` through a cache.
    """
    aim = rtol or eigen.RTOL
    block = eigen.block_size(count)
    n = len(system.rhs)
    if count <= 0:
        return Pairs(np.empty(0), np.empty((n, 0)), np.empty(0), 0)
    is_small = n <= DENSE or 5 * block > min(pencil.G.shape)
    _check_memory(8 * (8 * n + pencil.G.shape[0]) * (n if is_small else 2 * block))

    def iterate(steps: int) -> Pairs:
        inverse = preconditioner(system)
        start = eigen.smooth_vectors(pencil, inverse, block, seed=0)
        return eigen.converge(pencil, inverse, start, count, aim, steps)

    def polish(inverse: Map) -> Pairs:
        """The block method checks the pairs, and mends what rounding took from the factors."""
        if is_small:
            start = eigen.dense(pencil, system.tosparse(), count)
        else:
            start = eigen.lanczos(pencil, inverse, count)
        return eigen.converge(pencil, inverse, start, count, aim, MOST_REFINEMENTS)

    solver = "direct" if is_small else solver
    auto = partial(choose, system, aim, block)
    return _either(system, solver, auto, iterate, polish, "LOBPCG", factors)


def _check_memory(needed: int) -> None:
    if needed > (free := free_memory()):
        raise SolverError(
            f"the modes need {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free. Ask for fewer"
        )


def _either(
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
