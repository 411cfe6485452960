"""The loads under which given expressions solve an equation.

Put the exact solution into a density's fluxes σ, and integrate by parts. What is left is a force in
the cells, and a force and a moment on the boundary. The loads are their opposites.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

import sympy as sp

from meshgen import InputError

from ...data.expressions import NORMAL
from ...data.language.jets import DATUM, FIELD, RATE, STEPWISE, Jet
from ...data.language.scope import Scope
from ...problem.steady import Fluxes

Terms = dict[Jet, sp.Expr]


class Manufacture:
    """For the `exact` components of every field."""

    def __init__(self, scope: Scope, exact: Mapping[str, list[sp.Expr]]) -> None:
        self.scope = scope
        self.calculus = scope.calculus
        self.exact = exact
        for name, components in exact.items():
            for component in components:
                self._check_smooth(component, f"the exact solution of {name}")
        self._of_jet: Callable[[Jet], sp.Expr] = cache(self._derivative)

    def _check_smooth(self, e: sp.Expr, what: str) -> None:
        by_cell = [jet for jet in self.scope.data_in(e) if jet.kind == STEPWISE]
        if by_cell or self.calculus.steps(e):
            raise InputError(
                f"{what} may jump, and no load can be derived across a jump. Write the load "
                "yourself, and set manufacture to false"
            )

    def _derivative(self, jet: Jet) -> sp.Expr:
        if jet.kind == RATE:
            return self.calculus.rate(self._of_jet(jet._replace(kind=FIELD)), self.scope.time)
        if not jet.order:
            return self.exact[jet.name][jet.component]
        return self.calculus.derivative(
            self._of_jet(jet._replace(axes=jet.axes[:-1])), jet.axes[-1]
        )

    def _at_exact(self, terms: Mapping[Jet, sp.Expr]) -> Terms:
        jets = {jet for e in terms.values() for jet in self.calculus.unknowns(e)}
        substituted = self.calculus.substitution({jet.symbol: self._of_jet(jet) for jet in jets})
        found = {test: substituted(e) for test, e in terms.items()}
        for e in found.values():
            for jet in self.calculus.jets(e, DATUM):
                self.scope.check_derivative(jet)
        return found

    def of_faces(self, fluxes: Fluxes) -> Terms:
        """The density with the load that makes it vanish for the exact solution."""
        return less(fluxes, self._at_exact(fluxes))

    def of_cells(self, fluxes: Fluxes) -> tuple[Terms, Terms]:
        """The density with its load, and the load on the whole boundary."""
        derivative = self.calculus.derivative
        inside: Terms = defaultdict(lambda: sp.S.Zero)
        outside: Terms = defaultdict(lambda: sp.S.Zero)
        for test, flux in fluxes.items():
            value = test._replace(axes=())
            if test.order:
                self._check_smooth(flux, f"the factor of a derivative of test({test.name})")
            if test.order == 0:
                inside[value] += flux
            elif test.order == 1:
                (i,) = test.axes
                inside[value] -= derivative(flux, i)
                outside[value] += flux * NORMAL[i]
            else:  # half of it acts on ∂ᵢ∂ⱼv, and half on ∂ⱼ∂ᵢv
                for i, j in test.axes, test.axes[::-1]:
                    slope = derivative(flux, i) / 2
                    inside[value] += derivative(slope, j)
                    outside[value] -= slope * NORMAL[j]
                    outside[value.along(j)] += flux * NORMAL[i] / 2
        return less(fluxes, self._at_exact(inside)), less({}, self._at_exact(outside))


def less(fluxes: Fluxes, others: Fluxes) -> Terms:
    return {test: fluxes.get(test, 0) - others.get(test, 0) for test in {**fluxes, **others}}
