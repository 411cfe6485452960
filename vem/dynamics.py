"""From a statement in time and its spaces to the equations of each implicit step."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point

from .constraints.restraints import Restraints, restrain
from .equations import Equations, Linearised
from .forms.in_time.form import TransientForm
from .forms.integrals import NotFinite
from .forms.weak import Tangent
from .forms.weights import Weights
from .problem.steady import Gauge, Statement
from .spaces.product import Spaces

# Above this order, the stiffness of a C¹ field does not bound its gradient in every cell.
HIGHEST = 4


class Dynamics:
    """The equations F(t, x, ẋ) = 0 of a `statement`, for dofs x that meet its restraints at t.

    Attributes:
        moves_restraints: whether their data depend on t.
    """

    def __init__(self, statement: Statement, spaces: Spaces, gauges: Sequence[Gauge] = ()) -> None:
        order = max((space.order for space in spaces.of.values() if space.smooth), default=0)
        if order > HIGHEST:
            raise InputError(
                f"a run in time takes the orders 2 to {HIGHEST}: at order {order}, cells that are "
                "not round have spurious waves, which grow"
            )
        self.statement = statement
        self.space = spaces
        self.gauges = gauges
        self.form = TransientForm(statement, spaces, gauges)
        changes = statement.scope.changes
        loads = [e for integral in self.form.integrals for e in integral.density.loads.values()]
        self.moves_restraints = any(map(changes, statement.restraint_data))
        self._moves_load = any(map(changes, loads))
        self._restraints: tuple[float, Restraints] | None = None
        self._load: tuple[float, Array] | None = None

    def shortened(self, longest: Array) -> Dynamics:
        """With these lengths (c,) of the cells for the stabilisation."""
        return Dynamics(self.statement, self.space._shortened_to(longest), self.gauges)

    def restraints(self, t: float) -> Restraints:
        if self._restraints is None or (self.moves_restraints and self._restraints[0] != t):
            self._restraints = t, restrain(self.statement, self.space, t)
        return self._restraints[1]

    def load(self, t: float) -> Array:
        """(size,): the part of F that holds no field."""
        if self._load is None or (self._moves_load and self._load[0] != t):
            try:
                self._load = t, self.form.load(t)
            except NotFinite as error:
                raise InputError(
                    f"a source or a load is not finite at {point(error.at)}, t = {t:.6g}"
                ) from None
        return self._load[1] - self.restraints(t).forces


class Instant(Equations):
    """The equations of some `dynamics` at one `time`."""

    form: TransientForm

    def __init__(self, dynamics: Dynamics, time: float) -> None:
        self.statement = dynamics.statement
        self.form = dynamics.form
        self.space = dynamics.space
        self.parameter = self.time = time
        self.restraints = dynamics.restraints(time)

    def weighted(self, weights: list[Weights]) -> Linearised:
        """A system with no matrices, for what follows from its `weights` alone."""
        return Linearised(self, Tangent([], [], weights), self.restraints)


class Step(Instant):
    """With `rate` (x − `known`) for ẋ. Their solution is near the `guess`."""

    def __init__(
        self, dynamics: Dynamics, time: float, rate: float, known: Array, guess: Array
    ) -> None:
        super().__init__(dynamics, time)
        self.load = dynamics.load(time)
        self.rate = rate
        self.known = known
        self.guess = guess
        self.frozen = self.form.frozen(time, self.state(guess))

    def state(self, x: Array) -> Array:
        """(2, size): x and its rate."""
        return np.array([x, self.rate * (x - self.known)])

    def residual(self, x: Array) -> Array:
        """(size,): F at the dofs x."""
        state = self.state(x)
        frozen = self.frozen
        if self.form.matrices is None:
            linear = frozen.stiffness.matvec(x) + frozen.inertia.matvec(state[1])
        else:  # an assembled stiffness rounds too coarsely for all of x, but not for its change
            stiffness, inertia = self.form.matrices
            linear = self._at_guess + stiffness @ (x - self.guess) + inertia @ state[1]
        return self.load + linear + self.form.varying(self.time, state)

    @cached_property
    def _at_guess(self) -> Array:
        return self.frozen.stiffness.matvec(self.guess)

    def linearised(self, x: Array, is_averaged: bool = False) -> Linearised:
        tangent = self.form.jacobian(self.time, self.state(x), self.rate, self.frozen, is_averaged)
        return Linearised(self, tangent, self.restraints)
