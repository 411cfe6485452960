"""The Triangle family: nearly equilateral triangles in an outline."""

import numpy as np
import scipy
import shapely

from ..circles import Circle
from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, distinct, norm, sum_by
from ..tools.errors import MeshError
from ..tools.ties import TIE
from .domains import GUARDS, check_request
from .outline import Outline, Rings
from .tiles import Tiles
from .trimming import trimmed

CLEAR = 0.55  # of a side's length: a point nearer the boundary would take that side's triangle
FEWEST_ARCS = 6  # around a circle
SMOOTHINGS = 4  # rounds that even out the triangles between the boundary and the lattice
HALVINGS = 8  # of a side of the boundary that no triangle has. After that the clipping cuts them
NUDGE = 1e-7  # of a side's length: it decides between the two diagonals of a rectangle


def triangle(domain: Outline, cells: int, seed: int = 0) -> Mesh:
    """Nearly equilateral triangles. On a circle, a triangle's side follows it with many short ones.

    Args:
        domain: the `Outline` to fill.
        cells: about how many. Each point of a polygon is a vertex, which may take more.
        seed: of the random numbers that place the triangles. The same seed gives the same mesh.

    Returns:
        The mesh, with the domain's boundary names.

    Raises:
        MeshError: if the domain is not plane, or `cells` or `seed` is out of range.
    """
    check_request(cells, seed)
    if not isinstance(domain, Outline):
        raise MeshError("triangles fill a plane domain. In space, use the family tetra")
    width = np.sqrt(domain.volume / cells)
    length = 2 / 3**0.25 * width / domain.size
    rings = domain.rings(width)
    boundary, is_straight = _spaced(domain, rings, length)
    inner = _lattice(domain, rings, length, np.random.default_rng(seed))

    for _ in range(SMOOTHINGS):
        x, triangles = _delaunay(boundary.points, inner, length)
        ends = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)  # each way once, around a point
        means = sum_by(ends[:, 0], x[ends[:, 1]], len(x)) / np.bincount(ends[:, 0])[:, None]
        means = means[len(boundary.points) : -len(GUARDS[2])]
        inner = np.where(_is_clear(rings, means, length / 3)[:, None], means, inner)

    for _ in range(HALVINGS):
        x, triangles = _delaunay(boundary.points, inner, length)
        present = distinct(triangles * len(x) + np.roll(triangles, 1, axis=1))
        is_missing = ~np.isin(boundary.sides @ [len(x), 1], present)
        is_missing &= is_straight[boundary.loops.rows]
        if not is_missing.any():
            break
        boundary = _divided(boundary, 1 + is_missing)
    return trimmed(Tiles(x, Ragged.of(triangles)), domain, width, keeps_count=False)


def _spaced(domain: Outline, rings: Rings, length: float) -> tuple[Rings, Array]:
    """The boundary in sides of about this `length`, and which of its rings are polygons."""
    is_straight = np.array([not isinstance(curve, Circle) for curve in domain.curves])
    lengths = norm(np.diff(rings.points[rings.sides], axis=1)[:, 0])
    chosen = []
    for loop, is_polygon in zip(rings.loops, is_straight, strict=True):
        arcs = max(FEWEST_ARCS, int(lengths[loop].sum() / length + 0.5))
        chosen.append(loop if is_polygon else loop[np.arange(arcs) * len(loop) // arcs])
    kept = Ragged.of([loop.tolist() for loop in chosen])
    coarse = Rings(rings.points[kept.values], kept.holding(np.arange(len(kept.values))))
    parts = np.floor(lengths[kept.values] / length + 0.5 + TIE).astype(np.int64)
    return _divided(coarse, np.maximum(parts, 1)), is_straight


def _divided(rings: Rings, parts: Array) -> Rings:
    """With each side in so many equal `parts`."""
    steps = Ragged.ranges(0 * parts, parts)
    start, end = rings.points[rings.sides[steps.rows]].swapaxes(0, 1)
    points = start + (steps.values / parts[steps.rows])[:, None] * (end - start)
    return Rings(points, Ragged.from_sizes(np.arange(len(points)), rings.loops.reduce(parts)))


def _lattice(domain: Outline, rings: Rings, length: float, rng: np.random.Generator) -> Array:
    """(n, 2): the points of equilateral triangles that are well inside the domain."""
    steps = length * np.array([1, np.sqrt(3) / 2])
    low, high = domain.corners
    index = np.indices(np.ceil((high - low) / steps + 2 - TIE).astype(int)).reshape(2, -1).T
    x = low + steps * (index - rng.uniform(0, 1, 2))
    x[:, 0] -= length / 2 * (index[:, 1] % 2)
    return x[_is_clear(rings, x, CLEAR * length)]


def _is_clear(rings: Rings, x: Array, distance: float) -> Array:
    """(n,): whether the points are inside the `rings`, and that far from them."""
    polygon = rings.polygon()
    boundary = polygon.boundary
    shapely.prepare([polygon, boundary])
    is_clear = shapely.contains_xy(polygon, x)
    is_clear[is_clear] = ~shapely.dwithin(boundary, shapely.points(x[is_clear]), distance)
    return is_clear


def _delaunay(boundary: Array, inner: Array, length: float) -> tuple[Array, Array]:
    """The points with the guards, and their triangles (t, 3), counter-clockwise and in order."""
    x = np.vstack([boundary, inner, GUARDS[2]])
    nudges = NUDGE * length * np.random.default_rng(0).uniform(-1, 1, x.shape)
    triangles = scipy.spatial.Delaunay(x + nudges).simplices.astype(np.int64)
    return x, triangles[np.lexsort(np.sort(triangles, axis=1).T)]
