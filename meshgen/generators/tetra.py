"""The Tetra family: the Delaunay triangulation of a Poisson-disk point set."""

from itertools import combinations

import numpy as np
import scipy

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, dot, norm
from ..tools.errors import MeshError
from ..tools.ties import TIE
from .domains import Domain, check_request

_FACES = np.array(list(combinations(range(4), 3)))
_EDGES = np.array(list(combinations(range(4), 2)))
_ON_PLANE = 1e-9
_WEIGHT = 1e-8  # of a corner at most, against squared distances in unit coordinates
_SLIVER = 0.1  # of a regular tetrahedron's volume at the same mean squared edge length


def tetra(domain: Domain, cells: int, seed: int = 0) -> Mesh:
    """About `cells` Delaunay tetrahedra, whose boundary is exactly the domain's."""
    check_request(cells, seed)
    rng = np.random.default_rng(seed)
    spacing = (3.5 * domain.volume / cells) ** (1 / 3) / domain.size
    trials = []
    for _ in range(4):
        points = _scatter(domain, spacing, rng)
        count = len(_triangulate(domain, points)[0])
        ratio = count / cells
        trials.append((max(count, cells) / min(count, cells), spacing, points))
        if abs(ratio - 1) < 0.03:
            break
        spacing *= ratio ** (1 / 3)
    _, spacing, points = min(trials, key=lambda trial: trial[0])
    points, tets = _shake_slivers(domain, points, spacing, rng)

    faces = tets[:, _FACES].reshape(-1, 3)
    on = _on_planes(domain, points)[faces].all(axis=1)
    planes = np.where(np.any(on, axis=1), np.argmax(on, axis=1), -1)
    sides = Ragged.of(np.arange(len(faces)).reshape(-1, 4))
    return domain.mesh(points, Ragged.of(faces), sides, planes)


def _floor(count: float) -> int:
    """A whole number stays itself, even where rounding has left it just below."""
    return int(count * (1 + TIE))


def _on_planes(domain: Domain, points: Array) -> Array:
    return np.abs(domain.depth(points)) < _ON_PLANE


def _scatter(domain: Domain, spacing: float, rng: np.random.Generator) -> Array:
    """Corners, then points on edges, on faces and inside, about `spacing` apart."""
    corners = domain.corners
    on = _on_planes(domain, domain.corners)
    on = on[:, np.sort(np.unique(on, axis=1, return_index=True)[1])]  # each plane once
    on = on[:, on.sum(axis=0) > 2]
    parts = [corners]
    for a, b in zip(*np.nonzero(np.triu(on.astype(int) @ on.T > 1, 1)), strict=True):
        n = max(1, round(float(norm(corners[b] - corners[a])) / (1.25 * spacing) + TIE))
        t = (np.arange(1, n) + rng.uniform(-0.15, 0.15, n - 1)) / n
        parts.append(corners[a] + t[:, None] * (corners[b] - corners[a]))
    points = np.vstack(parts)

    for polygon in (corners[side] for side in on.T):
        centre = polygon.mean(axis=0)
        radius = norm(polygon - centre).max()
        axes = np.linalg.svd(polygon - centre)[2]
        axes = np.eye(3) - np.outer(axes[2], axes[2])
        darts = rng.uniform(-radius, radius, (_floor(40 * (radius / spacing) ** 2) + 8, 3))
        darts = centre + darts @ axes
        depth = domain.depth(darts)
        clear = ((depth > 0.4 * spacing) | _on_planes(domain, centre[None])).all(axis=1)
        points = _throw(points, darts[clear], spacing)

    darts = domain.sample(_floor(6 * domain.volume / (spacing * domain.size) ** 3) + 8, rng)
    darts = darts[domain.depth(darts).min(axis=1) > 0.5 * spacing]
    grown = _throw(points, darts, spacing)
    # Without a point inside, the corners of a symmetric domain are cospherical.
    return grown if len(grown) > len(points) else np.vstack([points, corners.mean(axis=0)])


def _throw(points: Array, darts: Array, spacing: float) -> Array:
    """`points`, and each dart in turn that is `spacing` away from all taken before it."""
    darts = darts[scipy.spatial.KDTree(points).query(darts)[0] > spacing]
    early, late = scipy.spatial.KDTree(darts).query_pairs(spacing, output_type="ndarray").T
    taken = np.zeros(len(darts), bool)
    waiting = np.ones(len(darts), bool)
    while waiting.any():
        first = waiting.copy()
        first[late[waiting[early]]] = False
        taken |= first
        waiting &= ~first
        waiting[late[first[early]]] = False
    return np.vstack([points, darts[taken]])


def _delaunay(points: Array, corners: int) -> Array:
    """(t, 4): the lower hull of the points, lifted onto a paraboloid. The `corners` come first.

    The corners of a symmetric domain are cospherical, so that several triangulations are
    Delaunay. Lifting each a little more, by a fixed irregular weight, picks one of them.
    """
    height = dot(points, points)
    height[:corners] += _WEIGHT * np.random.default_rng(0).random(corners)
    hull = scipy.spatial.ConvexHull(np.column_stack([points, height]), qhull_options="Q12")
    return hull.simplices[hull.equations[:, 3] < 0]


def _triangulate(domain: Domain, points: Array) -> tuple[Array, Array]:
    """Tetrahedra (t, 4) in a canonical order, and their quality: 1 if regular, 0 if flat."""
    tets = np.sort(_delaunay(points, len(domain.corners)), axis=1).astype(np.int64)
    tets = tets[np.lexsort(tets.T[::-1])]
    # Rounding lifts points off an oblique face, which Qhull then covers with flat tetrahedra.
    tets = tets[~np.any(_on_planes(domain, points)[tets].all(axis=1), axis=1)]
    edges = points[tets[:, _EDGES[:, 1]]] - points[tets[:, _EDGES[:, 0]]]
    mean_square = (edges**2).sum(axis=(1, 2)) / 6
    return tets, np.sqrt(2) * np.abs(np.linalg.det(edges[:, :3])) / mean_square**1.5


def _shake_slivers(
    domain: Domain, points: Array, spacing: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Move a vertex of each sliver a little, in its own face or edge; keep the best round."""
    on = _on_planes(domain, points)
    kinds, kind = np.unique(on, axis=0, return_inverse=True)
    normals = kinds[:, :, None] * domain.normals
    tangent = (np.eye(3) - np.linalg.pinv(normals, rcond=1e-9) @ normals)[kind.ravel()]
    freedom = np.trace(tangent, axis1=1, axis2=2).round()
    tangent[freedom == 0] = 0
    best = (0.0, points, points)
    for _ in range(12):
        tets, quality = _triangulate(domain, points)
        if quality.min() > best[0] + TIE:
            best = quality.min(), points, tets
        slivers = tets[quality < _SLIVER]
        if not len(slivers):
            break
        pick = (freedom[slivers] + rng.random(slivers.shape)).argmax(axis=1)
        moving = np.unique(slivers[np.arange(len(slivers)), pick])
        depth = np.where(on[moving], np.inf, domain.depth(points[moving])).min(axis=1)
        step = rng.uniform(-0.25, 0.25, (len(moving), 3)) * np.minimum(spacing, depth)[:, None]
        points = points.copy()
        points[moving] += np.matvec(tangent[moving], step)
    if best[0] < 1e-8:
        raise MeshError("could not remove a flat tetrahedron: try another seed or more cells")
    return best[1], best[2]
