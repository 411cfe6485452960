"""From the pieces that an outline leaves of some tiles, to a mesh.

Scraps join a neighbour, and on a curve the cells meet at its own points.
"""

from collections import defaultdict

import numpy as np
import shapely

from ..circles import Circle
from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, distinct, dot, norm
from ..tools.errors import MeshError
from ..tools.ties import TIE, first_max, point_order, ranks
from ..topology import first_twins, sides_of
from .outline import Outline, Rings
from .tiles import Pieces, Tiles, clipped

SCRAP = 0.27  # of a cell's area. Clipped grids have no piece of just this size
FACET = 0.53  # of a cell's width: a shorter side of the outline is one of a curve, and stays whole

SYMMETRIC = 1e-6  # of such a side: a vertex this near its middle is there, and moves to its start

Loop = list[int]


def trimmed(tiles: Tiles, outline: Outline, width: float, keeps_count: bool) -> Mesh:
    """The mesh of the `tiles` inside the `outline`, for cells of about this `width`.

    If it `keeps_count`, the largest piece of each tile is a cell, and the others are scraps. If
    not, the small pieces are.
    """
    rings = outline.rings(width)
    width /= outline.size
    pieces = _in_order(clipped(tiles, rings))
    band = _Band(pieces)
    areas, _ = pieces.tiles.measures()
    if keeps_count:
        by_size = np.lexsort([ranks(-areas, TIE * width**2), pieces.parents])
        least = np.zeros(len(areas))
        least[by_size[1:][np.diff(pieces.parents[by_size]) == 0]] = np.inf
    else:
        least = SCRAP * np.minimum(pieces.whole, width**2)
    band.join_scraps(areas, least, TIE * width**2)
    band.meet_at_points(rings, FACET * width)

    found = Tiles(pieces.tiles.points, band.all_loops())
    if abs(found.measures()[0].sum() / rings.polygon().area - 1) > 1e-8:
        raise MeshError("the cells do not fill the outline. Try another seed or number of cells")
    return _mesh(found, rings, outline)


def _in_order(pieces: Pieces) -> Pieces:
    """By their tiles, and within one by position, whatever order the clipping gave."""
    place = np.argsort(point_order(pieces.tiles.measures()[1]))
    order = np.lexsort([place, pieces.parents])
    return Pieces(pieces.tiles.take(order), *(column[order] for column in pieces[1:]))


def _outer_sides(loops: Ragged) -> tuple[Array, Array]:
    """The sides that only one of the `loops` has: their numbers (n,), and their ends (n, 2)."""
    faces, _ = sides_of(loops)
    twin = first_twins(faces)
    outer = np.flatnonzero(np.bincount(twin)[twin] == 1)
    return outer, faces.table(outer)


def _nearest_sides(rings: Rings, x: Array) -> tuple[Array, Array]:
    """The side of the `rings` that each point (n, 2) is on, and how far along it, from 0 to 1."""
    segments = rings.points[rings.sides]
    side = shapely.STRtree(shapely.linestrings(segments)).nearest(shapely.points(x))
    return side, _along(segments[side], x)


def _along(segments: Array, x: Array) -> Array:
    steps = segments[:, 1] - segments[:, 0]
    return dot(x - segments[:, 0], steps) / dot(steps, steps)


