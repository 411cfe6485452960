"""Data of a problem: numbers, expressions and Python callables behind one interface."""

from __future__ import annotations

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any, Protocol, TypeAlias, Union

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, point, shown

from . import symbolic
from .coordinates import check_symbols, columns, in_space
from .text import is_expression, plain_number

Callback = Callable[..., Any]


class Switch(Protocol):
    """A function that changes its sign where some data jump. It may be NaN where they ignore it."""

    def __call__(self, cells: Array, x: Array, normal: Array | None) -> Array:
        """(b, q) at points x (b, q, d) of b cells. On their faces, there is a `normal`."""


@dataclass(frozen=True)
class Function:
    """A Python function as data, with the derivatives that you know.

    Each callable takes the arrays x, y and z, and on the boundary perhaps nx, ny and nz too. In the
    plane there is no z and no nz. Several threads may call it at once. Derivatives that are not
    given come from finite differences. Boundary data are sampled on the boundary alone, and an
    exact solution a little beyond the mesh.

    Args:
        value: returns an array of the shape of x.
        gradient: returns one such array for each axis.
        hessian: returns such a row for each axis.
    """

    value: Callback
    gradient: Callback | None = None
    hessian: Callback | None = None


class Discrete(ABC):
    """A function on a mesh, which the layers below do not know: a `Solution`."""

    @abstractmethod
    def _as_field(self, name: str) -> Field: ...


Data: TypeAlias = Union[float, str, "symbolic.Expr", Callback, Function, Discrete]

_POINTS = 2**13  # evaluated at a time, so that an expression's terms stay in the cache
# Of a difference, over the size of the domain. At high order, its error and its rounding meet here.
STEP = 1e-3

# Sixth-order central differences: offset -> weight.
_STENCIL = {1: 3 / 4, 2: -3 / 20, 3: 1 / 60}


