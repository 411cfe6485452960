"""What the equations say of the fields' means, which is kept whatever an iteration leaves."""

from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ...constraints.restraints import Restraints, outside_of
from ...data.language.jets import RATE, Jet
from ...dynamics import Step
from ...forms.in_time.form import TransientForm
from .sizes import ROUNDING, Sizes

FREE = 1e-9  # by how much the function 1 may miss the restraints, and count as meeting them


class _Law(NamedTuple):
    """Tested with the function 1, one component's equation is factor · d/dt ∫ u + load = 0."""

    test: int  # both are the numbers of components
    trial: int
    factor: float


class Balances:
    """Those of a `form` under its `restraints`.

    Attributes:
        is_free: (components, bodies), whether a constant may be added there.
    """

    def __init__(self, form: TransientForm, restraints: Restraints, sizes: Sizes) -> None:
        self.sizes = sizes
        missed = np.abs(outside_of(restraints.basis)(sizes.ones.sum(axis=1))) > FREE
        self.is_free = (missed @ abs(sizes.ones)).reshape(-1, len(sizes.volumes)) == 0
        self._laws = _laws(form)
        self._is_kept = np.zeros_like(self.is_free)
        for test, trial, _ in self._laws:
            self._is_kept[trial] = self.is_free[test] & self.is_free[trial]

    def met(self, step: Step, x: Array) -> Array:
        """x, with the means that the `step` asks for."""
        if not self._is_kept.any():
            return x
        means = self.sizes.means(step.known)
        loads = self.sizes.means_of(step.load)
        for test, trial, factor in self._laws:
            means[trial] -= loads[test] / (factor * step.rate)
        return x + self.sizes.constants((means - self.sizes.means(x)) * self._is_kept)

    def neutral(self, change: Array) -> Array:
        """The `change`, without what would upset them."""
        if not self._is_kept.any():
            return change
        return change - self.sizes.constants(self.sizes.means(change) * self._is_kept)

    def without_rounding(self, x: Array) -> Array:
        """A component that is uniform but for rounding becomes so. Else an instability of the
        equations would make a pattern out of nothing.
        """
        variations, levels = self.sizes.of_components(x)
        is_uniform = (variations <= (10 * ROUNDING) ** 2 * levels) & self.is_free.all(axis=1)
        if not is_uniform.any():
            return x
        even = self.sizes.constants(self.sizes.means(x))
        return np.where(self.sizes.of_dofs(is_uniform), even, x)


def _laws(form: TransientForm) -> list[_Law]:
    calculus = form.cells.density.scope.calculus
    keys = [(own.field, own.number) for own in form.spaces.components()]
    laws = []
    for test, key in enumerate(keys):
        in_cells, *elsewhere = (
            [flux for jet, flux in own.density.responses.items() if jet[1:] == (*key, ())]
            for own in form.integrals
        )
        if in_cells and not any(elsewhere):
            symbols = [Jet(RATE, *other).symbol for other in keys]
            factor, rest = in_cells[0].as_independent(*calculus.symbols(in_cells[0]), as_Add=False)
            if rest in symbols:
                laws.append(_Law(test, symbols.index(rest), float(factor)))
    return laws