class _Band:
    """The cells on the boundary and their neighbours, as lists that can change."""

    def __init__(self, pieces: Pieces) -> None:
        self.x, self.given = pieces.tiles
        touched = np.zeros(len(self.x), bool)
        touched[self.given.values[pieces.is_near[self.given.rows]]] = True
        self.members = np.flatnonzero(self.given.reduce(touched[self.given.values], np.logical_or))
        self.loops: dict[int, Loop] = {}
        self.around: dict[int, set[int]] = defaultdict(set)  # the cells at each vertex
        for cell in self.members.tolist():
            self._set(cell, self.given[cell].tolist())

    def _set(self, cell: int, loop: Loop | None) -> None:
        for vertex in self.loops.pop(cell, []):
            self.around[vertex].discard(cell)
        if loop:
            self.loops[cell] = loop
            for vertex in loop:
                self.around[vertex].add(cell)

    def all_loops(self) -> Ragged:
        """Those of the whole mesh, in the pieces' order."""
        others = np.setdiff1d(np.arange(len(self.given)), self.members)
        loops = Ragged.join([self.given.take(others), Ragged.of([*self.loops.values()])])
        return loops.take(np.argsort(np.concatenate([others, [*self.loops]])))

    def join_scraps(self, areas: Array, least: Array, slack: float) -> None:
        """Join each cell below its `least` area to the neighbour of the longest common border."""
        areas = areas.copy()
        scraps = np.flatnonzero(areas < least)
        for cell in scraps[np.argsort(ranks(areas[scraps], slack), kind="stable")].tolist():
            if areas[cell] >= least[cell]:  # others have joined it
                continue
            unions = {}
            for other in sorted(set.union(*(self.around[v] for v in self.loops[cell])) - {cell}):
                if found := self._union(self.loops[cell], self.loops[other]):
                    unions[other] = found
            if unions:
                borders = np.array([border for _, border in unions.values()])
                other = [*unions][first_max(borders, TIE * borders.max())]
                self._set(cell, None)
                self._set(other, unions[other][0])
                areas[other] += areas[cell]

    def _union(self, first: Loop, second: Loop) -> tuple[Loop, float] | None:
        """The loop around two cells and the length of their border, if they make one polygon."""
        sides = [
            side for loop in (first, second) for side in zip(loop, loop[1:] + loop[:1], strict=True)
        ]
        common = {*sides} & {(b, a) for a, b in sides}
        following = dict(side for side in sides if side not in common)
        if not common or len(following) < len(sides) - len(common):
            return None
        loop = [min(following)]
        while following[loop[-1]] != loop[0]:
            loop.append(following[loop[-1]])
        ends = self.x[np.array(sorted(common))]
        border = norm(ends[:, 1] - ends[:, 0]).sum() / 2
        return (loop, float(border)) if len(loop) == len(following) else None

    def meet_at_points(self, rings: Rings, longest: float) -> None:
        """Move each vertex inside a side of the `rings` up to this length to that side's end.

        A condition on a curve holds about the true normal, which only the curve's points have.
        """
        _, ends = _outer_sides(self.all_loops())
        inside = distinct(ends[ends >= len(rings.points)])
        side, t = _nearest_sides(rings, self.x[inside])
        own = rings.sides[side]
        is_facet = norm(self.x[own[:, 1]] - self.x[own[:, 0]]) < longest
        is_late = t > 0.5 + SYMMETRIC
        order = np.lexsort([np.where(is_late, 1 - t, t), is_late, side])
        for i in order[is_facet[order]].tolist():
            nearer, further = own[i, ::-1] if is_late[i] else own[i]
            _ = self._moved(inside[i], nearer) or self._moved(inside[i], further)

    def _moved(self, vertex: int, target: int) -> bool:
        """Replace a vertex by its neighbour on the boundary, if each cell stays a polygon."""
        changed = {}
        for cell in self.around[vertex]:
            loop = [target if v == vertex else v for v in self.loops[cell]]
            loop = [v for v, before in zip(loop, loop[-1:] + loop, strict=False) if v != before]
            if len({*loop}) < max(len(loop), 3):
                return False
            polygon = shapely.Polygon(self.x[loop])
            is_sound = polygon.is_valid and polygon.exterior.is_ccw
            if not is_sound or polygon.minimum_clearance < TIE:
                return False
            changed[cell] = loop
        if all(len(loop) == len(self.loops[cell]) for cell, loop in changed.items()):
            return False  # they are no neighbours
        for cell, loop in changed.items():
            self._set(cell, loop)
        return True


def _mesh(found: Tiles, rings: Rings, outline: Outline) -> Mesh:
    """In the outline's own coordinates, with its names, and numbered by position."""
    used = distinct(found.loops.values)
    used = used[point_order(found.points[used], TIE / 100)]
    number = np.empty(len(found.points), np.int64)
    number[used] = np.arange(len(used))
    xi = found.points[used]
    loops = _from_lowest(found.loops.holding(number[found.loops.values]))

    outer, ends = _outer_sides(loops)
    side, _ = _nearest_sides(rings, xi[ends].mean(axis=1))
    x = outline.centre + outline.size * xi
    # Put the boundary's vertices on it to the last digit, since data such as sqrt(x) may end there.
    ring = rings.loops.rows[side]
    t = _along(rings.points[rings.sides[side]], xi[ends[:, 0]])
    for number_of_curve, rows in enumerate(Ragged.from_pairs(ring, np.arange(len(ring)), 0)):
        curve = outline.curves[number_of_curve]
        starts = ends[rows, 0]
        if isinstance(curve, Circle):
            x[starts] = curve.nearest(x[starts])
        else:
            a, b = curve[rings.sides[side[rows]].T - rings.loops.offsets[number_of_curve]]
            x[starts] = np.where(t[rows, None] < 1, a + t[rows, None] * (b - a), b)

    named = {name: outer[rows] for name, rows in outline.named(rings, side).items()}
    return Mesh(x, *sides_of(loops), named, rounding=0, circles=outline.circles)


def _from_lowest(loops: Ragged) -> Ragged:
    """Each loop, starting at its lowest vertex."""
    rows = loops.rows
    start = loops.offsets[:-1]
    lowest = np.flatnonzero(loops.values == loops.reduce(loops.values, np.minimum)[rows])
    steps = np.arange(len(rows)) - start[rows] + (lowest - start)[rows]
    return loops.holding(loops.values[start[rows] + steps % loops.sizes[rows]])
