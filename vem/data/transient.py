"""Data that may depend on the time t."""

import copy
import inspect
import re

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place

from .coordinates import check_symbols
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

    def of_dimension(self, d: int) -> "Transient":
        """The same data on a mesh of the dimension d. In the plane, a third parameter is t."""
        if self.expression is not None:
            with place(self.name):
                check_symbols(self.expression, d)
        function = self.steady and self.steady.function
        if d == 3 or function is None or parameters(function) != 3:
            return self
        if "z" in inspect.signature(function).parameters:  # as steady data, it will be refused
            return self
        other = copy.copy(self)
        other.steady = None
        other._function = function
        return other

    def at(self, t: float) -> Field:
        if self.steady is not None:
            return self.steady

        def now(*x: Array) -> object:
            if self.expression is not None:
                return self._function(*x, *[0.0] * (3 - len(x)), np.float64(t))[0]
            if parameters(self._function) != len(x) + 1:
                raise InputError(f"{self.name} must take x, y and t, since the mesh is plane")
            return self._function(*x, np.float64(t))

        return Field(f"{self.name} at t = {t:.6g}", now)


def exact_at(u: sp.Expr, t: float) -> Field:
    return Field("the exact solution", u.subs(T, t))
