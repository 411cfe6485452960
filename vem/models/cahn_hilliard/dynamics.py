"""The equation as a run in time sees it: a first state, and a step from each to the next."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from meshgen import InputError
from meshgen.tools.arrays import Array

from ...errors import SolverError
from ...problem.times import Times
from .flow import Flow
from .free_energy import Survey
from .implicit import Implicit, Model
from .initial import initial_state
from .notices import Watch
from .stepping import State, Stepper, first_state

_COUNTS = "steps", "retries", "iterations", "lowered"


class PhaseDynamics:
    """`early` is a time just after the start: no step asks for the source at the start itself."""

    def __init__(self, flow: Flow, times: Times, early: float, solver: str) -> None:
        self.flow = flow
        self.times = times
        self.early = early
        self.solver = solver
        self._surveyed: tuple[State, Survey] | None = None

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(Implicit(self.flow, self.solver), self.times.tol, self.times.max_step)

    @cached_property
    def _watch(self) -> Watch:
        return Watch(self.flow)

    def identity(self) -> dict[str, Any]:
        """Of a source that is a function, one sample has to do."""
        problem = self.flow.problem
        return {
            "the mesh": self.flow.space.mesh.vertices,
            "the discretisation": f"{self.flow.space._options} {problem.walls.feature_angle}"
            + "".join(self.flow.space.mesh.periodic),
            "the potential": str(problem.potential.expression),
            "kappa or the mobility": f"{problem.kappa} {problem.mobility}",
            "the initial value": self.flow.load(problem.initial(self.times.start)),
            "the noise": f"{problem.noise} {problem.seed}",
            "the source": self.flow.source(self.early),
            "the source's expression": str(problem.source.expression),
        }

    def start(self) -> State:
        self.flow.source(self.early)  # a faulty one is bad input
        y = initial_state(self.flow, self.flow.problem.initial(self.times.start), self.solver)
        return first_state(self.flow, self.times.start, y, self.times.tol)

    def restored(self, arrays: Mapping[str, Array]) -> State:
        fields: dict[str, Any] = {key: arrays[key] for key in State._fields}
        fields |= {key: value.item() for key, value in fields.items() if not value.ndim}
        fields["model"] = Model(*fields["model"].tolist())
        return State(**fields)

    def advance(self, state: State, until: float) -> State:
        found = self._survey(state)
        try:
            following, found = self._stepper.advance(state, until)
            self.flow.check_smooth(found)
        except (SolverError, InputError, MemoryError) as error:
            span = f"u spans {found.u.min():.4g} to {found.u.max():.4g}"
            raise SolverError(f"{str(error) or 'out of memory'} ({span})") from None
        self._surveyed = following, found
        return following

    def _survey(self, state: State) -> Survey:
        """A step has surveyed its result already."""
        if self._surveyed is None or self._surveyed[0] is not state:
            self._surveyed = state, self.flow.survey(state.ys[-1])
        return self._surveyed[1]

    def dofs(self, state: State) -> Array:
        return self.flow.basis @ state.ys[-1]

    def mass(self, state: State) -> float:
        return self.flow.mass(state.ys[-1])

    def notices(self, state: State) -> dict[str, str]:
        return self._watch.notices(self._survey(state))

    def counts(self, state: State) -> dict[str, int]:
        counts = {key: getattr(state, key) for key in _COUNTS}
        return counts | {"setups": self._stepper.implicit.setups}

    def close(self) -> None:
        self._stepper.implicit.close()
