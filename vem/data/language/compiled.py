"""Expressions of the language as functions on batches of points."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.geometry import extent
from meshgen.locate import Locator
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point

from ..coordinates import in_space
from ..evaluation import Evaluator
from ..expressions import POSITION, SYMBOLS, is_real
from ..fields import Constant, Field, Switch
from ..levels import levels
from ..materials import InCells
from .jets import FIELD, RATE, RECOVERED, STEPWISE, Jet, jet_of
from .scope import Scope

Fields = Callable[[Jet], Array]  # (b, q): a derivative of a field, at the points in question


class Compiled:
    """Some `expressions` of a `scope`.

    Attributes:
        is_constant: whether they depend on nothing but the parameter.
    """

    def __init__(self, expressions: Sequence[sp.Expr], scope: Scope) -> None:
        used = frozenset().union(*map(scope.calculus.symbols, expressions))
        self.expressions = [*expressions]
        self.scope = scope
        self.jets = sorted(jet for jet in map(jet_of, used) if jet)
        self.is_constant = len(used) == sum(jet.name == scope.parameter for jet in self.jets)
        self._evaluate = Evaluator(expressions, [*SYMBOLS, *(jet.symbol for jet in self.jets)])
        self._length = extent(scope.mesh.vertices)

    def __call__(
        self,
        cells: Array,
        x: Array,
        normal: Array | None = None,
        parameter: float | None = None,
        fields: Fields | None = None,
    ) -> Array:
        """(b, expressions, q) at the points x (b, q, d) of b `cells`. It may hold NaN."""

        def values_of(jet: Jet) -> Any:
            if jet.kind in (FIELD, RATE, RECOVERED) and fields is not None:
                return fields(jet)
            if jet.name == self.scope.parameter:
                return np.float64(parameter)
            return self._datum(jet, cells, x, parameter)

        place = in_space(x, normal) if normal is not None else [*in_space(x), 0.0, 0.0, 0.0]
        arguments = [*place, *map(values_of, self.jets)]
        result = np.empty((len(x), len(self.expressions), x.shape[1]))
        with np.errstate(all="ignore"):
            for i, values in enumerate(self._evaluate(*arguments)):
                result[:, i] = values
        return result

    def over_time(self, cells: Array, x: Array, t: Array) -> Array:
        """(b, expressions, n) at one point x (b, d) in each of the `cells`, at the times t (n,)."""
        return self(cells, np.broadcast_to(x[:, None], (len(x), len(t), x.shape[1])), None, t)  # type: ignore[arg-type]

    def _datum(self, jet: Jet, cells: Array, x: Array, parameter: float | None) -> Array:
        datum = self.scope.datum_at(jet, parameter)
        if not jet.order:
            return datum.in_cells(cells, x)
        (derivatives,) = datum.jets_in_cells(cells, x, [jet.order], self._length)
        return derivatives[np.ravel_multi_index(jet.axes, (x.shape[2],) * jet.order)]

    def sample(self) -> Array:
        """(expressions,): their values for arbitrary small, positive values of all symbols."""
        arguments = np.random.default_rng(0).uniform(0.1, 0.2, len(SYMBOLS) + len(self.jets))
        with np.errstate(all="ignore"):
            return np.array(self._evaluate(*arguments), float)


def as_datum(name: str, expression: sp.Expr, scope: Scope, parameter: float | None) -> Field:
    """An expression with no field in it, as data that a point and a normal can be asked for."""
    if scope.parameter is not None:
        symbol = Jet(STEPWISE, scope.parameter).symbol
        expression = scope.calculus.substitution({symbol: sp.Float(parameter, 17)})(expression)
    if expression.is_number:
        if not is_real(expression):
            raise InputError(f"{name} is not a finite real number")
        return Constant(name, float(expression))
    if not scope.data_in(expression):
        return Field(name, expression, boundary=True)
    jet = jet_of(expression)
    if jet and not jet.order and not isinstance(datum := scope.datum_at(jet, parameter), InCells):
        return datum  # a solution, or a function
    return _Located(name, Compiled([expression], scope), parameter)


class _Located(Field):
    """An expression in data of the cells. Each point finds its cell."""

    has_gradient = False

    def __init__(self, name: str, compiled: Compiled, parameter: float | None) -> None:
        self.name = name
        self.expression = None
        self._compiled = compiled
        self._parameter = parameter
        self._locator = Locator(compiled.scope.mesh)
        scope = compiled.scope
        data = [scope.datum_at(jet, parameter) for jet in compiled.jets]
        self.can_hide = compiled.expressions[0].has(*POSITION) or any(
            datum.can_hide and datum.constant is None for datum in data
        )

    def in_cells(self, cells: Array, x: Array) -> Array:
        return self._compiled(cells, x, None, self._parameter)[:, 0]

    def switches(self, mesh: Mesh) -> list[Switch]:
        def switch_of(level: sp.Expr) -> Switch:
            compiled = Compiled([level], self._compiled.scope)
            return lambda cells, x, normal: compiled(cells, x, normal, self._parameter)[:, 0]

        return [*map(switch_of, levels(self._compiled.expressions[0], mesh.vertices))]

    def jets(
        self, x: Array, orders: Sequence[int], length: float, normal: Array | None = None
    ) -> list[Array]:
        """Derivatives are differences within the point's cell."""
        flat = x.reshape(-1, 1, x.shape[-1])
        normals = None if normal is None else np.broadcast_to(normal, x.shape).reshape(flat.shape)
        cells = self._locator.nearby(flat[:, 0])
        if (cells < 0).any():
            raise InputError(f"{self.name} has no value at {point(flat[cells < 0][0, 0])}")

        def values(*columns: Array) -> Array:
            at = np.stack(columns, axis=-1)
            return self._compiled(cells, at, normals, self._parameter)[:, 0]

        jets = Field(self.name, values).jets(flat, orders, length)
        return [jet.reshape(len(jet), *x.shape[:-1]) for jet in jets]
