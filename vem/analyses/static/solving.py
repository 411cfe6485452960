"""Assemble a problem and solve it once."""

import logging
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from meshgen import Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import clock

from ...problem import LinearProblem
from ...refit import refitted
from ...solution.function import Solution
from ...solution.model import SteadyModel
from ...solvers.cg import Map
from ...solvers.linear import solve_system
from ...solvers.methods import check_options
from ...spaces import Space
from ...spaces.product import Spaces
from ...system import System, assemble

if TYPE_CHECKING:
    from ...solution.fields import Fields

log = logging.getLogger("vem")


@overload
def solve(
    problem: LinearProblem,
    space: Space,
    solver: str = ...,
    rtol: float | None = ...,
    check: bool = ...,
) -> Solution: ...
@overload
def solve(
    problem: SteadyModel,
    space: Mesh | Spaces,
    solver: str = ...,
    rtol: float | None = ...,
    check: bool = ...,
) -> "Fields": ...
def solve(
    problem: LinearProblem | SteadyModel,
    space: Any,
    solver: str = "auto",
    rtol: float | None = None,
    check: bool = True,
) -> "Solution | Fields":
    """Solve a `Problem` in a space, or a `Plate` or an `Equation` on a mesh.

    Args:
        problem: the equation, its loads and its conditions.
        space: for a `Problem`, a `C1Space`, or a `C0Space` if the equation has second order. For
            the others, the mesh.
        solver: "cg", "direct" or "pardiso". "auto" takes the one of the first two that should be
            faster.
        rtol: what the true relative residual must reach. By default the solve goes as far as
            rounding allows.
        check: whether to log a notice for each reason to doubt the solution. That costs an
            estimate of the error, and for a small problem a second solve at the next order.

    Returns:
        The `Solution`, or the `Fields` of the others. Its `statistics` hold the residual, the
        iterations and the times.

    Raises:
        InputError: if the problem does not fit the mesh or the space, or has no unique solution.
        SolverError: if the residual misses `rtol`, or rounding has taken the solution.
        NewtonError: if a nonlinear equation does not converge. It holds the last step that did.

    Example:
        >>> import meshgen, vem
        >>> mesh = meshgen.box(size=(1, 1, 1), divisions=(4, 4, 4))
        >>> space = vem.C1Space(mesh, order=4, stabilisation="fitted")
        >>> u = vem.solve(vem.Problem(f=1, boundary="clamped"), space)
        >>> print(f"{u.evaluate([0.5, 0.5, 0.5]):.1e}")
        8.4e-04
    """
    check_options(solver, rtol)
    solution: Solution | Fields
    if isinstance(problem, SteadyModel):
        from .stepping import solve_steps  # SymPy is slow to import

        solution = solve_steps(problem, problem.spaces_from(space), solver, rtol)
    else:
        solution = solve_from(None, problem, space, solver, rtol)
    if check:
        report_notices(solution)
    return solution


def solve_from(
    guess: Array | None, problem: LinearProblem, space: Space, solver: str, rtol: float | None
) -> Solution:
    """As `solve`, with no notices. CG sets out from the dofs `guess`."""
    start = clock()
    solving = 0.0  # the seconds of all solves so far
    again = partial(solve_from, None, problem, solver="auto", rtol=None)

    def solved(system: System) -> tuple[Solution, Array]:
        nonlocal solving
        x, statistics = solve_assembled(system, start + solving, solver, rtol, guess)
        solving += statistics["t_solve"]
        statistics["t_solve"] = solving
        balance = system.balance(x)
        u = Solution(system.space, x, problem.exact, statistics, problem, balance, _solve=again)
        return u, x[None]

    return refitted(space, problem.equation.leading, partial(assemble, problem), solved)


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


def report_notices(solution: Any) -> None:
    for notice in solution.notices():
        log.warning("%s", notice)
