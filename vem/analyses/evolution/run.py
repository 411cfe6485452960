"""Follow a problem from its start through the times to be saved."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from numbers import Real
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.tools.compiled import clock
from meshgen.tools.errors import shown
from meshgen.tools.files import PathLike, check_writable
from meshgen.tools.parallel import serial_blas
from meshgen.tools.progress import progress

from ...errors import SolverError
from ...problem.times import TOL, checked_times
from ...solution.course import Course, ModelInTime
from ...solution.lines import check_table
from ...solvers.in_time.integrator import Integrator
from ...solvers.methods import check_options
from .frames import Frames
from .gauges import follow
from .pace import Pace, is_at_rest
from .record import Frame, Record
from .result import NOTHING_FOLLOWED, Evolution
from .series import Series, check_series

log = logging.getLogger("vem")

WATCH = 16  # steps between two looks for notices, besides those at the saved times
TABLE_PATIENCE = 1  # seconds between two writings of the table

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
    problem: ModelInTime,
    space: Any,
    end: float,
    save: ArrayLike | None = None,
    *,
    start: float = 0,
    tol: float = TOL,
    max_step: float | None = None,
    solver: str = "auto",
    check: bool = True,
    file: PathLike | None = None,
    each: Callable[[Any], object] | None = None,
    rest: float | None = None,
    integrals: Mapping[str, Any] | None = None,
    csv: PathLike | None = None,
    values: Mapping[str, Any] | None = None,
) -> Evolution:
    """Follow the solution of a problem in time, by steps whose lengths adapt to their error.

    Args:
        problem: an `Equation` whose weak form holds dt(…), or a `CahnHilliard`.
        space: the mesh. For a `CahnHilliard` it may be a `C1Space`, to choose the order.
        end: the last time.
        save: the times at which the solution is kept. By default, `start` and `end`.
        start: the time of the initial value.
        tol: the most that a step may err in a field, over that field's variation about its mean.
        max_step: the longest step. By default any, or a hundredth of the run if any data change.
        solver: for the linear systems, as for `solve`.
        check: whether to log each reason to doubt the run, as it arises.
        file: a name that ends in .pvd. It gets the saved times as they come. If the run is
            killed, the same call resumes it. With a later `end`, it takes a finished run further.
        each: a function that is called with the solution of each saved time on the way.
        rest: a rate. The run ends, and saves its state, once the fields change by less than this
            share of their variation in a unit of time.
        integrals: name -> an expression, or a pair of one and the faces to integrate it over. The
            run follows these from step to step.
        csv: a name that ends in .csv, for the `curve`. It is kept up to date during the run.
        values: name -> an expression, for further arrays in the series.

    Returns:
        The `Evolution`, with a solution for each saved time.

    Raises:
        InputError: if the problem, the times or the files cannot be used.
        EvolutionError: if the run cannot go on. It holds the run so far.

    Example:
        >>> import meshgen, vem
        >>> heat = vem.Equation(
        ...     {"u": "c0"},
        ...     weak="dt(u)*test(u) + dot(grad(u), grad(test(u)))",
        ...     initial="cos(x)",
        ...     order=4,
        ... )
        >>> run = vem.evolve(heat, meshgen.box((3.14159265, 1), (6, 1)), end=1)
        >>> print(f"{run.last.evaluate('u', [0, 0]):.2f}")  # 1/e
        0.37
    """
    if not isinstance(problem, ModelInTime):
        raise InputError(f"evolve needs a problem in time; got {type(problem).__name__}")
    times = checked_times(end, save, start, tol, max_step)
    if rest is not None and not (isinstance(rest, Real) and 0 < rest < np.inf):
        raise InputError(f"rest must be a positive rate, such as 1e-6, not {shown(rest)}")
    check_options(solver, None)
    began = clock()
    course = problem._course(space, times.start)
    follow(course, integrals or {}, values or {})
    _check_files(file, csv, course)
    if check and course.remark:
        log.warning("%s", course.remark)

    frames = Frames(course.spaces, course.lone, course.exact, course.statement)
    integrator = Integrator(course.statement, course.spaces, course.gauges, times, solver)
    series = (
        None if file is None else Series(file, frames, values or {}, integrator, times.max_step)
    )
    obstacle = None
    with serial_blas(), closing(integrator):
        record = _first_record(course, integrator, series)
        assembled = clock()
        tabled = -np.inf
        try:
            for is_saved in _steps(course, integrator, record, rest, check):
                if series:
                    series.update(record)
                if csv and (is_saved or perf_counter() > tabled + TABLE_PATIENCE):
                    record.save_table(csv, record.state)
                    tabled = perf_counter()
                if each and is_saved:
                    each(frames.solution(record.frames[-1]))
        except _Obstacle as error:
            obstacle = str(error)
        finally:
            if csv:
                record.save_table(csv, record.state)
    if series:
        series.close(record, has_stopped=obstacle is not None)

    last = Frame.of(record.state)
    statistics = integrator.counts(record.state) | course.statistics(record.table(last))
    statistics |= {} if rest is None else {"at_rest": not obstacle and last.time < times.end}
    statistics |= {"t_assembly": assembled - began, "t_solve": clock() - assembled}
    # A series that is taken further has the times of the earlier run too.
    asked = {*times.save.tolist(), *[last.time] * bool(statistics.get("at_rest"))}
    record = replace(record, frames=[frame for frame in record.frames if frame.time in asked])
    shown_in = course.lone or course.spaces
    evolution = Evolution(shown_in, statistics, record, last, course.exact, frames)
    if obstacle:
        raise EvolutionError(f"the run stops at t = {last.time:.6g}: {obstacle}", evolution)
    return evolution


def _check_files(file: PathLike | None, csv: PathLike | None, course: Course) -> None:
    if file is not None:
        check_series(file)
    if csv is not None:
        check_table(csv)
        check_writable(csv)
        if not course.followed:
            raise InputError(NOTHING_FOLLOWED)


def _first_record(course: Course, integrator: Integrator, series: Series | None) -> Record:
    if series and (record := series.resume(course)):
        integrator.resume(record.state)
        return record
    record = Record.starting_at(integrator.start(), course.followed)
    course.check(record.state.x)
    if integrator.smoothing:
        record.notices["smoothed"] = (
            f"the initial value is smoothed over a length of {integrator.smoothing:.2g}. On this "
            f"mesh it would overshoot, and leave the range in which {course.statement.name} is "
            "finite. Its integral is kept, but the earliest times are off: a finer mesh mends that"
        )
    return record


def _steps(
    course: Course, integrator: Integrator, record: Record, rest: float | None, check: bool
) -> Iterator[bool]:
    """Bring the `record` to the end. Yields whether its state is saved, at first and each step."""
    times = integrator.times
    pace = Pace(integrator, record.state)
    logged: set[str] = set()
    found: dict[str, str] = {}
    with progress("Time", total=times.end - times.start, bar_format=_BAR, miniters=0) as bar:
        while True:
            state = record.state
            is_still = rest is not None and is_at_rest(integrator, state, rest)
            is_last = is_still or state.time == times.end
            is_new = not record.frames or record.frames[-1].time < state.time
            if is_saved := is_new and (is_still or state.time in times.save):
                record.frames.append(Frame.of(state))

            if is_saved or is_last or state.steps % WATCH == 0:
                found |= course.notices(integrator.dynamics, state.time, state.x)
            if is_last:
                found |= course.verdicts(state.readings, record.table(state))
            record.notices |= found | record.notices  # the first of each kind stands
            for kind, text in record.notices.items():  # a resumed run has some from before
                if check and kind not in logged:
                    log.warning("%s", text)
                    logged.add(kind)

            bar.set_postfix_str(f"t = {state.time:.5g}, step {state.step:.2g}", refresh=False)
            bar.n = state.time - times.start
            bar.update(0)
            yield is_saved

            if is_last:
                return
            waiting = times.save[np.searchsorted(times.save, state.time, "right") :]
            try:
                state = integrator.advance(state, waiting[0] if len(waiting) else times.end)
                course.check(state.x)
            except (SolverError, InputError) as error:
                raise _Obstacle(str(error)) from None
            record.add(state)
            found = pace.notices(state)
