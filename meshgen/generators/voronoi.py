"""Voronoi meshes: from given seeds, Random, and centroidal (CVT)."""

from collections.abc import Callable
from itertools import combinations
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..geometry import cell_measures, face_measures
from ..mesh import Mesh
from ..repair import weld
from ..tools.arrays import Array, Ragged, distinct, dot, norm, unit
from ..tools.errors import MeshError, point
from ..tools.progress import progress
from ..tools.ties import point_order
from . import plane
from .clipping import Tessellation, convex_loops
from .domains import GUARDS, ON_PLANE, SAME_POINT, Domain, check_request

AnyDomain: TypeAlias = "Domain | plane.Outline"

_EDGES = np.array(list(combinations(range(4), 2)))

# Lloyd's own step is slow on long waves. These two make it the heavy-ball method.
OVERSHOOT = 2.0  # the step, in distances to the centroid
MOMENTUM = 0.5  # the share of the last step that is repeated

ROUGH = 0.01  # of the spacing: how far the boundary that the steps clip to may be from a curve

# Nearly cospherical seeds give features at the size of rounding, whose order cannot be told.
# Only then are they treated as exactly cospherical, ever more generously.
WELDS = 1e-12, 1e-10, 1e-8, 1e-6


def voronoi(domain: AnyDomain, seeds: ArrayLike) -> Mesh:
    """The Voronoi cells of given points: each is the part of the domain nearest to its point.

    In an outline, a stray piece of a cell joins a neighbour, and a cell around a hole is divided.

    Args:
        domain: the `Domain` or the `Outline` to fill.
        seeds: (n, d), the points.

    Returns:
        The mesh, with the cells in the seeds' order and the domain's boundary names.

    Raises:
        MeshError: if a seed is outside the domain or coincides with another.
    """
    x = np.asarray(seeds, dtype=float)
    if x.ndim != 2 or x.shape[1] != domain.dimension or not len(x):
        raise MeshError(f"seeds must have the shape (n, {domain.dimension}), not {x.shape}")
    xi = (x - domain.centre) / domain.size
    if isinstance(domain, Domain):
        outside = ~(domain.depth(xi) >= -ON_PLANE).all(axis=1)
    else:
        outside = ~domain.contains(xi)
    if outside.any():
        raise MeshError(f"seed {outside.argmax()}, {point(x[outside][0])}, is outside the domain")
    twin = weld(xi, SAME_POINT)
    if (repeated := twin != np.arange(len(x))).any():
        i = repeated.argmax()
        raise MeshError(f"seeds {twin[i]} and {i} are duplicates, at {point(x[i])}")
    return _mesh(domain, xi, by_position=_has_ties(xi))


def random_voronoi(domain: AnyDomain, cells: int, seed: int = 0) -> Mesh:
    """The Voronoi cells of uniformly random points. Short edges are kept.

    Args:
        domain: the `Domain` or the `Outline` to fill.
        cells: how many.
        seed: of the random numbers. The same seed gives the same mesh.

    Returns:
        The mesh, with the domain's boundary names.

    Raises:
        MeshError: if `cells` or `seed` is no whole number or is out of range.
    """
    check_request(cells, seed)
    return _mesh(domain, domain.sample(cells, np.random.default_rng(seed)))


def cvt(
    domain: AnyDomain, cells: int, seed: int = 0, tolerance: float = 5e-3, max_steps: int = 500
) -> Mesh:
    """A centroidal Voronoi tessellation: the point of each Voronoi cell is its centroid.

    Lloyd's iteration finds it, by moving random points towards their cells' centroids.

    Args:
        domain: the `Domain` or the `Outline` to fill.
        cells: how many.
        seed: of the random numbers. The same seed gives the same mesh.
        tolerance: for the root-mean-square distance from a point to its cell's centroid, relative
            to the mean spacing (volume / cells)^(1/d).
        max_steps: of the iteration.

    Returns:
        The mesh, with the domain's boundary names.

    Raises:
        MeshError: if `cells` or `seed` is no whole number or is out of range, or the
            iteration misses the tolerance.
    """
    check_request(cells, seed)
    seeds = previous = domain.sample(cells, np.random.default_rng(seed))
    spacing = (domain.volume / cells) ** (1 / domain.dimension) / domain.size
    centroids_of = _lloyd(domain, spacing)
    gap = np.inf
    with progress("Lloyd", unit=" steps") as bar:
        for _ in range(max_steps):
            target = centroids_of(seeds)
            gap = float(np.sqrt(np.mean(norm(target - seeds) ** 2))) / spacing
            if gap <= tolerance:
                return _mesh(domain, seeds)
            bar.set_postfix_str(f"gap {gap:.1e}, goal {tolerance:.1e}", refresh=False)
            bar.update()
            moved = seeds + OVERSHOOT * (target - seeds) + MOMENTUM * (seeds - previous)
            inside = domain.contains(moved)[:, None]
            previous = seeds
            seeds = np.where(inside, moved, target)
    raise MeshError(f"Lloyd's iteration reached {gap:.1e}, not {tolerance:g}, in {max_steps} steps")


