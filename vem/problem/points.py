"""Forces and supports at points."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import coordinates, point, shown

from ..data.coordinates import check_points
from ..data.fields import Data
from ..data.materials import Named, anywhere


@dataclass(frozen=True)
class Load:
    """A force at a point, for the `loads` of a problem. It adds force · v(at) to the load.

    Args:
        at: a point, or several points that each take the force.
        force: a number, or an expression or a function that is evaluated there.
        field: for an `Equation`, what it acts on, as for a `Condition`.
        line: for a `Plate` or an `Equation`, in place of `at`, two or more points. The load is then
            one per length, along the straight lines between them. They may cross the cells.
        moment: for a `Plate`, two numbers. They add moment · ∇v to the load.
        energy: for an `Equation`, in place of a force, an energy to add there: "k*u^2/2".

    Raises:
        InputError: in a solve, if a point is outside the mesh or on a crack.
    """

    at: ArrayLike | None = None
    force: Data | Sequence[Data] | None = None
    field: str | Sequence[str] | None = None
    _: KW_ONLY
    line: ArrayLike | None = None
    moment: Sequence[Data] | None = None
    energy: Any = None


@dataclass(frozen=True)
class Support:
    """A support at a point, for the `supports` of a problem. The slope stays free there.

    Args:
        at: a point, or several points.
        value: what u is held at. By default 0, or the exact solution if f follows from that.
        field: for an `Equation`, what it holds, as for a `Condition`.
        spring: for a `Plate`, a force per deflection. Without it the support is rigid.

    Raises:
        InputError: in a solve, if a point is outside the mesh, or u is prescribed there already.
    """

    at: ArrayLike
    value: Data | Sequence[Data] | None = None
    field: str | Sequence[str] | None = None
    _: KW_ONLY
    spring: Data | None = None


class Points(NamedTuple):
    x: Array  # (p, d)
    values: Array  # (p,): forces, or the values that are held

    def on(self, mesh: Mesh, what: str) -> "Points":
        """The same points, if they suit the `mesh`. A message calls each a `what`."""
        if not len(self.x):
            return self._replace(x=np.empty((0, mesh.dimension)))
        check_points(f"the {what} at {point(self.x[0])}", self.x, mesh.dimension)
        return self


def loads_of(loads: Load | Sequence[Load], named: Named) -> Points:
    """All the points of the loads, each with its force."""
    return _points(
        "load", [(load.at, load.force) for load in _plain(loads, Load, "at force")], named
    )


def supports_of(supports: Support | Sequence[Support], default: Data, named: Named) -> Points:
    """All the points of the supports, each with its value or else the `default`."""
    each = _plain(supports, Support, "at value")
    given = [(s.at, default if s.value is None else s.value) for s in each]
    return _points("support", given, named)


def support_label(x: Array) -> str:
    """That of the reaction of a support at x (d,)."""
    return f"support {point(x, 9)}"


def each_of(given: object, kind: type) -> list:
    items = [*given] if isinstance(given, list | tuple) else [given]
    if strangers := [item for item in items if not isinstance(item, kind)]:
        raise InputError(f"expected a vem.{kind.__name__}, not {shown(strangers[0])}")
    return items


def _plain(given: object, kind: type, keys: str) -> list:
    items = each_of(given, kind)
    for item in items:
        check_takes(item, keys)
    return items


def check_takes(given: Any, keys: str) -> None:
    """Refuse a condition, a load or a support that has other arguments than these `keys`."""
    for key, value in vars(given).items():
        if value is not None and key not in keys.split():
            what = type(given).__name__.lower()
            is_own = key in ("field", "energy", "weak")
            fault = "is for an equation of your own" if is_own else "does not go with this equation"
            raise InputError(f"a {what} with {'a field' if key == 'field' else key} {fault}")


def points_at(what: str, at: Any) -> Array:
    """(p, d), from one point or several."""
    own = [coordinates(f"the point of {what}", row) for row in _rows(at)]
    if len({*map(len, own)}) > 1:
        raise InputError(f"some points of {what} have two coordinates, and others three")
    return np.array(own)


def points_in(mesh: Mesh, what: str, name: str, at: Any) -> Array:
    """Those (p, d) of the `what` with this `name`, if they have the dimension of the `mesh`."""
    return Points(points_at(name, at), np.empty(0)).on(mesh, what).x


def _rows(at: Any) -> Any:
    """One point or several, as several."""
    is_nested = np.iterable(at) and not isinstance(at, str) and np.iterable(next(iter(at), None))
    return at if is_nested else [at]


def _points(what: str, given: list[tuple[ArrayLike, Data]], named: Named) -> Points:
    points: list[Array] = []
    values = [np.empty(0)]
    for number, (at, data) in enumerate(given, start=1):
        own = points_at(f"{what} {number}", at)
        points += [*own]
        if len({*map(len, points)}) > 1:
            raise InputError(f"some {what}s have two coordinates, and others three")
        values.append(anywhere(f"{what} {number}", data, named)(own))
    return Points(np.array(points) if points else np.empty((0, 3)), np.concatenate(values))
