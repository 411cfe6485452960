"""Comparisons and `where` as SymPy functions. A comparison is 1 where it holds, and else 0.

SymPy's own `Piecewise` simplifies its conditions, at a cost that grows without bound.
"""

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array

EQUAL = 1e-12  # relative: numbers this close are equal, so that rounding decides no comparison


class Less(sp.Function):
    """a < b."""

    is_real = True

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        return sp.Integer(int(less(float(a), float(b)))) if a.is_number and b.is_number else None

    def _eval_derivative(self, _: sp.Symbol) -> sp.Expr:
        return sp.S.Zero


class Where(sp.Function):
    """`then` where the condition is not 0. It is differentiated on each side of the jump."""

    is_real = True

    @classmethod
    def eval(cls, condition: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if condition.is_number:
            return otherwise if condition.is_zero else then
        return then if then == otherwise else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        condition, then, otherwise = self.args
        return Where(condition, then.diff(symbol), otherwise.diff(symbol))


def less(a: Array | float, b: Array | float) -> Array:
    gap = np.subtract(b, a)
    return np.where(np.isnan(gap), np.nan, gap > EQUAL * np.minimum(np.abs(a), np.abs(b)))


def where(condition: Array, then: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))