def _lloyd(domain: AnyDomain, spacing: float) -> Callable[[Array], Array]:
    """The map from seeds to the centroids of their cells, in unit coordinates."""
    if isinstance(domain, Domain):
        return lambda seeds: centroids(domain, seeds)
    polygon = domain.rings(spacing * domain.size).polygon().simplify(ROUGH * spacing)

    def inside_outline(seeds: Array) -> Array:
        found = plane.centroids(_tiles(seeds, 0.0), polygon)
        # That of a cell around a hole or a notch may be outside, and its seed then stays.
        return np.where(domain.contains(found)[:, None], found, seeds)

    return inside_outline


def centroids(domain: Domain, seeds: Array) -> Array:
    """(n, 3): the centroids of the Voronoi cells, in unit coordinates. One Lloyd step."""
    tiling = _tessellate(seeds, 0.0).clipped(domain)
    vectors, centres = face_measures(tiling.vertices, tiling.faces)
    cell, face, sign = tiling.incidences()
    return cell_measures(cell, sign[:, None] * vectors[face], centres[face], seeds)[1]


def _delaunay(seeds: Array) -> Array:
    """(t, d + 1): the simplices of the seeds and the guards, in the order that Qhull finds them."""
    tets = scipy.spatial.Delaunay(np.vstack([seeds, GUARDS[seeds.shape[1]]])).simplices
    return np.sort(tets, axis=1).astype(np.int64)


def _has_ties(seeds: Array) -> bool:
    """Whether rounding could change the tetrahedra or their order: opposite nudges then do."""
    nudge = 1e-12 * np.random.default_rng(0).uniform(-1, 1, seeds.shape)
    return not np.array_equal(_delaunay(seeds + nudge), _delaunay(seeds - nudge))


def _mesh(domain: AnyDomain, seeds: Array, by_position: bool = False) -> Mesh:
    if not isinstance(domain, Domain):  # its vertices are always numbered by position
        width = np.sqrt(domain.volume / len(seeds))
        return plane.trimmed(_tiles(seeds, SAME_POINT), domain, width, keeps_count=True)
    for tolerance in WELDS:
        try:
            return _tessellate(seeds, tolerance, by_position).clipped(domain).mesh(domain)
        except MeshError as error:
            failure = error
    raise MeshError(f"these seeds are too nearly degenerate for a Voronoi mesh: {failure}")


def _dual(seeds: Array, tolerance: float, by_position: bool = False) -> tuple[Array, Array, Array]:
    """The Delaunay simplices (t, d + 1), their circumcentres (t, d), and the vertex (t,) of each.

    That is the first centre within the `tolerance`. They stand in Qhull's order, or else
    `by_position`.
    """
    x = np.vstack([seeds, GUARDS[seeds.shape[1]]])
    tets = _delaunay(seeds)
    arms = x[tets[:, 1:]] - x[tets[:, :1]]
    # A flat tetrahedron has the circumcentre of its cospherical neighbours.
    solid = np.abs(np.linalg.det(arms)) > max(10 * tolerance, 1e-14) * norm(arms).prod(axis=1)
    tets = tets[solid]
    arms = arms[solid]
    centres = x[tets[:, 0]] + np.linalg.solve(arms, dot(arms, arms)[..., None] / 2)[..., 0]
    if by_position:
        order = point_order(centres, tolerance)
        tets = tets[order]
        centres = centres[order]
    return tets, centres, weld(centres, tolerance) if tolerance else np.arange(len(tets))


def _tiles(seeds: Array, tolerance: float) -> "plane.Tiles":
    """The Voronoi cells in the plane: the vertices of the triangles at each seed, in turn."""
    triangles, centres, vertex = _dual(seeds, tolerance)
    row, corner = np.nonzero(triangles < len(seeds))
    loops = Ragged.from_pairs(triangles[row, corner], vertex[row], len(seeds))
    arms = centres[loops.values] - seeds[loops.rows]
    order = np.argsort(8 * loops.rows + np.arctan2(arms[:, 1], arms[:, 0]))
    return plane.Tiles(centres, loops.holding(loops.values[order]))


def _tessellate(seeds: Array, tolerance: float, by_position: bool = False) -> Tessellation:
    """The Voronoi cells in space: a face for each Delaunay edge, a vertex for each tetrahedron."""
    x = np.vstack([seeds, GUARDS[3]])
    tets, centres, vertex = _dual(seeds, tolerance, by_position)

    # A face is an edge of the triangulation, and its corners are the tetrahedra around that.
    keys = (tets[:, _EDGES[:, 0]] * len(x) + tets[:, _EDGES[:, 1]]).ravel()
    keys, vertex = np.divmod(distinct(keys * len(tets) + np.repeat(vertex, 6)), len(tets))
    starts = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    corners = Ragged(vertex, starts)
    sides = np.stack(np.divmod(keys[starts[:-1]], len(x)), axis=1)
    real = np.flatnonzero((corners.sizes > 2) & (sides[:, 0] < len(seeds)))
    normals = unit(x[sides[real, 1]] - x[sides[real, 0]])
    return Tessellation(centres, convex_loops(centres, corners.take(real), normals), sides[real])
