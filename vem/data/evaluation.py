"""SymPy expressions on arrays, as a list of NumPy calls. No code is generated."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import scipy
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array

from . import choices
from .expressions import SYMBOLS, is_real
from .text import quoted


def _erf(a: Array) -> Array:
    return scipy.special.erf(a)  # which is imported only now


_ON_ARRAYS: dict[Any, Callable[..., Any]] = {
    **{getattr(sp, n): getattr(np, n) for n in "sin cos tan sinh cosh tanh exp log sign".split()},
    **{getattr(sp, f"a{n}"): getattr(np, f"arc{n}") for n in "sin cos tan sinh cosh tanh".split()},
    sp.cot: lambda a: 1 / np.tan(a),
    sp.coth: lambda a: 1 / np.tanh(a),
    sp.atan2: np.arctan2,
    sp.erf: _erf,
    sp.Abs: np.abs,
    sp.re: np.real,
    sp.im: np.imag,
    sp.arg: np.angle,
    sp.Heaviside: np.heaviside,
    choices.Less: choices.less,
    choices.Where: choices.where,
    sp.Min: lambda *terms: reduce(np.minimum, terms),
    sp.Max: lambda *terms: reduce(np.maximum, terms),
}

Step = tuple[Any, ...]  # a function, and the slots of its arguments


class Evaluator:
    """A function of the arrays of the first few `symbols` that computes each shared term once."""

    def __init__(
        self, expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol] = SYMBOLS
    ) -> None:
        self._slots: dict[Any, int] = {symbol: i for i, symbol in enumerate(symbols)}
        self._start: list[Any] = [None] * len(symbols)  # a slot's value if it is a number
        self._steps: dict[Step, int] = {}
        self._results = [self._slot(e) for e in expressions]
        self._last_use = {i: target for (_, *slots), target in self._steps.items() for i in slots}
        self._last_use |= dict.fromkeys(self._results, -1)

    def __call__(self, *coordinates: Array) -> list[Any]:
        values = [*coordinates, *self._start[len(coordinates) :]]
        for (function, *slots), target in self._steps.items():
            values[target] = function(*[values[i] for i in slots])
            for i in slots:
                if self._last_use[i] == target:
                    values[i] = None  # the next step then reuses memory that is in the cache
        return [values[i] for i in self._results]

    def _new(self, value: Any = None) -> int:
        self._start.append(value)
        return len(self._start) - 1

    def _step(self, *step: Any) -> int:
        if step not in self._steps:
            self._steps[step] = self._new()
        return self._steps[step]

    def _chain(self, function: Callable[..., Any], slots: Sequence[int]) -> int:
        return reduce(lambda a, b: self._step(function, a, b), slots)

    def _slot(self, e: sp.Basic) -> int:
        if e not in self._slots:
            self._slots[e] = self._compile(e)
        return self._slots[e]

    def _compile(self, e: sp.Basic) -> int:
        """Add the steps that compute e, and return the slot of its value."""
        if e.is_number:
            return self._new(np.float64(e if is_real(e) else np.nan))
        if e.is_Add:
            return self._chain(operator.add, [*map(self._slot, e.args)])
        if e.is_Mul:
            # In a fixed order and with the number last, so that products share their beginnings.
            number = sp.Mul(*(a for a in e.args if a.is_number))
            slots = sorted(self._slot(a) for a in e.args if not a.is_number)
            if number != 1:
                slots.append(self._slot(number))
            return self._chain(operator.mul, slots)
        if e.is_Pow and e.exp.is_Integer and e.exp > 1:
            return self._power(self._slot(e.base), int(e.exp))
        if e.is_Pow or e.func in _ON_ARRAYS:
            return self._step(_ON_ARRAYS.get(e.func, operator.pow), *map(self._slot, e.args))
        if e.has(sp.DiracDelta, sp.Derivative):
            raise InputError("it is not smooth enough for the derivatives that are needed")
        raise InputError(f"{quoted(e)} cannot be evaluated")

    def _power(self, base: int, n: int) -> int:
        """By products, which are many times faster than NumPy's general power."""
        if n == 1:
            return base
        half = self._power(base, n // 2)
        square = self._step(operator.mul, half, half)
        return self._step(operator.mul, square, base) if n % 2 else square
