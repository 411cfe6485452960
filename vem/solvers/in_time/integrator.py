"""Take a statement through time: past the jumps of its data, and on cells of any shape."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array

from ...dynamics import Dynamics, Step
from ...errors import SolverError
from ...forms.operators import Operator
from ...problem.steady import Gauge, Statement
from ...problem.times import Times
from ...refit import MOST_SOLVES, Scalar, lengths_for
from ...spaces.product import Spaces
from ...spaces.space import FITTED
from ...spaces.stretch import stretched_cells
from ...system import System
from .bdf import State, Stepper, Stop
from .events import changing_data, stops_of
from .start import first_state, projected, time_of_a_cell

FEWEST_STEPS = 100  # by default, under data that change: longer ones could pass over a pulse
INSTANT = 1e-8  # of a cell's own time: such a step changes only what is out of balance
REFIT = 8  # steps between two looks at the direction in which the fields vary, on stretched cells


class Integrator:
    """For a `statement` in some `spaces`. It follows the integrals of the `gauges`.

    Attributes:
        is_driven: whether any data change in time.
        stops: where those jump, or have a narrow peak.
        smoothing: the length over which the start had to be smoothed.
    """

    def __init__(
        self,
        statement: Statement,
        spaces: Spaces,
        gauges: Sequence[Gauge],
        times: Times,
        solver: str,
    ) -> None:
        data = changing_data(statement)
        self.is_driven = bool(data)
        self._early = times.start + (times.end - times.start) / FEWEST_STEPS
        if self.is_driven and times.max_step == np.inf:
            times = times._replace(max_step=(times.end - times.start) / FEWEST_STEPS)
        self.times = times
        self.solver = solver
        self.stops = stops_of(data, statement.scope, times)
        self.smoothing = 0.0
        self.stepper = self._stepper(Dynamics(statement, spaces._shortened_to(None), gauges))
        if not self.stepper.is_moving.any():
            raise InputError(f"{statement.name} holds no dt(…) of a field, so it is steady")
        self._is_stretched = stretched_cells(spaces) & (spaces.stabilisation == FITTED)
        self._setups = 0  # those of earlier steppers

    def _stepper(self, dynamics: Dynamics) -> Stepper:
        times = self.times
        return Stepper(dynamics, times.start, self.solver, times.tol, times.max_step)

    @property
    def dynamics(self) -> Dynamics:
        return self.stepper.dynamics

    def close(self) -> None:
        self.stepper.corrector.close()

    def counts(self, state: State) -> dict[str, int]:
        """The work so far."""
        counts = {"steps": state.steps, "retries": state.retries, "iterations": state.iterations}
        return counts | {"setups": self._setups + self.stepper.corrector.setups}

    # The first state

    def start(self) -> State:
        self.dynamics.load(self._early)  # a faulty one is bad input. No step asks at the start
        state, self.smoothing = first_state(self.stepper, self.times.start)
        for _ in range(MOST_SOLVES):
            if (longest := self._lengths(state)) is None:
                break
            self._shorten(longest)
            state, self.smoothing = first_state(self.stepper, self.times.start)
        self._hold_motions(state)
        try:
            return self._balanced(state._replace(longest=self.dynamics.space._longest), state.time)
        except (SolverError, MemoryError) as error:
            cause = str(error) or "out of memory"
            raise SolverError(
                f"the fields with no dt are not found at the start: {cause}"
            ) from None

    def resume(self, state: State) -> None:
        """Get ready for the steps from a state that another run has made."""
        if state.longest is not None:
            self._shorten(state.longest)
        self._hold_motions(state)

    def _instant(self, state: State, t: float, share: float) -> Step:
        """Euler's step to the data of the time t, over a `share` of a cell's own time."""
        length = min(time_of_a_cell(self.dynamics, t, state.x), self._early - self.times.start)
        return Step(self.dynamics, t + share * length, 1 / (share * length), state.x, state.x)

    def _hold_motions(self, state: State) -> None:
        if self.dynamics.statement.zero_mean or self._has_constraints:
            self.stepper.corrector.hold_motions(self._instant(state, state.time, 1))

    @property
    def _has_constraints(self) -> bool:
        """Whether some component has no rate, and so follows from the others at once."""
        return len(self.dynamics.form.moving) < len(self.stepper.sizes.field_of)

    def _balanced(self, state: State, t: float) -> State:
        """With such components as they are at t, and with the others as those constrain them.

        The first of two instants takes the fields there. The second has no impulse to bear.
        """
        if not self._has_constraints:
            return state
        anchor = None
        for _ in range(2):
            step = self._instant(state, t, INSTANT)
            x, anchor = self.stepper.corrected(step, state._replace(anchor=anchor))
            state = state.restarted(x)
        peaks = np.maximum(state.peaks, [self.stepper.sizes(x)[0], 0 * state.peaks[1]])
        origin = state.origin if state.steps else self.stepper.sizes.means(x)
        readings = self.dynamics.form.readings(t, x)
        return state._replace(readings=readings, peaks=peaks, origin=origin)

    # Steps

    def advance(self, state: State, until: float) -> State:
        """One step, which does not pass `until`. Raises `SolverError` if there is none."""
        following = bisect_right(self.stops, state.time, key=lambda stop: stop.time)
        stop = min([Stop(until), *self.stops[following:][:1]], key=lambda s: (s.time, -s.margin))
        last = self.stops[following - 1] if following else None
        try:
            if state.steps % REFIT == 1 and (longest := self._lengths(state)) is not None:
                self._shorten(longest)
                state = state._replace(longest=longest, anchor=None)
                self._hold_motions(state)
            before = self.stepper.corrector.iterations
            if last and last.time == state.time and last.margin:
                state = self._after_jump(state, last.time + last.margin)
            new = self.stepper.advance(state, stop)
        except (SolverError, InputError, MemoryError) as error:
            raise SolverError(f"{str(error) or 'out of memory'} ({self._spans(state.x)})") from None
        return new._replace(iterations=new.iterations + self.stepper.corrector.iterations - before)

    def _after_jump(self, state: State, t: float) -> State:
        x = projected(self.stepper, t, state.x) if self.dynamics.moves_restraints else state.x
        return self._balanced(state.restarted(x), t)

    def _spans(self, x: Array) -> str:
        spaces = self.dynamics.space
        each = {spaces.label(c): c.space.vertex_values(x[c.dofs]) for c in spaces.components()}
        return ", ".join(f"{name} spans {u.min():.4g} to {u.max():.4g}" for name, u in each.items())

    # Long cells

    def _lengths(self, state: State) -> Array | None:
        """(c,): those that the stabilisation should now take the cells to have, if they are new."""
        if not self._is_stretched.any():
            return None
        form = self.dynamics.form
        batches = [batch.ids for batch in form.cells.batches]
        scalars = []
        restraints = self.dynamics.restraints(state.time)
        for own, held in zip(form.spaces.components(), restraints.held, strict=True):
            order, parts = form.top_term(own.field)
            if order and (own.field, own.number) in form.moving:
                operator = Operator(own.space.size, parts)
                system = System(
                    own.space, operator, held.lift, held.lift, held.basis, [], None, None, batches
                )
                scalars.append(Scalar(system, order, state.x[own.dofs]))
        return lengths_for(form.spaces, scalars, self._is_stretched) if scalars else None

    def _shorten(self, longest: Array) -> None:
        self.close()
        self._setups += self.stepper.corrector.setups
        self.stepper = self._stepper(self.dynamics.shortened(longest))