class Field:
    """Scalar data with a `name` for messages. On the boundary it may depend on the normal too."""

    _box: tuple[Array, Array] | None = None
    can_hide = True  # whether it may have a peak between the points of a cell's quadrature

    def __init__(self, name: str, data: Data, boundary: bool = False) -> None:
        self.name = name
        self.expression: symbolic.Expr | None = None
        self._callbacks: list[Callback | None] = [None] * 3
        self._evaluators: dict[tuple[int, ...], Callback] = {}
        if isinstance(data, Function):
            self._callbacks = [data.value, data.gradient, data.hessian]
        elif _is_formula(data):
            with place(name):
                symbols = symbolic.SYMBOLS if boundary else symbolic.POSITION
                self.expression = symbolic.expression_of(data, symbols)
        elif callable(data):
            self._callbacks[0] = data
        else:
            kinds = "a number, an expression, a function or a solution"
            raise InputError(f"{name} must be {kinds}, not {shown(data)}")

    @cached_property
    def constant(self) -> float | None:
        """Its value if it is one number, and else None."""
        if self.expression is None or not self.expression.is_number:
            return None
        return float(self.expression)

    @property
    def function(self) -> Callback | None:
        """The user's Python function for its values, if it is one."""
        return vars(self).get("_callbacks", [None])[0]

    @property
    def has_gradient(self) -> bool:
        """Whether it is known without differences."""
        return self.expression is not None or self._callbacks[1] is not None

    @property
    def jumps(self) -> bool:
        """Whether it is an expression whose derivatives hold only piece by piece."""
        return self.expression is not None and self.expression.has(symbolic.Less, symbolic.Where)

    def on(self, mesh: Mesh) -> Field:
        """The same data, ready to be asked for by the cells of `mesh`."""
        if self.constant is None and self.expression is not None:
            with place(self.name):
                check_symbols(self.expression, mesh.dimension)
        return self

    def switches(self, mesh: Mesh) -> list[Switch]:
        """One for each comparison that the data make, for the cells of `mesh`."""
        if self.constant is not None or self.expression is None:
            return []

        def switch_of(level: symbolic.Expr) -> Switch:
            evaluate = symbolic.Evaluator([level])

            def switch(cells: Array, x: Array, normal: Array | None) -> Array:
                with np.errstate(all="ignore"):
                    return np.broadcast_to(evaluate(*in_space(x, normal))[0], x.shape[:-1])

            return switch

        return [*map(switch_of, symbolic.levels(self.expression, mesh.vertices))]

    def at_vertices(self, mesh: Mesh) -> tuple[Array, Array]:
        """Points (m, d) and the values (m,) there. Data that jump have a vertex several times."""
        return mesh.vertices, self(mesh.vertices)

    def within(self, low: Array, high: Array) -> Field:
        """The same data, which a point is moved into this box for.

        A function may be a table that ends there, so rounding must not leave the box.
        """
        if self.expression is not None:
            return self
        confined = copy.copy(self)
        confined._box = low, high
        return confined

    def derivative(self, *axes: int) -> symbolic.Expr:
        """The expression of its derivative along the `axes`. With none, its own expression."""
        if self.expression is None:
            raise InputError(f"{self.name} must be an expression for data to be derived from it")
        result = self.expression
        for axis in sorted(axes):
            result = symbolic.differentiate(result, axis)
        return result

    def __call__(self, x: Array, normal: Array | None = None) -> Array:
        """(...) at points x (..., d). `normal` broadcasts against x."""
        return self.jet(x, 0, 0.0, normal)[0]

    def in_cells(self, cells: Array, x: Array) -> Array:
        """(b, q) at points x (b, q, d) of b cells."""
        return self.jets_in_cells(cells, x, [0], 0.0)[0][0]

    def jets_in_cells(
        self, cells: Array, x: Array, orders: Sequence[int], length: float
    ) -> list[Array]:
        """`jets` at points x (b, q, d) of b cells."""
        return self.jets(x, orders, length)

    def jet(self, x: Array, order: int, length: float, normal: Array | None = None) -> Array:
        """(d^order, ...): the derivatives of `order`. `length` is the size of the domain."""
        return self.jets(x, [order], length, normal)[0]

    def jets(
        self, x: Array, orders: Sequence[int], length: float, normal: Array | None = None
    ) -> list[Array]:
        """Several `jet`s at once, which share their terms."""
        if self.expression is not None and x[..., 0].size > 2 * _POINTS and len(x) > 1:
            return self._in_pieces(x, orders, length, normal)
        d = x.shape[-1]
        with np.errstate(all="ignore"):
            if self.expression is not None:
                flat = iter(self._evaluator(d, tuple(orders))(*in_space(x, normal)))
                return [self._checked(x, k, [next(flat) for _ in range(d**k)]) for k in orders]
            inside = x.clip(*self._box) if self._box else x
            results = []
            for order in orders:
                if (callback := self._callbacks[order]) is None:
                    results.append(self._differences(x, order, length, normal))
                    continue
                with place(self.name):
                    arguments = arguments_of(callback, inside, normal)
                values = [callback(*arguments)]
                for _ in range(order):
                    values = [component for row in values for component in row]
                results.append(self._checked(x, order, values))
            return results

    def _in_pieces(
        self, x: Array, orders: Sequence[int], length: float, normal: Array | None
    ) -> list[Array]:
        """`jets`, on so few points at a time that the terms stay in the cache."""
        results = [np.empty((x.shape[-1] ** k, *x.shape[:-1])) for k in orders]
        step = max(1, len(x) * _POINTS // x[..., 0].size)
        for rows in (slice(i, i + step) for i in range(0, len(x), step)):
            own = None if normal is None else np.broadcast_to(normal, x.shape)[rows]
            for result, piece in zip(results, self.jets(x[rows], orders, length, own), strict=True):
                result[:, rows] = piece
        return results

    def _evaluator(self, d: int, orders: tuple[int, ...]) -> Callback:
        key = orders if d == 3 else (-d, *orders)  # a released pickle holds those of space
        if key not in self._evaluators:
            with place(self.name):
                check_symbols(self.expression, d)
                terms = [self.derivative(*a) for k in orders for a in product(range(d), repeat=k)]
                self._evaluators[key] = symbolic.Evaluator(terms)
        return self._evaluators[key]

    def _checked(self, x: Array, order: int, values: list[Any]) -> Array:
        """(d^order, ...): the `values` as one array, if they are real and finite."""
        what = ("", "the gradient of ", "the Hessian of ")[order] + self.name
        result = np.empty((x.shape[-1] ** order, *x.shape[:-1]))
        try:
            for i, value in zip(range(len(result)), values, strict=True):
                np.copyto(result[i, ...], value)
        except (TypeError, ValueError):
            raise InputError(f"{what} must be real, in arrays of the shape of x") from None
        if not np.isfinite(result).all():
            raise InputError(f"{what} is not finite at {point(x[~np.isfinite(result).all(0)][0])}")
        return result

    def _differences(self, x: Array, order: int, length: float, normal: Array | None) -> Array:
        """The `jet` of `order`, by central differences of the one below."""

        def lower(shift: Array) -> Array:
            return self.jet(x + shift, order - 1, length, normal)

        step = STEP * length
        slopes = [
            sum(w * (lower(i * step * e) - lower(-i * step * e)) for i, w in _STENCIL.items())
            for e in np.eye(x.shape[-1])
        ]
        return np.concatenate(slopes) / step


class Constant(Field):
    """A number. It needs SymPy only when other data are derived from it."""

    has_gradient = True
    jumps = False

    def __init__(self, name: str, value: float) -> None:
        self.name = name
        self.constant = float(value)

    @cached_property
    def expression(self) -> symbolic.Expr:  # type: ignore[override]
        return symbolic.parse(repr(self.constant))

    def within(self, low: Array, high: Array) -> Field:
        return self

    def jets(
        self, x: Array, orders: Sequence[int], length: float, normal: Array | None = None
    ) -> list[Array]:
        *shape, d = x.shape
        return [np.full((d**k, *shape), 0.0 if k else self.constant) for k in orders]


def as_field(name: str, data: Data, boundary: bool = False) -> Field:
    """The field of a user's `data`. On the `boundary` they may depend on the normal."""
    if isinstance(data, Discrete):
        return data._as_field(name)
    if (value := plain_number(data)) is not None:
        return Constant(name, value)
    return Field(name, data, boundary)


def _is_formula(data: object) -> bool:
    is_number = isinstance(data, Real) and not isinstance(data, bool)
    return is_number or isinstance(data, str) or is_expression(data)


@dataclass(frozen=True)
class Sampled:
    """A field as a space measures it: one function on each set of points (b, q, d)."""

    field: Field
    length: float

    def values(self, x: Array) -> Array:
        return self.field(x)[:, None]

    def gradients(self, x: Array) -> Array:
        return self.field.jet(x, 1, self.length).swapaxes(0, 1)[:, :, None]


def parameters(function: Callback) -> int:
    """How many a callable needs, or 0 if it does not say."""
    try:
        return sum(p.default is p.empty for p in inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return 0


def arguments_of(function: Callback, x: Array, normal: Array | None) -> list[Array]:
    """The coordinates of the points x (..., d), and of the `normal` if the function takes that."""
    d = x.shape[-1]
    needed = parameters(function)
    if needed == 2 * d and normal is not None:
        return columns(x, normal)
    try:
        inspect.signature(function).bind(*range(d))
    except TypeError:
        names = "x and y, since the mesh is plane" if d == 2 else "x, y and z"
        raise InputError(f"the function must take {names}, and has {needed} parameters") from None
    except ValueError:  # it does not say
        pass
    return columns(x)
