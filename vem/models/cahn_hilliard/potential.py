"""A potential ψ(u, x, y, z) and its derivatives, from an expression."""

from numbers import Real

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, shown

from ...data.choices import Less, Where
from ...data.coordinates import in_space
from ...data.evaluation import Evaluator
from ...data.expressions import POSITION, differentiate, expression_of

U = sp.Symbol("u", real=True)
_ARGUMENTS = U, *POSITION
_STEPS = sp.sign, sp.Heaviside
_SAMPLES = 2001  # of the search for a kink


class Potential:
    """Its methods take u (...) at points x (..., d). Outside its domain they give NaN."""

    def __init__(self, data: str | float | sp.Expr) -> None:
        if isinstance(data, bool) or not isinstance(data, str | Real | sp.Expr):
            raise InputError(f"the potential must be an expression in u, not {shown(data)}")
        with place("the potential"):
            self.expression = expression_of(data, _ARGUMENTS)
            self.slope = _derivative(self.expression, 0)
            curvature = _derivative(self.slope, 0)
            if any(step.has(*POSITION) for step in self.slope.atoms(Less, *_STEPS)):
                raise InputError("it must be smooth in x, y and z: use tanh in place of a step")
            self._values = Evaluator([self.expression, curvature], _ARGUMENTS)
            self._slopes = Evaluator([self.slope], _ARGUMENTS)

    def values(self, u: Array, x: Array) -> list[Array]:
        """ψ and ψ″."""
        return _evaluated(self._values, u, x)

    def slopes(self, u: Array, x: Array) -> Array:
        """ψ′."""
        return _evaluated(self._slopes, u, x)[0]

    def check_smooth(self, low: float, high: float, x: Array) -> None:
        """ψ″ may jump. If ψ or ψ′ does between `low` and `high`, ψ″ would hide it."""
        if not self.expression.has(Less, Where, sp.Abs, sp.Min, sp.Max, *_STEPS):
            return
        u, step = np.linspace(low, high, _SAMPLES, retstep=True)
        value, curvature = self.values(u, x)
        slope = self.slopes(u, x)
        for flaw, f, df in ("jump", value, slope), ("kink", slope, curvature):
            smooth = 2 * step * np.fmax.reduce(np.abs(df)) + 1e-9 * np.abs(f[1:])
            with np.errstate(invalid="ignore"):
                if (broken := np.abs(np.diff(f)) > smooth).any():
                    raise InputError(
                        f"the potential has a {flaw} near u = {u[broken.argmax()] + step / 2:.3g}. "
                        "It and its slope must be continuous: round it off"
                    )


def _derivative(expression: sp.Expr, argument: int) -> sp.Expr:
    """On each side of a step."""
    return differentiate(expression, argument, _ARGUMENTS).replace(
        sp.DiracDelta, lambda *_: sp.S.Zero
    )


def _evaluated(evaluator: Evaluator, u: Array, x: Array) -> list[Array]:
    with np.errstate(all="ignore"):
        found = evaluator(u, *in_space(x))
    return [f if np.shape(f) == u.shape else np.full(u.shape, f) for f in found]
