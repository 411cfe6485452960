"""Forces and supports at points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import finite_numbers, shown

from ..data.fields import Data
from ..data.materials import Named, anywhere


@dataclass(frozen=True)
class Load:
    """A force at a point, for the `loads` of a problem. It adds force · v(at) to the load.

    Args:
        at: a point of three numbers, or several points that each take the force.
        force: a number, or an expression or a function that is evaluated there.

    Raises:
        InputError: in a solve, if a point is outside the mesh or on a crack.
    """

    at: ArrayLike
    force: Data


@dataclass(frozen=True)
class Support:
    """A support at a point, for the `supports` of a problem. The slope stays free there.

    Args:
        at: a point of three numbers, or several points.
        value: what u is held at. By default 0, or the exact solution if f follows from that.

    Raises:
        InputError: in a solve, if a point is outside the mesh, or u is prescribed there already.
    """

    at: ArrayLike
    value: Data | None = None


class Points(NamedTuple):
    x: Array  # (p, 3)
    values: Array  # (p,): forces, or the values that are held


def loads_of(loads: Load | Sequence[Load], named: Named) -> Points:
    """All the points of the loads, each with its force."""
    return _points("load", [(load.at, load.force) for load in _each(loads, Load)], named)


def supports_of(supports: Support | Sequence[Support], default: Data, named: Named) -> Points:
    """All the points of the supports, each with its value or else the `default`."""
    given = [(s.at, default if s.value is None else s.value) for s in _each(supports, Support)]
    return _points("support", given, named)


def _each(given: object, kind: type) -> list:
    items = [*given] if isinstance(given, list | tuple) else [given]
    if strangers := [item for item in items if not isinstance(item, kind)]:
        raise InputError(f"expected a vem.{kind.__name__}, not {shown(strangers[0])}")
    return items


def _rows(at: Any) -> Any:
    """One point or several, as several."""
    is_nested = np.iterable(at) and not isinstance(at, str) and np.iterable(next(iter(at), None))
    return at if is_nested else [at]


def _points(what: str, given: list[tuple[ArrayLike, Data]], named: Named) -> Points:
    points = [np.empty((0, 3))]
    values = [np.empty(0)]
    for number, (at, data) in enumerate(given, start=1):
        x = np.array([finite_numbers(f"the point of {what} {number}", r, 3) for r in _rows(at)])
        points.append(x)
        values.append(anywhere(f"{what} {number}", data, named)(x))
    return Points(np.concatenate(points), np.concatenate(values))
