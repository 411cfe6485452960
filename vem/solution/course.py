"""What a run in time asks of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from meshgen.tools.arrays import Array

from ..problem.steady import Gauge, Statement
from ..problem.times import Times
from ..spaces import Space
from ..spaces.product import Spaces

if TYPE_CHECKING:
    from sympy import Expr

    from ..dynamics import Dynamics  # which imports SymPy


class Course:
    """A model's equations on one mesh, and what it reports of them. A model may add to that.

    Attributes:
        statement, spaces: the equations, and the spaces of their fields.
        gauges: the integrals that are reported at each saved time.
        followed: the names of those that are kept after every step.
        remark: what a user should know of how the equations are solved.
        lone: if the results are `Solution`s of the first field, its space.
        exact: for those, an expression in x, y, z and t to measure the errors against.
    """

    gauges: Sequence[Gauge] = ()
    followed: Sequence[str] = ()
    remark = ""
    lone: Space | None = None
    exact: Expr | None = None
    _causes: dict[str, str] | None = None

    def __init__(self, statement: Statement, spaces: Spaces) -> None:
        self.statement = statement
        self.spaces = spaces

    def check(self, x: Array) -> None:
        """Raise `InputError` if the model has no meaning at the dofs x."""

    def notices(self, dynamics: Dynamics, t: float, x: Array) -> dict[str, str]:
        """Each reason to doubt a run that has reached the dofs x, under the name of its kind."""
        from ..dynamics import Instant  # SymPy is slow to import
        from ..estimate import fields, waves

        form = dynamics.form
        if self._causes is None:  # these do not depend on the state
            self._causes = {text: text for text in fields.static_causes(Instant(dynamics, t))}
        return self._causes | waves.ill_posed(form, t, x) | waves.unresolved_waves(form, t, x)

    def verdicts(self, readings: Mapping[str, float], curve: Array) -> dict[str, str]:
        """The same for a whole run, which ends with these `readings` of the gauges.

        Its `curve` (n, 1 + followed) has the times, and the integrals that were followed.
        """
        return {}

    def statistics(self, curve: Array) -> dict[str, Any]:
        """What the model adds to the counts of a run."""
        return {}

    def first_identity(self, dynamics: Dynamics, times: Times) -> Mapping[str, Any] | None:
        """What a checkpoint of format 1 had to agree in, if the model could write one."""
        return None


class ModelInTime(ABC):
    """One whose equations may hold rates."""

    @abstractmethod
    def _course(self, where: Any, start: float) -> Course:
        """From the time `start` on. `where` is the mesh or the space that a user has given."""
