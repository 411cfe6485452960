"""Data that may depend on the time t."""

import re

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array
from meshgen.tools.errors import place

from .evaluation import Evaluator
from .expressions import POSITION, expression_of
from .fields import Callback, Field, parameters
from .materials import Material, Named, material

T = sp.Symbol("t", real=True)
ARGUMENTS = *POSITION, T


class Transient:
    """An expression or a function of x, y, z and t, or else any steady `material`."""

    def __init__(self, name: str, data: Material, named: Named) -> None:
        self.name = name
        self.steady: Field | None = None
        self.expression: sp.Expr | None = None
        if isinstance(data, str | sp.Expr) and re.search(r"\bt\b", str(data)):
            with place(name):
                self.expression = expression_of(data, ARGUMENTS)
                self._function: Callback = Evaluator([self.expression], ARGUMENTS)
        elif callable(data) and not isinstance(data, sp.Expr) and parameters(data) == 4:
            self._function = data
        else:
            self.steady = material(name, data, named)

    def at(self, t: float) -> Field:
        if self.steady is not None:
            return self.steady

        def now(x: Array, y: Array, z: Array) -> object:
            values = self._function(x, y, z, np.float64(t))
            return values if self.expression is None else values[0]

        return Field(f"{self.name} at t = {t:.6g}", now)


def exact_at(u: sp.Expr, t: float) -> Field:
    return Field("the exact solution", u.subs(T, t))
