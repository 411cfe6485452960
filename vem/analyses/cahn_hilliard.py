"""Phase separation: the Cahn–Hilliard equation, from its start through the times to be saved."""

from collections.abc import Callable, Iterator
from contextlib import closing

from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.tools.compiled import clock
from meshgen.tools.files import PathLike
from meshgen.tools.parallel import serial_blas
from meshgen.tools.progress import progress

from ..errors import SolverError
from ..flow import Flow
from ..problem.cahn_hilliard import CahnHilliard
from ..problem.times import TOL, Times, checked_times
from ..solution.evolution import Evolution, Frame, Record
from ..solution.function import Solution
from ..solution.initial import initial_state
from ..solution.interfaces import Watch
from ..solution.series import Identity, Series, check_series
from ..solvers import check_options
from ..solvers.implicit import Implicit
from ..solvers.stepping import State, Stepper, first_state
from ..spaces import Space

FEWEST_STEPS = 100  # by default, under a source that changes: longer ones could miss a pulse
_COUNTS = "steps", "retries", "iterations", "lowered"
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


class EvolutionError(SolverError):
    """A run could not go on. `evolution` is what it had reached."""

    def __init__(self, message: str, evolution: Evolution) -> None:
        super().__init__(message)
        self.evolution: Evolution = evolution

    def __reduce__(self) -> tuple[type, tuple[str, Evolution]]:
        return EvolutionError, (str(self), self.evolution)


class _Obstacle(Exception):
    """Unlike what a user's `each` may raise, it leaves a result."""


def evolve(
    problem: CahnHilliard,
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
    """Follow u from `start` to `end`, and keep it at the times of `save`, by default those two.

    Each step's estimated error is at most `tol` times the variation of u about its first mean.
    A run that cannot go on raises `EvolutionError`. With `check`, each reason to doubt the run is
    logged as it arises. `each` is called with the `Solution` of each saved time on the way.

    `file`, ending in .pvd, gets the saved times as they come. If the run is killed, the same call
    resumes from the checkpoint beside them.
    """
    if not isinstance(problem, CahnHilliard):
        raise InputError(f"evolve needs a CahnHilliard problem, not a {type(problem).__name__}")
    times = checked_times(end, save, start, tol, max_step)
    if max_step is None and problem.source.steady is None:
        times = times._replace(max_step=(times.end - times.start) / FEWEST_STEPS)
    check_options(solver, None)
    if file is not None:
        check_series(file)

    began = clock()
    flow = Flow(problem, space)
    series = None if file is None else Series(file, space, _identity(flow, times))
    record = (series and series.resume()) or _first_record(flow, times, solver)
    assembled = clock()
    obstacle = None
    with serial_blas(), closing(Implicit(flow, solver)) as implicit:
        steps = _steps(Stepper(implicit, times.tol, times.max_step), times, record, check)
        try:
            for is_saved in steps:
                if series:
                    series.update(record)
                if each and is_saved:
                    each(record.frames[-1].solution(space, problem.exact))
        except _Obstacle as error:
            obstacle = str(error)

    last = _frame(flow, record.state)
    if series:
        series.close(record, last if obstacle else None)
    counts = {key: getattr(record.state, key) for key in _COUNTS} | {"setups": implicit.setups}
    seconds = {"t_assembly": assembled - began, "t_solve": clock() - assembled}
    evolution = Evolution(space, counts | seconds, record, last, problem.exact)
    if obstacle:
        raise EvolutionError(f"the run stops at t = {last.time:.6g}: {obstacle}", evolution)
    return evolution


def _identity(flow: Flow, times: Times) -> Identity:
    """What a checkpoint must agree in. Of a source that is a function, one sample does."""
    problem = flow.problem
    space = flow.space
    return {
        "the mesh": space.mesh.vertices,
        "the discretisation": f"{space._options} {problem.walls.feature_angle}",
        "the potential": str(problem.potential.expression),
        "kappa or the mobility": f"{problem.kappa} {problem.mobility}",
        "the initial value": flow.load(problem.initial(times.start)),
        "the noise": f"{problem.noise} {problem.seed}",
        "the source": flow.source(_early(times)),
        "the source's expression": str(problem.source.expression),
        "the times": str([times.start, times.end, *times.save.tolist()]),
        "tol or max_step": f"{times.tol} {times.max_step}",
    }


def _early(times: Times) -> float:
    """No step asks for the source at the start itself."""
    return times.start + (times.end - times.start) / FEWEST_STEPS


def _first_record(flow: Flow, times: Times, solver: str) -> Record:
    flow.source(_early(times))  # a faulty one is bad input
    y = initial_state(flow, flow.problem.initial(times.start), solver)
    state = first_state(flow, times.start, y, times.tol)
    return Record(state, [], [(state.time, state.energy)], 1, {})


def _frame(flow: Flow, state: State) -> Frame:
    y = state.ys[-1]
    return Frame(state.time, state.energy, flow.mass(y), flow.basis @ y)


def _steps(stepper: Stepper, times: Times, record: Record, check: bool) -> Iterator[bool]:
    """Bring the `record` to the end. Yields whether its state is saved, at first and each step."""
    flow = stepper.flow
    watch = Watch(stepper.flow, record.notices, check)
    found = flow.survey(record.state.ys[-1])
    with progress("Time", total=times.end - times.start, bar_format=_BAR, miniters=0) as bar:
        while True:
            state = record.state
            waiting = times.save[len(record.frames) :][:2].tolist()
            watch.inspect(found)
            if is_saved := waiting[:1] == [state.time]:
                record.frames.append(_frame(flow, state))
                waiting.pop(0)
            bar.set_postfix_str(f"t = {state.time:.5g}, step {state.step:.2g}", refresh=False)
            bar.n = state.time - times.start
            bar.update(0)
            yield is_saved
            if state.time == times.end:
                return
            try:
                state, found = stepper.advance(state, waiting[0] if waiting else times.end)
                flow.check_smooth(found)
            except (SolverError, InputError, MemoryError) as error:
                span = f"u spans {found.u.min():.4g} to {found.u.max():.4g}"
                raise _Obstacle(f"{str(error) or 'out of memory'} ({span})") from None
            record.add(state)
