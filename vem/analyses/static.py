"""The static problem: assemble, and solve once."""

import logging

from meshgen.tools.arrays import Array
from meshgen.tools.compiled import clock

from ..problem import Problem
from ..solution.function import Solution
from ..solvers import check_options, solve_system
from ..solvers.cg import Map
from ..spaces import Space
from ..system import System, assemble

log = logging.getLogger("vem")


def solve(
    problem: Problem,
    space: Space,
    solver: str = "auto",
    rtol: float | None = None,
    check: bool = True,
) -> Solution:
    """Solve with "cg", "direct" or "pardiso"; "auto" takes the one that should be faster.

    The true relative residual must reach `rtol`, or `SolverError` is raised. By default the
    solve goes as far as rounding allows, and fails only if rounding has taken the solution.

    With `check`, a notice is logged for each reason to doubt the solution. A problem that is
    derived from its exact solution gets none, since its true errors are at hand.
    """
    check_options(solver, rtol)
    solution = solve_from(None, problem, space, solver, rtol)
    if check:
        report_notices(solution)
    return solution


def solve_from(
    guess: Array | None, problem: Problem, space: Space, solver: str, rtol: float | None
) -> Solution:
    """CG sets out from the dofs `guess`."""
    start = clock()
    system = assemble(problem, space)
    x, statistics = solve_assembled(system, start, solver, rtol, guess)
    return Solution(space, x, problem.exact, statistics, problem, system.balance(x))


def solve_assembled(
    system: System,
    start: float,
    solver: str,
    rtol: float | None,
    guess: Array | None = None,
    coarse: Map | None = None,
) -> tuple[Array, dict[str, float]]:
    """The dofs and the statistics of a system whose assembly began at the `clock` time `start`."""
    assembled = clock()
    y, residual, iterations = solve_system(system, solver, rtol, guess, coarse)
    x = system.expand(y)
    times = {"t_assembly": assembled - start, "t_solve": clock() - assembled}
    return x, {"residual": residual, "iterations": iterations, **times}


def report_notices(solution: Solution) -> None:
    if solution.problem and not solution.problem.manufactured:
        for notice in solution.notices():
            log.warning("%s", notice)
