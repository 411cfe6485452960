"""Solve to a tolerance: solve, estimate, mark and refine, until the estimate is low enough."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real

from meshgen import InputError
from meshgen.refinement import Lineage, descend
from meshgen.tools.errors import point, shown
from meshgen.tools.memory import free_memory

from ..errors import SolverError
from ..problem import Problem
from ..solution import marking
from ..solution.function import Solution
from ..solution.marking import Marks
from ..solution.transfer import transferred
from ..solvers import check_options
from ..spaces import Space
from .static import report_notices, solve_from

# By the order: above the most that a run was seen to take. docs/adaptivity.md has the method.
BYTES_A_DOF = {2: 25e3, 3: 35e3, 4: 45e3, 5: 55e3, 6: 70e3}


class ToleranceError(SolverError):
    """The tolerance was not reached. `solution` is that of the last mesh."""

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message)
        self.solution: Solution = solution

    def __reduce__(self) -> tuple[type, tuple[str, Solution]]:
        return ToleranceError, (str(self), self.solution)


def check_request(tol: float, max_dofs: int | None = None) -> None:
    if not (isinstance(tol, Real) and 0 < tol < 1):
        raise InputError(f"tol must lie between 0 and 1, as 0.1 does for 10 %, not {shown(tol)}")
    if max_dofs is not None and not (isinstance(max_dofs, Real) and max_dofs >= 1):
        raise InputError(f"max_dofs must be a number of dofs, not {shown(max_dofs)}")


def adapt(
    problem: Problem,
    space: Space,
    tol: float,
    max_dofs: int | None = None,
    solver: str = "auto",
    rtol: float | None = None,
    check: bool = True,
    each: Callable[[Solution], object] | None = None,
) -> Solution:
    """Refine the mesh of `space` until the `estimate` of the relative error is at most `tol`.

    If that is not possible within `max_dofs`, by default as many as the memory holds,
    `ToleranceError` is raised with the last solution. `each` is called with the solution of every
    step. The other arguments are those of `solve`.
    """
    check_request(tol, max_dofs)
    check_options(solver, rtol)
    most = max_dofs or _dofs_that_fit(problem, space)
    problem = problem.descended(problem.lineage_of(space.mesh))
    is_full = False
    obstacle = None
    with _without_repeats():
        u = solve_from(None, problem, space, solver, rtol)
        while obstacle is None:
            if each:
                each(u)
            try:
                if (marks := marking.marks(u, problem, tol)) is None:
                    break
                if is_full:
                    raise _at_the_limit(most)
                finer, lineage, is_full = _refined(u.space, marks, most)
                problem = problem.descended(problem.lineage_of(u.space.mesh).then(lineage))
                start = transferred(u._pieces, finer, lineage.cells)
                following = solve_from(start, problem, finer, solver, rtol)
                following.estimate()  # it can fail too
                u = following
            except (SolverError, InputError, MemoryError) as error:  # the last step is not lost
                obstacle = str(error) or "out of memory"
    if check:
        report_notices(u)
    if obstacle:
        estimate = u.estimate().error
        doubt = "" if estimate > tol else ", but the cells are too few or too large to trust it"
        found = f"The estimate is {estimate:.3g} with {u.space.dofs} dofs{doubt}"
        raise ToleranceError(f"the tolerance {tol:g} was not reached: {obstacle}. {found}", u)
    return u


def _dofs_that_fit(problem: Problem, space: Space) -> float:
    """A variable coefficient brings projections of its own, which double the operator."""
    varies = any(c.constant is None for c in problem.equation.coefficients.values())
    return free_memory() / BYTES_A_DOF[space.order] / (2 if varies else 1)


def _refined(space: Space, marks: Marks, most: float) -> tuple[Space, Lineage, bool]:
    """With as many of the `marks` as the `most` dofs allow, and whether that is not all of them."""
    is_full = False
    while marks.cuts.any() and space.dofs < most:
        lineage = descend(space.mesh, marks.cuts, marks.kept)
        if len(lineage.cells) == len(space.mesh.cells):
            where = point(space.mesh.geometry.cell_centroids[marks.cuts > 0][0])
            raise SolverError(f"the cells near {where} are too small or too tangled to cut")
        finer = space.on(lineage.fine)
        if finer.dofs <= most:
            return finer, lineage, is_full
        marks = marks.fewer(0.9 * (most - space.dofs) / (finer.dofs - space.dofs))
        is_full = True
    raise _at_the_limit(most)


def _at_the_limit(most: float) -> SolverError:
    return SolverError(f"it needs more than max_dofs = {most:.0f}, or a higher order")


@contextmanager
def _without_repeats() -> Iterator[None]:
    """What one step has logged, the later ones do not."""
    log = logging.getLogger("vem")
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(said)
        said.add(record.getMessage())
        return len(said) > count

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
