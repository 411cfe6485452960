"""Follow a problem from its start through the times to be saved."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing

from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.tools.compiled import clock
from meshgen.tools.files import PathLike
from meshgen.tools.parallel import serial_blas
from meshgen.tools.progress import progress

from ...errors import SolverError
from ...problem.times import TOL, Times, checked_times
from ...solution.function import Solution
from ...solvers.methods import check_options
from ...spaces import Space
from .dynamics import Dynamics, InTime, State
from .result import Evolution, Frame, Record
from .series import Identity, Series, check_series

log = logging.getLogger("vem")

_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


class EvolutionError(SolverError):
    """A run in time could not go on.

    Args:
        message: the time that it reached, and what stood in the way.
        evolution: the run so far. It is kept as an attribute.
    """

    def __init__(self, message: str, evolution: Evolution) -> None:
        super().__init__(message)
        self.evolution: Evolution = evolution

    def __reduce__(self) -> tuple[type, tuple[str, Evolution]]:
        return EvolutionError, (str(self), self.evolution)


class _Obstacle(Exception):
    """Unlike what a user's `each` may raise, it leaves a result."""


def evolve(
    problem: InTime,
    space: Space,
    end: float,
    save: ArrayLike | None = None,
    *,
    start: float = 0,
    tol: float = TOL,
    max_step: float | None = None,
    solver: str = "auto",
    check: bool = True,
    file: PathLike | None = None,
    each: Callable[[Solution], object] | None = None,
) -> Evolution:
    """Follow the solution of a problem in time, by steps whose lengths adapt to their error.

    Args:
        problem: one with a time derivative, such as a `CahnHilliard`.
        space: a `C1Space`.
        end: the last time.
        save: the times at which u is kept. By default, `start` and `end`.
        start: the time of the initial value.
        tol: the most that a step may err, over the variation of u about its first mean.
        max_step: the longest step. By default any, or a hundredth of the run if a source changes.
        solver: for the linear systems, as for `solve`.
        check: whether to log each reason to doubt the run, as it arises.
        file: a name that ends in .pvd. It gets the saved times as they come. If the run is
            killed, the same call resumes from the checkpoint beside them.
        each: a function that is called with the `Solution` of each saved time on the way.

    Returns:
        The `Evolution`, with a `Solution` for each saved time.

    Raises:
        InputError: if the problem, the times or the file cannot be used.
        EvolutionError: if the run cannot go on. It holds the run so far.

    Example:
        >>> import meshgen, vem
        >>> bar = vem.C1Space(meshgen.box((12, 1, 1), (12, 1, 1)), stabilisation="fitted")
        >>> mixture = vem.CahnHilliard(initial="0.3*cos(pi*x/12)")
        >>> run = vem.evolve(mixture, bar, end=100, tol=1e-3)
        >>> run.free_energy.round(1)  # in the end, that of one interface
        array([2.8, 0.9])
    """
    if not isinstance(problem, InTime):
        raise InputError(f"evolve needs a problem in time; got {type(problem).__name__}")
    problem = problem._on(space.mesh)
    times = checked_times(end, save, start, tol, max_step)
    if max_step is None:
        times = times._replace(max_step=problem._longest_step(times))
    check_options(solver, None)
    if file is not None:
        check_series(file)

    began = clock()
    dynamics = problem._dynamics(space, times, solver)
    series = None if file is None else Series(file, space, _identity(dynamics, times))
    record = (series and series.resume(dynamics)) or Record.starting_at(dynamics.start())
    assembled = clock()

    obstacle = None
    with serial_blas(), closing(dynamics):
        try:
            for is_saved in _steps(dynamics, times, record, check):
                if series:
                    series.update(record)
                if each and is_saved:
                    each(record.frames[-1].solution(space, problem.exact))
        except _Obstacle as error:
            obstacle = str(error)

    last = _frame(dynamics, record.state)
    if series:
        series.close(record, last if obstacle else None)
    seconds = {"t_assembly": assembled - began, "t_solve": clock() - assembled}
    statistics = dynamics.counts(record.state) | seconds
    evolution = Evolution(space, statistics, record, last, problem.exact)
    if obstacle:
        raise EvolutionError(f"the run stops at t = {last.time:.6g}: {obstacle}", evolution)
    return evolution


def _identity(dynamics: Dynamics, times: Times) -> Identity:
    """What a checkpoint must agree in."""
    return {
        **dynamics.identity(),
        "the times": str([times.start, times.end, *times.save.tolist()]),
        "tol or max_step": f"{times.tol} {times.max_step}",
    }


def _frame(dynamics: Dynamics, state: State) -> Frame:
    return Frame(state.time, state.energy, dynamics.mass(state), dynamics.dofs(state))


def _steps(dynamics: Dynamics, times: Times, record: Record, check: bool) -> Iterator[bool]:
    """Bring the `record` to the end. Yields whether its state is saved, at first and each step."""
    logged: set[str] = set()
    with progress("Time", total=times.end - times.start, bar_format=_BAR, miniters=0) as bar:
        while True:
            state = record.state
            for kind, text in dynamics.notices(state).items():
                record.notices.setdefault(kind, text)
            for kind, text in record.notices.items():  # a resumed run has some from before
                if check and kind not in logged:
                    log.warning("%s", text)
                    logged.add(kind)

            waiting = times.save[len(record.frames) :][:2].tolist()
            is_saved = waiting[:1] == [state.time]
            if is_saved:
                record.frames.append(_frame(dynamics, state))
                waiting.pop(0)
            bar.set_postfix_str(f"t = {state.time:.5g}, step {state.step:.2g}", refresh=False)
            bar.n = state.time - times.start
            bar.update(0)
            yield is_saved

            if state.time == times.end:
                return
            try:
                record.add(dynamics.advance(state, waiting[0] if waiting else times.end))
            except SolverError as error:
                raise _Obstacle(str(error)) from None
