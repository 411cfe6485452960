"""Data that need the mesh: tables by region, arrays, and expressions in named data."""

from __future__ import annotations

import copy
import logging
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, groups
from meshgen.tools.errors import listed, place, point, shown, unknown

from . import symbolic
from .coordinates import check_symbols, in_space
from .fields import Callback, Data, Discrete, Field, Switch, as_field
from .text import plain_number

log = logging.getLogger("vem")

Material: TypeAlias = Data | ArrayLike | Mapping[Any, Any]
Named: TypeAlias = Mapping[str, Material]
Values = Callable[[Array, Array], Array]  # (b, q), from cells (b,) and points (b, q, d) in them

DEFAULT = "default"  # in a table, for the cells that are left


def material(name: str, data: Material, named: Named) -> Field:
    """A coefficient or a load. Its expressions may use the `named` data."""
    if isinstance(data, Mapping):
        return ByRegion(name, data, named)
    if isinstance(data, list | tuple) or getattr(data, "shape", None):
        return Tabulated(name, data)
    if isinstance(data, np.ndarray):
        return as_field(name, data.item())
    if isinstance(data, str) and named and plain_number(data) is None:
        with place(name):
            expression = _in_names(data, named, symbolic.POSITION)
        if expression.is_Symbol and expression not in symbolic.POSITION:
            return material(f"{name} = {expression}", named[expression.name], {})
        if expression.free_symbols - set(symbolic.POSITION):
            return Formula(name, expression, named)
    return as_field(name, data)  # type: ignore[arg-type]


def anywhere(name: str, data: Data, named: Named, boundary: bool = False) -> Field:
    """Data that are asked for by position alone. Of the `named` ones, only a solution is."""
    if isinstance(data, str) and named and plain_number(data) is None:
        with place(name):
            expression = _in_names(data, named, symbolic.SYMBOLS if boundary else symbolic.POSITION)
        if used := sorted(s.name for s in expression.free_symbols - set(symbolic.SYMBOLS)):
            solution = named[used[0]]
            if not (expression.is_Symbol and isinstance(solution, Discrete)):
                raise InputError(
                    f"{name}: '{used[0]}' is named data. Only the coefficients and f take arrays "
                    "and expressions in such data; here the name of a solution may stand alone"
                )
            data = solution
    return as_field(name, data, boundary)


def _in_names(text: str, named: Named, symbols: Sequence[symbolic.Symbol]) -> symbolic.Expr:
    """The coordinates, e and pi keep their meaning, whatever else has their names."""
    reserved = {n for n in named if n.lower() in ("pi", *map(str, symbolic.SYMBOLS)) or n == "e"}
    for name in sorted(reserved.intersection(re.findall(r"\w+", text))):
        log.warning("'%s' has its usual meaning: to use the array of that name, rename it", name)
    own = {name: symbolic.Symbol(name, real=True) for name in named if name not in reserved}
    if text.strip() in own:
        return own[text.strip()]
    return symbolic.parse(text, [*symbols, *own.values()])


class InCells(Field):
    """Data that may jump between cells. They have values only once they are `on` a mesh."""

    can_hide = False
    _values: Values

    def __init__(self, name: str) -> None:
        self.name = name
        self.expression = None

    def _bind(self, mesh: Mesh) -> Values:
        """The function that gives its values in the cells of `mesh`."""
        raise NotImplementedError

    def jets(self, *_: Any, **__: Any) -> list[Array]:
        raise InputError(f"{self.name} belongs to the cells of a mesh, so a point alone has none")

    def on(self, mesh: Mesh) -> Field:
        bound = copy.copy(self)
        with place(self.name):
            bound._values = self._bind(mesh)
        return bound

    def in_cells(self, cells: Array, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._checked(x, 0, [self._values(cells, x)])[0]

    def at_vertices(self, mesh: Mesh) -> tuple[Array, Array]:
        corners = mesh.cell_vertices
        x = mesh.vertices[corners.values]
        return x, self.in_cells(corners.rows, x[:, None])[:, 0]


class ByRegion(InCells):
    """A table from the names of regions to data."""

    def __init__(self, name: str, table: Mapping[Any, Material], named: Named) -> None:
        super().__init__(name)
        if any(isinstance(entry, Mapping) for entry in table.values()):
            raise InputError(
                f"{name}: a region's entry cannot be a table. Put a name with a dot in quotes"
            )
        self.table = {str(k): material(f"{name} in '{k}'", v, named) for k, v in table.items()}
        self.can_hide = any(f.can_hide and f.constant is None for f in self.table.values())
        constants = {entry.constant for entry in self.table.values()}
        self.constant = constants.pop() if len(constants) == 1 else None

    def _bind(self, mesh: Mesh) -> Values:
        entries = [entry.on(mesh) for entry in self.table.values()]
        choice = _entry_of_cells(mesh, [*self.table])

        def values(cells: Array, x: Array) -> Array:
            result = np.empty(x.shape[:2])
            for rows in groups(choice[cells]):
                result[rows] = entries[choice[cells[rows[0]]]].in_cells(cells[rows], x[rows])
            return result

        return values

    def switches(self, mesh: Mesh) -> list[Switch]:
        def in_region(number: int, switch: Switch) -> Switch:
            is_own = _entry_of_cells(mesh, [*self.table]) == number
            return lambda cells, x, normal: np.where(
                is_own[cells, None], switch(cells, x, normal), 1
            )

        entries = enumerate(self.table.values())
        return [in_region(i, switch) for i, entry in entries for switch in entry.switches(mesh)]


def _entry_of_cells(mesh: Mesh, names: list[str]) -> Array:
    """(c,): which of the `names` is each cell's region. Each cell must be in exactly one."""
    if not mesh.regions:
        raise InputError("it is given by region, but the mesh has no regions. Try where(...)")
    choice = np.full(len(mesh.cells), -1)
    default = -1
    for i, name in enumerate(names):
        spellings = [name, *(k for k in mesh.regions if k.lower() == name.strip().lower())]
        if region := next((k for k in spellings if k in mesh.regions), None):
            cells = mesh.regions[region]
            if (other := choice[cells].max()) >= 0:
                raise InputError(
                    f"the regions '{names[other]}' and '{name}' share cells. Give the smaller "
                    f"one, and '{DEFAULT}' for the cells that are left"
                )
            choice[cells] = i
        elif name.lower() == DEFAULT:
            default = i
        else:
            raise InputError(unknown("region", name, mesh.regions))
    left = choice < 0
    if left.any() and default < 0:
        missing = [f"'{name}'" for name, cells in mesh.regions.items() if left[cells].all()]
        first = point(mesh.geometry.cell_centroids[left][0])
        what = listed(missing) if missing else f"{left.sum()} cells, as at {first}"
        raise InputError(
            f"there is no entry for {what} (the regions: {listed(mesh.regions)}; "
            f"'{DEFAULT}' stands for all cells that are left)"
        )
    return np.where(left, default, choice)


class Tabulated(InCells):
    """A value for each cell, or one for each vertex."""

    def __init__(self, name: str, data: Any) -> None:
        super().__init__(name)
        self.given = data
        try:
            if np.iscomplexobj(data):
                raise TypeError
            self.array: Array = np.ma.filled(np.ma.array(data, dtype=float, copy=True), np.nan)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} must hold real numbers, not be {shown(data)}") from None
        if self.array.shape[1:] not in ((), (1,)):
            raise InputError(f"{name} must have one component, not be {shown(self.array)}")
        self.array = self.array.ravel()
        if len(self.array) and np.isfinite(self.array[0]) and (self.array == self.array[0]).all():
            self.constant = float(self.array[0])

    def _bind(self, mesh: Mesh) -> Values:
        array = self.array
        cells = len(mesh.cells)
        vertices = len(mesh.vertices)
        if len(array) == cells and not any(self.given is a for a in mesh.point_data.values()):
            return lambda ids, _: array[ids, None]
        if len(array) == vertices:
            return _interpolated(mesh, array)
        raise InputError(
            f"it has {len(array)} values, but the mesh has {cells} cells and {vertices} vertices"
        )


