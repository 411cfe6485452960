"""A plane domain: a polygon or a circle, with holes that are polygons or circles."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..circles import Circle
from ..sheets import OUTLINE
from ..tools.arrays import Array, Ragged, norm
from ..tools.errors import MeshError, place, point, shown
from .domains import SIDES, Shape, box_corners

Curve = Circle | Array  # a polygon is its points (n, 2)

MOST_POINTS = 10_000  # of all polygons: each side of the outline has a name, and arrays in a file
MOST_HOLES = 2_000  # likewise
NARROWEST = 1e-6  # gap or side, relative to the whole: far above the rounding of a cut


class Rings(NamedTuple):
    """The boundary as polygons, in unit coordinates: the outline, and then each hole."""

    points: Array  # (n, 2)
    loops: Ragged  # 0, 1, and so on. Side i of the boundary leaves point i

    @property
    def sides(self) -> Array:
        """(n, 2): the two points of each."""
        return np.column_stack([self.loops.values, self.loops.values[self.loops.successor]])

    def polygon(self) -> shapely.Polygon:
        shell, *holes = (self.points[loop] for loop in self.loops)
        return shapely.Polygon(shell, holes)


class Outline(Shape):
    """A plane domain to mesh: any polygon or a circle, with holes.

    Args:
        outline: the points (n, 2) of a polygon, in either direction, or a `Circle`.
        holes: more of those, inside it and apart from each other.
        names: those of the polygon's sides. By default side1 runs from the first point to the
            second, and so on, and all of them are also named outline, as a circle is. The holes
            are hole1, hole2 and so on.

    Raises:
        MeshError: with the place, if a polygon crosses itself, or a hole is not inside the outline
            or meets another.

    Example:
        >>> import meshgen
        >>> corners = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
        >>> bracket = meshgen.Outline(corners, holes=[meshgen.Circle((0.5, 0.5), 0.2)])
        >>> mesh = meshgen.cvt(bracket, cells=60)
        >>> len(mesh.cells), round(mesh.volume, 3), [*mesh.boundaries][-3:]
        (60, 2.874, ['side6', 'outline', 'hole1'])

    Attributes:
        curves: the outline and then the holes, each as a `Circle` or as its points.
        centre, size: the centre and the longest side of the bounding box.
        volume: the area.
    """

    def __init__(
        self,
        outline: ArrayLike | Circle,
        holes: Sequence[ArrayLike | Circle] = (),
        names: Sequence[str] | None = None,
    ) -> None:
        if not isinstance(holes, list | tuple) or len(holes) > MOST_HOLES:
            raise MeshError(f"the holes must be a list of up to {MOST_HOLES}, not {shown(holes)}")
        self.curves: list[Curve] = []
        for number, given in enumerate([outline, *holes]):
            with place(_called(number)):
                self.curves.append(_curve(given))
        if sum(len(c) for c in self.curves if not isinstance(c, Circle)) > MOST_POINTS:
            raise MeshError(f"the polygons have more points than the limit, {MOST_POINTS}")

        outer = self.curves[0]
        sides = 0 if isinstance(outer, Circle) else len(outer)
        self._names = [f"side{1 + i}" for i in range(sides)] if names is None else [*names]
        self._names_whole = names is None or not sides
        if len(self._names) != sides:
            raise MeshError(f"{len(self._names)} names were given for {sides} sides")

        if isinstance(outer, Circle):
            outer = outer.centre + outer.radius * np.array([[-1, -1], [1, 1]])
        low, high = box_corners(np.ptp(outer, axis=0), outer.min(axis=0))
        self.centre = (low + high) / 2
        self.size = float((high - low).max())
        self.corners = self._unit(np.array([low, high]))
        _check(self.curves, NARROWEST * self.size)
        self.volume = _area(self.curves[0]) - sum(map(_area, self.curves[1:]))

    def _unit(self, x: Array) -> Array:
        return (x - self.centre) / self.size

    def contains(self, xi: Array) -> Array:
        return shapely.contains_xy(self._polygon, xi)

    @cached_property
    def _polygon(self) -> shapely.Polygon:
        polygon = self.rings(np.inf).polygon()
        shapely.prepare(polygon)
        return polygon

    def rings(self, width: float) -> Rings:
        """The boundary, with the circles in as many sides as cells of this `width` need."""
        counts = np.array([_count(curve, width) for curve in self.curves])
        while True:
            points = [self._points(*pair) for pair in zip(self.curves, counts, strict=True)]
            rings = Rings(np.vstack(points), Ragged.from_sizes(np.arange(counts.sum()), counts))
            if not isinstance(self.curves[0], Circle) or rings.polygon().is_valid:
                return rings
            counts[0] *= 2  # its sides cut through a hole that is very near it

    def _points(self, curve: Curve, count: int) -> Array:
        if not isinstance(curve, Circle):
            return self._unit(curve)
        angles = 2 * np.pi * np.arange(count) / count
        around = np.column_stack([np.cos(angles), np.sin(angles)])
        return self._unit(np.array(curve.centre)) + curve.radius / self.size * around

    def named(self, rings: Rings, sides: Array) -> dict[str, Array]:
        """For each name, which of some `sides` (n,) of the `rings` have it."""
        on_ring = Ragged.from_pairs(
            rings.loops.rows[sides], np.arange(len(sides)), len(self.curves)
        )
        on_side = Ragged.from_pairs(sides, np.arange(len(sides)), len(rings.points))
        found: dict[str, Array] = {}
        for side, name in enumerate(self._names):
            found[name] = np.append(found.get(name, sides[:0]), on_side[side])
        whole = [*map(_name, range(len(self.curves)))]
        return found | dict([*zip(whole, on_ring, strict=True)][not self._names_whole :])

    @property
    def circles(self) -> dict[str, Circle]:
        """By the names of their boundaries."""
        return {_name(i): c for i, c in enumerate(self.curves) if isinstance(c, Circle)}


def rectangle(
    size: ArrayLike, origin: ArrayLike = (0, 0), holes: Sequence[ArrayLike | Circle] = ()
) -> Outline:
    """A rectangle, as a domain to mesh.

    Args:
        size: its two lengths.
        origin: its lowest corner.
        holes: as for an `Outline`.

    Returns:
        The domain, with the boundaries xmin, xmax, ymin and ymax, and those of the holes.

    Raises:
        InputError: if a length is not positive, or a hole is not inside.
    """
    if np.shape(size) != (2,):
        raise MeshError(f"a rectangle has two lengths, not {shown(size)}")
    (x0, y0), (x1, y1) = box_corners(size, origin)
    return Outline(
        [(x0, y1), (x0, y0), (x1, y0), (x1, y1)], holes, [SIDES[i] for i in (0, 2, 1, 3)]
    )


def _name(number: int) -> str:
    return f"hole{number}" if number else OUTLINE


def _called(number: int) -> str:
    return f"hole {number}" if number else "the outline"


def _count(curve: Curve, width: float) -> int:
    """Of its sides. A circle's is a multiple of four, so that it is as symmetric as a square."""
    if not isinstance(curve, Circle):
        return len(curve)
    return 4 * int(curve.sides(np.pi / 2 * curve.radius, width))


