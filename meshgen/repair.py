"""The two changes made to a mesh on entry: weld coincident vertices, split warped faces."""

import numpy as np
import scipy

from .geometry import resolution
from .tools.arrays import Array, Ragged, components, distinct, dot, norm, unit
from .tools.errors import MeshError, point
from .tools.ties import TIE, first_max, perpendiculars

COINCIDENT = 1e-12  # vertices closer than this, relative to the mesh's extent, are one
MOST_COPIES = 8  # of a rounded vertex that are sought: one for each cell around a grid's vertex
# Two directions, neither of which a grid is likely to share.
_ASKEW = unit(np.sqrt([[2, 3, 5], [7, 11, 13]]) * [[1, 1, 1], [1, -1, 1]])


def sites(vertices: Array, faces: Ragged, rounding: Array) -> Array:
    """For each vertex, the first one at its place, even if `rounding` (v, d) moved them apart."""
    used = distinct(faces.values)
    site = np.arange(len(vertices))
    site[used] = used[weld(vertices[used], resolution(vertices[used], COINCIDENT))]
    if rounding.any():
        loops = faces.holding(site[faces.values])
        pairs = _rounded_apart(vertices, loops, norm(rounding))
        label = components(len(vertices), *pairs.T)
        site = np.unique(label, return_index=True)[1][label[site]]
    return site


def _rounded_apart(vertices: Array, faces: Ragged, blur: Array) -> Array:
    """(m, 2): vertices within their `blur` (v,), and far closer than their edges are long."""
    used = distinct(faces.values)
    reach = 2.01 * blur[used].max()  # both may have moved, and equality must count
    if not len(_may_be_near(vertices[used], reach)):
        return np.empty((0, 2), np.int64)
    tree = scipy.spatial.KDTree(vertices[used], balanced_tree=False)
    crowded = used[np.isfinite(tree.query(tree.data, k=[2], distance_upper_bound=reach)[0][:, 0])]
    distance, other = tree.query(vertices[crowded], k=1 + MOST_COPIES, distance_upper_bound=reach)
    row, column = np.nonzero(np.isfinite(distance))
    pairs = np.column_stack([crowded[row], used[other[row, column]]])

    edges = np.column_stack([faces.values, faces.values[faces.successor]])
    edges = edges[np.isin(edges, pairs).any(axis=1) & (edges[:, 0] != edges[:, 1])]
    shortest = np.full(len(vertices), np.inf)
    np.minimum.at(shortest, edges, norm(np.diff(vertices[edges], axis=1)))
    near = np.minimum(1.001 * blur[pairs].sum(axis=1), shortest[pairs].min(axis=1) / 4)
    return pairs[distance[row, column] < near]


def weld(vertices: Array, tolerance: float) -> Array:
    """For each vertex, the first of those that coincide with it."""
    # Exact copies go first: a million of one point would make 10¹² pairs.
    points, first, copy = np.unique(vertices, axis=0, return_index=True, return_inverse=True)
    pairs = np.empty((0, 2), np.int64)
    if len(near := _may_be_near(points, tolerance)):
        tree = scipy.spatial.KDTree(points[near], balanced_tree=False)
        pairs = near[tree.query_pairs(tolerance, output_type="ndarray")]
    label = components(len(points), pairs[:, 0], pairs[:, 1])
    lowest = np.full(len(points), len(vertices))
    np.minimum.at(lowest, label, first)
    return lowest[label[copy.ravel()]]


def _may_be_near(points: Array, reach: float) -> Array:
    """The numbers of all points (n, d) that have another within `reach`, and of a few more.

    Such points are as near along any direction, and sorting finds that faster than a tree. In most
    meshes none are left.
    """
    left = np.arange(len(points))
    arms = points - points[:1]
    slack = reach + 1e-14 * np.abs(arms).max(initial=0)
    for direction in _ASKEW[:, : points.shape[1]]:
        along = arms[left] @ direction
        order = np.argsort(along)
        close = np.flatnonzero(np.diff(along[order]) <= slack)
        left = distinct(left[order[np.concatenate([close, close + 1])]])
    return left


def triangulate(vertices: Array, faces: Ragged, area_vectors: Array) -> tuple[Array, Array, Array]:
    """Triangles for warped faces: new vertices (m, 3), each triangle's face, triangles (t, 3).

    A face is fanned about the mean of its vertices, which keeps the volume under a bilinear
    quadrilateral. Where that point does not see every edge, ears are cut instead.
    """
    rows = faces.rows
    following = faces.successor
    centres = faces.reduce(vertices[faces.values]) / faces.sizes[:, None]
    arms = vertices[faces.values] - centres[rows]
    turn = dot(np.cross(arms, arms[following]), area_vectors[rows])
    star = faces.reduce(turn, np.minimum) > 1e-9 * dot(area_vectors, area_vectors)
    hub = len(vertices) + np.cumsum(star) - 1
    fans = np.stack([hub[rows], faces.values, faces.values[following]], axis=1)
    parents = [rows[star[rows]]]
    triangles = [fans[star[rows]]]
    for face in np.flatnonzero(~star):
        loop = faces[face]
        triangles.append(loop[_ears(vertices[loop], unit(area_vectors[face]))])
        parents.append(np.full(len(loop) - 2, face))
    return centres[star], np.concatenate(parents), np.concatenate(triangles)


def _ears(polygon: Array, normal: Array) -> Array:
    """(n - 2, 3): a triangulation of a simple polygon (n, 3), roundest ear first."""
    z = (polygon - polygon[0]) @ perpendiculars(normal).T @ [1, 1j]
    left = np.arange(len(z))
    triangles = []
    while len(left) > 2:
        ears = np.stack([np.roll(left, 1), left, np.roll(left, -1)], axis=1)
        sides = z[np.roll(ears, -1, axis=1)] - z[ears]
        roundness = (sides[:, 0].conj() * sides[:, 1]).imag / (np.abs(sides) ** 2).sum(axis=1)
        inward = (sides.conj()[..., None] * (z[left] - z[ears][..., None])).imag
        covered = (inward >= -1e-12 * np.abs(z).max() ** 2).all(axis=1).sum(axis=1)
        roundness[covered > 3] = 0
        if roundness.max() <= 0:
            raise MeshError(f"the face near {point(polygon.mean(axis=0))} crosses itself")
        roundest = first_max(roundness, TIE * roundness.max())
        triangles.append(ears[roundest])
        left = np.delete(left, roundest)
    return np.array(triangles)
