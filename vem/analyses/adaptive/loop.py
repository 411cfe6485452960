"""The loop of solving, estimating, marking and refining."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real

from meshgen import InputError
from meshgen.lineage import Lineage
from meshgen.refinement import check_refinable, descend
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point, shown
from meshgen.tools.memory import free_memory

from ...errors import SolverError
from ...estimate.model import LinearModel
from ...problem.inheritance import ancestry, inherited
from ...solution.function import Solution
from ...solvers.methods import check_options
from ...spaces import Space
from ...spaces.model import SteadyModel
from ..static.solving import report_notices, solve_from
from . import marking
from .marking import Marks
from .notices import Adapted
from .transfer import transferred

# By the order: above the most that a run was seen to take. docs/adaptivity.md has the method.
BYTES_A_DOF = {2: 25e3, 3: 35e3, 4: 45e3, 5: 55e3, 6: 70e3}
UNDERSHOOT = 0.9  # of the room that is left: cuts also add dofs to the neighbours


class ToleranceError(SolverError):
    """The tolerance of `adapt` was not reached.

    Args:
        message: what stood in the way.
        solution: that of the last mesh. It is kept as an attribute, and so is the next.
        at_max_dofs: whether the only obstacle was the limit on the dofs.
    """

    def __init__(self, message: str, solution: Solution, at_max_dofs: bool = False) -> None:
        super().__init__(message)
        self.solution: Solution = solution
        self.at_max_dofs: bool = at_max_dofs

    def __reduce__(self) -> tuple[type, tuple[str, Solution, bool]]:
        return ToleranceError, (str(self), self.solution, self.at_max_dofs)


class _TooManyDofs(SolverError):
    def __init__(self, most: float) -> None:
        super().__init__(f"it needs more than max_dofs = {most:.0f}, or a higher order")


def check_request(tol: float, max_dofs: int | None = None) -> None:
    if not (isinstance(tol, Real) and 0 < tol < 1):
        raise InputError(f"tol must lie between 0 and 1, as 0.1 does for 10 %, not {shown(tol)}")
    if max_dofs is not None and not (isinstance(max_dofs, Real) and max_dofs >= 1):
        raise InputError(f"max_dofs must be a number of dofs, not {shown(max_dofs)}")


def adapt(
    problem: LinearModel,
    space: Space,
    tol: float,
    max_dofs: int | None = None,
    solver: str = "auto",
    rtol: float | None = None,
    check: bool = True,
    each: Callable[[Solution], object] | None = None,
) -> Solution:
    """Refine a mesh until the estimate of the solution's relative error is at most `tol`.

    Args:
        problem: as for `solve`. Its arrays and selectors refer to the first mesh throughout.
        space: on the first mesh. Each refined mesh gets a space of the same kind.
        tol: the goal for `Solution.estimate`, between 0 and 1.
        max_dofs: the most that a step may have. By default, as many as the memory holds.
        solver, rtol: as for `solve`, in each step.
        check: whether to log the notices of the last solution.
        each: a function that is called with the solution of every step.

    Returns:
        The `Solution` on the last mesh, which is `solution.space.mesh`.

    Raises:
        ToleranceError: if `tol` is not reached. It holds the last solution.
        InputError, SolverError: as `solve` does, on the first mesh.

    Example:
        >>> import meshgen, vem
        >>> space = vem.C1Space(meshgen.box((1, 1, 1), (3, 3, 3)), stabilisation="fitted")
        >>> u = vem.adapt(vem.Problem(f=1), space, tol=0.45)
        >>> u.estimate().error <= 0.45 and u.space.dofs > space.dofs
        True
    """
    check_request(tol, max_dofs)
    check_options(solver, rtol)
    if isinstance(problem, SteadyModel):
        raise InputError("an equation of your own has no estimate of its error to refine by")
    check_refinable(space.mesh)
    most = max_dofs or _dofs_that_fit(problem, space)
    lineage = ancestry(problem, space.mesh)  # it has some if an earlier run is continued

    def solved(space: Space, lineage: Lineage, guess: Array | None) -> Adapted:
        u = solve_from(guess, inherited(problem, lineage), space, solver, rtol)
        return Adapted(u.space, u.x, u.exact, u.statistics, u.problem, u.balance, _solve=u._solve)

    is_full = False
    obstacle: Exception | None = None
    with _without_repeats():
        u = solved(space, lineage, None)
        while obstacle is None:
            if each:
                each(u)
            try:
                marks = marking.marks(u, inherited(problem, lineage), lineage, tol)
                if marks is None:
                    break
                if is_full:
                    raise _TooManyDofs(most)
                finer, step, is_full = _refined(u.space, marks, most)
                lineage = lineage.then(step)
                following = solved(finer, lineage, transferred(u._pieces, finer, step.cells))
                following.estimate()  # it can fail too
                u = following
            except (SolverError, InputError, MemoryError) as error:  # the last step is not lost
                obstacle = error.with_traceback(None)  # whose frames hold the failed step's arrays
    if check:
        report_notices(u)
    if obstacle is not None:
        raise _shortfall(u, tol, obstacle)
    return u


def _shortfall(u: Solution, tol: float, obstacle: Exception) -> ToleranceError:
    estimate = u.estimate().error
    cause = str(obstacle) or "out of memory"
    doubt = "" if estimate > tol else ", but the cells are too few or too large to trust it"
    found = f"The estimate is {estimate:.3g} with {u.space.dofs} dofs{doubt}"
    message = f"the tolerance {tol:g} was not reached: {cause}. {found}"
    return ToleranceError(message, u, at_max_dofs=isinstance(obstacle, _TooManyDofs))


def _dofs_that_fit(problem: LinearModel, space: Space) -> float:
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
        marks = marks.fewer(UNDERSHOOT * (most - space.dofs) / (finer.dofs - space.dofs))
        is_full = True
    raise _TooManyDofs(most)


@contextmanager
def _without_repeats() -> Iterator[None]:
    """What one step has logged, the later ones do not.

    A record that is marked `once` is a repeat even if its numbers have changed.
    """
    log = logging.getLogger("vem")
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(said)
        said.add(record.msg if hasattr(record, "once") else record.getMessage())
        return len(said) > count

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