def _interpolated(mesh: Mesh, values: Array) -> Values:
    """In each cell, the linear function that fits its vertices' values best, within their range.

    So linear data are exact, and positive ones stay positive.
    """
    corners = mesh.cell_vertices
    x = mesh.vertices[corners.values]
    u = values[corners.values]
    centres = corners.reduce(x) / corners.sizes[:, None]
    means = corners.reduce(u) / corners.sizes
    slopes = np.empty(centres.shape)
    with np.errstate(all="ignore"):  # a missing value is reported where it is used
        for cells in groups(corners.sizes):
            own = corners.table(cells)
            fit = np.linalg.pinv(mesh.vertices[own] - centres[cells, None])
            slopes[cells] = np.matvec(fit, values[own] - means[cells, None])
        low = corners.reduce(u, np.minimum)
        high = corners.reduce(u, np.maximum)

    def linear(cells: Array, x: Array) -> Array:
        fitted = means[cells, None] + np.matvec(x - centres[cells, None], slopes[cells])
        return fitted.clip(low[cells, None], high[cells, None])

    return linear


class Formula(InCells):
    """An expression in x, y, z and named data."""

    # The expression and its arguments. Release d93e108's pickles have only the evaluator.
    _given: tuple[symbolic.Expr, list[symbolic.Symbol]] | None = None

    def __init__(self, name: str, expression: symbolic.Expr, named: Named) -> None:
        super().__init__(name)
        symbols = sorted(expression.free_symbols - set(symbolic.POSITION), key=str)
        self.sources = [material(f"'{s}' in {name}", named[s.name], {}) for s in symbols]
        arguments = [*symbolic.POSITION, *symbols]
        with place(name):
            self.evaluate = symbolic.Evaluator([expression], arguments)
        self._given = expression, arguments
        self.can_hide = expression.has(*symbolic.POSITION)

    def _bind(self, mesh: Mesh) -> Values:
        if self._given is not None:
            check_symbols(self._given[0], mesh.dimension)
        return self._of_sources(self.evaluate, mesh)

    def _of_sources(self, evaluate: Callback, mesh: Mesh) -> Values:
        """`evaluate`, of the position and of the named data on the `mesh`."""
        sources = [source.on(mesh) for source in self.sources]

        def values(cells: Array, x: Array) -> Array:
            arguments = [*in_space(x), *(s.in_cells(cells, x) for s in sources)]
            with np.errstate(all="ignore"):
                return np.broadcast_to(evaluate(*arguments)[0], x.shape[:-1])

        return values

    def switches(self, mesh: Mesh) -> list[Switch]:
        within = [switch for source in self.sources for switch in source.switches(mesh)]
        if self._given is None:
            return within
        expression, arguments = self._given

        def switch_of(level: symbolic.Expr) -> Switch:
            values = self._of_sources(symbolic.Evaluator([level], arguments), mesh)
            return lambda cells, x, normal: values(cells, x)

        return [*within, *map(switch_of, symbolic.levels(expression, mesh.vertices))]
