"""Symbols for the values and the derivatives of fields, test functions and data."""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

FIELD = "field"
RATE = "rate"  # of a field: its derivative in time
TEST = "test"
DATUM = "datum"
RECOVERED = "recovered"  # an expression in the fields, fitted over several cells
STEPWISE = "stepwise"  # a datum that is constant within each cell, and so has no derivative

Axes = tuple[int, ...]  # ascending: () is the value, (0,) the slope along x, (0, 1) is ∂²/∂x∂y


class Jet(NamedTuple):
    """One derivative of one component of a function."""

    kind: str
    name: str
    component: int = 0
    axes: Axes = ()

    @property
    def symbol(self) -> sp.Symbol:
        return _symbol(self)

    @property
    def order(self) -> int:
        return len(self.axes)

    def along(self, axis: int) -> "Jet":
        """Its derivative."""
        return self._replace(axes=tuple(sorted((*self.axes, axis))))


_JETS: dict[sp.Symbol, Jet] = {}


@cache
def _symbol(jet: Jet) -> sp.Symbol:
    slopes = "".join("xyz"[axis] for axis in jet.axes)
    symbol = sp.Symbol(f"{jet.kind} {jet.name}[{jet.component}],{slopes}", real=True)
    _JETS[symbol] = jet
    return symbol


def jet_of(symbol: sp.Basic) -> Jet | None:
    """None for a coordinate, or a component of the normal."""
    return _JETS.get(symbol)


def derivatives(dimension: int, order: int) -> list[Axes]:
    """The distinct ones of an `order`, such as xx, xy and yy."""
    return [*combinations_with_replacement(range(dimension), order)]
