"""What a run asks of a model. The run itself knows no physics."""

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

from meshgen import Mesh
from meshgen.tools.arrays import Array

from ...problem.times import Times
from ...spaces import Space


class State(Protocol):
    """All that the next steps depend on."""

    @property
    def time(self) -> float: ...

    @property
    def step(self) -> float:
        """The length to try next."""

    @property
    def steps(self) -> int:
        """How many led here."""

    @property
    def energy(self) -> float: ...

    def _asdict(self) -> dict[str, Any]:
        """Its arrays and numbers, for a checkpoint."""


class Dynamics(Protocol):
    """A problem in a space, ready to take steps. Each `state` is one that it has made."""

    def identity(self) -> Mapping[str, Any]:
        """What a checkpoint must agree in: text or numbers, each under a name for a message."""

    def start(self) -> State:
        """The state at the first time."""

    def restored(self, arrays: Mapping[str, Array]) -> State:
        """The state of a checkpoint."""

    def advance(self, state: Any, until: float) -> State:
        """One step, which does not pass `until`. Raises `SolverError` if there is none."""

    def dofs(self, state: Any) -> Array:
        """(space.size,)."""

    def mass(self, state: Any) -> float: ...

    def notices(self, state: Any) -> Mapping[str, str]:
        """Each reason to doubt the run that this state shows, under the name of its kind."""

    def counts(self, state: Any) -> dict[str, int]:
        """The work so far, for the run's statistics."""

    def close(self) -> None:
        """Free what the solver holds."""


@runtime_checkable
class InTime(Protocol):
    """A problem that `evolve` takes."""

    exact: Any  # an expression in x, y, z and t to measure the errors against, or None

    def _on(self, mesh: Mesh) -> "InTime":
        """The same problem, with its data checked against the `mesh`."""

    def _dynamics(self, space: Space, times: Times, solver: str) -> Dynamics: ...

    def _longest_step(self, times: Times) -> float:
        """The limit on a step, if the user sets none."""
