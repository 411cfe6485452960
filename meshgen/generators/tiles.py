"""Polygons that cover the plane, and their parts inside an outline."""

from typing import NamedTuple

import numpy as np
import shapely

from ..hanging import lying_on, with_vertices
from ..repair import weld
from ..tools.arrays import Array, Ragged, distinct, dot
from ..tools.errors import MeshError
from .domains import SAME_POINT
from .outline import Rings

MOST_ROUNDS = 100  # of dividing the tiles that hold a hole. Each round frees one hole in each


class Tiles(NamedTuple):
    """Polygons that share their vertices, in a domain's unit coordinates."""

    points: Array  # (v, 2)
    loops: Ragged  # counter-clockwise

    def take(self, rows: Array) -> "Tiles":
        return Tiles(self.points, self.loops.take(rows))

    def polygons(self) -> Array:
        x = self.points[self.loops.values]
        return shapely.polygons(shapely.linearrings(x, indices=self.loops.rows))

    def measures(self) -> tuple[Array, Array]:
        """The areas (t,) and the centroids (t, 2)."""
        loops = self.loops
        first = self.points[loops.first]
        a = self.points[loops.values] - first[loops.rows]
        b = a[loops.successor]
        cones = (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
        areas = loops.reduce(cones)
        return areas, first + loops.reduce(cones[:, None] * (a + b)) / (3 * areas[:, None])

    def sorted_out(self, domain: shapely.Polygon) -> tuple[Array, Array]:
        """Those inside the `domain` and clear of its boundary, and those that may meet that."""
        x = self.points[self.loops.values]
        low = self.loops.reduce(x, np.minimum) - 2 * SAME_POINT
        high = self.loops.reduce(x, np.maximum) + 2 * SAME_POINT
        boundary = domain.boundary
        shapely.prepare([boundary, domain])
        is_near = shapely.intersects(boundary, shapely.box(*low.T, *high.T))
        is_inside = ~is_near & shapely.contains_xy(domain, (low + high) / 2)
        return np.flatnonzero(is_inside), np.flatnonzero(is_near)


class Pieces(NamedTuple):
    """What an outline leaves of some tiles. The first points are those of its rings."""

    tiles: Tiles
    parents: Array  # (p,): the tile of each
    whole: Array  # (p,): that tile's area
    is_near: Array  # (p,): whether it may be on the boundary


def centroids(tiles: Tiles, domain: shapely.Polygon) -> Array:
    """(t, 2): those of the tiles' parts in the `domain`, or NaN where there is none."""
    _, found = tiles.measures()
    _, near = tiles.sorted_out(domain)
    parts = shapely.intersection(tiles.take(near).polygons(), domain)
    found[near] = shapely.bounds(shapely.centroid(parts))[:, :2]
    return found


def clipped(tiles: Tiles, rings: Rings) -> Pieces:
    """The parts of convex `tiles` inside the `rings`. A tile may fall into several.

    A cell can have no hole, so a tile that holds one is divided into triangles around it.
    """
    for _ in range(MOST_ROUNDS):
        inner, near = tiles.sorted_out(rings.polygon())
        cut, domain = _snapped(tiles.take(near), rings)
        parts, owner = shapely.get_parts(
            shapely.intersection(cut.polygons(), domain), return_index=True
        )
        is_polygon = shapely.area(parts) > 0
        parts = parts[is_polygon]
        parents = near[owner[is_polygon]]
        if not (has_hole := shapely.get_num_interior_rings(parts) > 0).any():
            break
        holders, first = np.unique(parents[has_hole], return_index=True)
        tiles = _fanned(tiles, holders, _in_a_hole(parts[has_hole][first]))
    else:
        raise MeshError(f"a cell holds over {MOST_ROUNDS} holes: ask for more cells")

    # Neighbours have found their common points alike, but for rounding.
    outlines = shapely.get_exterior_ring(parts)
    x, row = shapely.get_coordinates(outlines, return_index=True)
    points = np.vstack([cut.points, x])
    used = np.concatenate([np.arange(len(rings.points)), distinct(cut.loops.values)])
    used = np.concatenate([distinct(used), len(cut.points) + np.arange(len(x))])
    corners = used[weld(points[used], SAME_POINT / 10)][-len(x) :]
    loops = Ragged.from_sizes(corners, np.bincount(row)).flipped(~shapely.is_ccw(outlines))
    loops = loops.keep(loops.values != loops.values[loops.successor])
    kept = np.flatnonzero(loops.sizes > 2)

    whole = tiles.loops.take(inner)
    loops = Ragged.join([whole.holding(len(rings.points) + whole.values), loops.take(kept)])
    parents = np.concatenate([inner, parents[kept]])
    is_near = np.arange(len(parents)) >= len(inner)
    return Pieces(Tiles(points, loops), parents, tiles.measures()[0][parents], is_near)


def _snapped(tiles: Tiles, rings: Rings) -> tuple[Tiles, shapely.Polygon]:
    """The tiles and the domain, with a common vertex wherever one has a vertex on the other.

    Rounding would else leave slivers where their sides coincide, as those of a grid often do. The
    tiles' points then follow those of the rings.
    """
    n = len(rings.points)
    x = np.vstack([rings.points, tiles.points])
    used = np.concatenate([np.arange(n), n + distinct(tiles.loops.values)])
    site = np.arange(len(x))
    site[used] = used[weld(x[used], SAME_POINT)]

    def with_points_on_sides(loops: Ragged, others: Array) -> tuple[Ragged, Array, Array]:
        """Also returns the `others` that are put in, and the ends (m, 2) of the side of each."""
        ends = np.column_stack([loops.values, loops.values[loops.successor]])
        side, at = lying_on(x[ends], x[others], np.full(len(ends), SAME_POINT))
        chains = with_vertices(x, ends, side, others[at])
        starts = np.delete(chains.values, chains.offsets[1:] - 1)
        return Ragged.from_sizes(starts, loops.reduce(chains.sizes - 1)), others[at], ends[side]

    loops = tiles.loops.holding(site[n + tiles.loops.values])
    own = distinct(loops.values[loops.values >= n])
    boundary, on_boundary, ends = with_points_on_sides(rings.loops, own)
    start, end = x[ends].swapaxes(0, 1)
    t = dot(x[on_boundary] - start, end - start) / dot(end - start, end - start)
    x[on_boundary] = start + t[:, None] * (end - start)
    loops, _, _ = with_points_on_sides(loops, np.arange(n))
    return Tiles(x, loops), Rings(x, boundary).polygon()


def _in_a_hole(parts: Array) -> Array:
    """(p, 2): a point in the largest hole of each polygon. In a convex one, it is the centroid."""
    points = []
    for part in parts:
        holes = [shapely.Polygon(ring) for ring in part.interiors]
        hole = min(holes, key=lambda h: (-round(h.area, 12), *np.round(h.bounds, 9)))
        points.append(hole.centroid if hole.contains(hole.centroid) else hole.point_on_surface())
    return shapely.get_coordinates(points)


def _fanned(tiles: Tiles, chosen: Array, hubs: Array) -> Tiles:
    """With triangles around the `hubs` (n, 2) in place of the `chosen` tiles (n,)."""
    loops = tiles.loops.take(chosen)
    hub = len(tiles.points) + loops.rows
    triangles = np.column_stack([hub, loops.values, loops.values[loops.successor]])
    others = tiles.loops.take(np.setdiff1d(np.arange(len(tiles.loops)), chosen))
    return Tiles(np.vstack([tiles.points, hubs]), Ragged.join([others, Ragged.of(triangles)]))