def _area(curve: Curve) -> float:
    return np.pi * curve.radius**2 if isinstance(curve, Circle) else shapely.Polygon(curve).area


def _curve(given: ArrayLike | Circle) -> Curve:
    """A circle, or the points of a polygon that does not cross itself."""
    if isinstance(given, Circle):
        return given
    try:
        x = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        x = np.empty(0)
    if x.shape[1:] != (2,) or not (np.abs(x) < 1e26).all():
        raise MeshError(f"expected a circle, or points of two finite numbers, not {shown(given)}")
    if len(x) > MOST_POINTS:
        raise MeshError(f"it has more points than the limit, {MOST_POINTS}")
    slack = NARROWEST * np.ptp(x, axis=0).max() if len(x) else 0
    if len(x) > 1 and norm(x[0] - x[-1]) <= slack:  # it was closed by hand
        x = x[:-1]
    if len(x) < 3:
        raise MeshError(f"a polygon needs three points or more, not {len(x)}")
    if (is_repeated := norm(np.roll(x, -1, axis=0) - x) <= slack).any():
        raise MeshError(f"the point {point(x[is_repeated][0])} is given twice in a row")

    # Sides that are no neighbours must keep apart. So must a triangle's point from its far side.
    sides = shapely.linestrings(np.stack([x, np.roll(x, -1, axis=0)], axis=1))
    corner, side = shapely.STRtree(sides).query(shapely.points(x), "dwithin", slack)
    is_touching = (corner - side) % len(x) > 1
    crossing = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(shapely.Polygon(x)))
    if crossing or is_touching.any():
        where = map(float, crossing.groups()) if crossing else x[corner[is_touching][0]]
        raise MeshError(f"it crosses or touches itself at {point(where)}")
    return x


def _check(curves: list[Curve], slack: float) -> None:
    """Refuse a hole that is not inside the outline, or that meets another."""
    # A circle is all within its radius of a point, and a polygon all within 0 of itself.
    radii = np.array([c.radius if isinstance(c, Circle) else 0 for c in curves])
    cores = np.array(
        [shapely.Point(c.centre) if isinstance(c, Circle) else shapely.Polygon(c) for c in curves]
    )

    def refuse(hole: int, fault: str) -> None:
        where = point(shapely.get_coordinates(cores[hole].centroid)[0])
        raise MeshError(f"hole {hole}, around {where}, {fault}")

    for hole, curve in enumerate(curves[1:], start=1):
        if isinstance(curves[0], Circle):
            furthest = norm(shapely.get_coordinates(cores[hole]) - curves[0].centre).max()
            depth = radii[0] - furthest
        else:
            depth = cores[0].contains(cores[hole]) * cores[0].boundary.distance(cores[hole])
        if depth <= radii[hole] + slack:
            refuse(hole, "is not inside the outline. Cut a notch by the outline's own points")
        if _area(curve) < (100 * slack) ** 2:
            refuse(hole, "is too small beside the outline")

    a, b = 1 + shapely.STRtree(cores[1:]).query(cores[1:], "dwithin", 2 * radii[1:] + slack)
    meets = (a != b) & (shapely.distance(cores[a], cores[b]) <= radii[a] + radii[b] + slack)
    if meets.any():
        first, second = min(map(sorted, zip(a[meets].tolist(), b[meets].tolist(), strict=True)))
        refuse(second, f"meets hole {first}")
