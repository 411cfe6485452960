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
_ON_PLANE = 1e-9  # in unit coordinates: rounding, after a projection on an oblique face
_WEIGHT = 1e-8  # of a corner at most, against squared distances in unit coordinates
_SLIVER = 0.1  # of a regular tetrahedron's volume at the same mean squared edge length
_FLAT = 1e-8  # the same ratio, below which a cell is of no use

# The spacing is the least distance between points. It is corrected until the count is right.
_PER_CUBE = 3.5  # tetrahedra in a cube whose side is the spacing: the first guess
_TRIES = 4  # each costs a triangulation
_CLOSE_ENOUGH = 0.03  # the relative miss of the count, which is 1 % in h

# In spacings:
_ALONG_EDGES = 1.25  # between the points of an edge, about the mean distance of those in a face
_OFF_EDGES = 0.4  # how far a face's points keep from its rim, which would give thin triangles
_OFF_FACES = 0.5  # how far inner points keep from the boundary, likewise
_SHAKE = 0.25  # the longest move of a sliver's vertex along an axis: it stays in the domain
_JITTER = 0.15  # of the points of an edge, relative to their distance: no five are cospherical

# Random candidates, of which those with room are taken. More would leave hardly fewer gaps.
_DARTS_A_FACE = 40  # for each (radius / spacing)²
_DARTS_A_CUBE = 6  # for each spacing³
_SPARE_DARTS = 8  # for faces and domains that are smaller than the spacing
_ROUNDS = 12  # of shaking. Each costs a triangulation, and makes new slivers as it mends old ones


def tetra(domain: Domain, cells: int, seed: int = 0) -> Mesh:
    """Delaunay tetrahedra without slivers, whose boundary is exactly the domain's.

    Args:
        domain: the convex domain to fill.
        cells: how many are wanted. The mesh has about as many.
        seed: of the random numbers. The same seed gives the same mesh.

    Returns:
        The mesh, with the domain's boundary names.

    Raises:
        MeshError: if `cells` or `seed` is no whole number or is out of range, or a flat
            tetrahedron remains.
    """
    check_request(cells, seed)
    if domain.dimension == 2:
        raise MeshError("tetrahedra fill a domain in space. In the plane, use the family triangle")
    rng = np.random.default_rng(seed)
    spacing = (_PER_CUBE * domain.volume / cells) ** (1 / 3) / domain.size
    trials = []
    for _ in range(_TRIES):
        points = _scatter(domain, spacing, rng)
        count = len(_triangulate(domain, points)[0])
        ratio = count / cells
        trials.append((max(count, cells) / min(count, cells), spacing, points))
        if abs(ratio - 1) < _CLOSE_ENOUGH:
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
    is_edge = np.triu(on.astype(int) @ on.T > 1, 1)  # its ends share two planes
    for a, b in np.argwhere(is_edge):
        n = max(1, round(float(norm(corners[b] - corners[a])) / (_ALONG_EDGES * spacing) + TIE))
        t = (np.arange(1, n) + rng.uniform(-_JITTER, _JITTER, n - 1)) / n
        parts.append(corners[a] + t[:, None] * (corners[b] - corners[a]))
    points = np.vstack(parts)

    for polygon in (corners[side] for side in on.T):
        centre = polygon.mean(axis=0)
        radius = norm(polygon - centre).max()
        normal = np.linalg.svd(polygon - centre)[2][2]
        onto_face = np.eye(3) - np.outer(normal, normal)
        count = _floor(_DARTS_A_FACE * (radius / spacing) ** 2) + _SPARE_DARTS
        darts = centre + rng.uniform(-radius, radius, (count, 3)) @ onto_face
        depth = domain.depth(darts)
        clear = ((depth > _OFF_EDGES * spacing) | _on_planes(domain, centre[None])).all(axis=1)
        points = _throw(points, darts[clear], spacing)

    count = _floor(_DARTS_A_CUBE * domain.volume / (spacing * domain.size) ** 3) + _SPARE_DARTS
    darts = domain.sample(count, rng)
    darts = darts[domain.depth(darts).min(axis=1) > _OFF_FACES * spacing]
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
    tangent = (np.eye(3) - np.linalg.pinv(normals, rcond=_ON_PLANE) @ normals)[kind.ravel()]
    freedom = np.trace(tangent, axis1=1, axis2=2).round()
    tangent[freedom == 0] = 0
    best_quality = 0.0
    best = points, points  # a stand-in, until a round has no flat cell
    for _ in range(_ROUNDS):
        tets, quality = _triangulate(domain, points)
        if quality.min() > best_quality + TIE:
            best_quality = quality.min()
            best = points, tets
        slivers = tets[quality < _SLIVER]
        if not len(slivers):
            break
        pick = (freedom[slivers] + rng.random(slivers.shape)).argmax(axis=1)
        moving = np.unique(slivers[np.arange(len(slivers)), pick])
        depth = np.where(on[moving], np.inf, domain.depth(points[moving])).min(axis=1)
        step = rng.uniform(-_SHAKE, _SHAKE, (len(moving), 3)) * np.minimum(spacing, depth)[:, None]
        points = points.copy()
        points[moving] += np.matvec(tangent[moving], step)
    if best_quality < _FLAT:
        raise MeshError("could not remove a flat tetrahedron: try another seed or more cells")
    return best
