"""The weights of the stabilisation of a form in time."""

from meshgen.tools import parallel
from meshgen.tools.arrays import Array

from ..density import Entry
from ..integrals import Batch, Integral
from ..weights import Plan, Weights


class Weigher:
    """Finds the weights of the stabilisation, for one of the `integral`s of the cells.

    A lower term whose coefficient holds a field is left out. Its sign may change, and its weights
    would have to be found again in every step.
    """

    def __init__(self, integral: Integral, plan: Plan) -> None:
        density = integral.density
        scope = density.scope

        def counts(entry: Entry) -> bool:
            top = max(plan.orders.get((entry.test.name, entry.trial.name), []), default=-1)
            is_leading = entry.test.order + entry.trial.order == 2 * top
            return is_leading or not scope.calculus.unknowns(density.coefficient_of(entry))

        own = density.only(counts)
        self.integral = Integral(own, integral.batches)
        self._plan = plan  # the entries that are left out are zero for it
        self.changes = any(
            scope.calculus.unknowns(e) or scope.changes(e) for e in own.coefficients.expressions
        )
        self._kept: list[Weights] | None = None

    def weights(self, t: float, state: Array) -> list[Weights]:
        if self.changes or self._kept is None:
            self._kept = weights_of(self.integral, self._plan, t, state)
        return self._kept


def weights_of(integral: Integral, plan: Plan, t: float, state: Array) -> list[Weights]:
    def of_batch(batch: Batch) -> Weights:
        return plan.weights(integral.tangent(batch, state, t), batch.basis, batch.mass[:, 0, 0])

    return [*parallel.each(of_batch, integral.batches)]
