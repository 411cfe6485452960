"""One integral of a form in time: its linear terms as matrices, and the rest by quadrature."""

from functools import cached_property

import numpy as np
import sympy as sp

from ...data.language.compiled import Compiled
from ...data.language.jets import FIELD, RATE, Jet, jet_of
from ...data.language.scope import Scope
from ...problem.steady import Fluxes
from ..coupled import CoupledMatrices
from ..density import Density, split
from ..integrals import Integral

KINDS = FIELD, RATE  # what comes in pairs here is for x, and then for ẋ


class Term:
    """One integral of the form.

    Attributes:
        whole: the integrals that give its derivatives by x and by ẋ.
        tests, varying: the fluxes that need quadrature at each state.
    """

    def __init__(self, integral: Integral) -> None:
        density = integral.density
        scope = density.scope
        self.whole = integral, self._like(integral, density.fluxes, RATE)

        def varies(e: sp.Expr) -> bool:
            return bool(scope.calculus.unknowns(e)) or scope.changes(e)

        def is_unknown(e: sp.Expr) -> bool:
            return (jet := jet_of(e)) is not None and jet.kind in KINDS

        self._linear: dict[Jet, sp.Expr] = {}
        others: dict[Jet, sp.Expr] = {}
        for test, response in density.responses.items():
            linear, other = split(response, varies, is_unknown)
            self._linear |= {test: linear} if linear != 0 else {}
            others |= {test: other} if other != 0 else {}
        self.tests = [*others]
        self.varying = Compiled([*others.values()], scope)
        self.has_limited_range = any(is_limited(e, scope) for e in others.values())

    @staticmethod
    def _like(integral: Integral, fluxes: Fluxes, by: str) -> Integral:
        density = Density(integral.density.name, fluxes, integral.density.scope, by)
        return Integral(density, integral.batches, integral.normals)

    @cached_property
    def fixed(self) -> list[list[CoupledMatrices]]:
        """The matrices of the linear terms in x, and of those in ẋ."""
        calculus = self.whole[0].density.scope.calculus
        found = []
        for kind in KINDS:
            fluxes: dict[Jet, sp.Expr] = {}
            for test, flux in self._linear.items():
                others = [jet for jet in calculus.unknowns(flux) if jet.kind != kind]
                own = calculus.substitution({jet.symbol: sp.S.Zero for jet in others})(flux)
                fluxes |= {test: own} if own != 0 else {}
            integral = self._like(self.whole[0], fluxes, kind)
            batches = integral.batches if fluxes else []
            found.append([integral.tangent(batch, np.empty(0), None) for batch in batches])
        return found


def is_limited(e: sp.Expr, scope: Scope) -> bool:
    parts = e.atoms(sp.Pow, sp.log, sp.asin, sp.acos, sp.acosh, sp.atanh)
    products = {part for part in parts if part.is_Pow and part.exp.is_Integer and part.exp > 0}
    return any(map(scope.calculus.unknowns, parts - products))
