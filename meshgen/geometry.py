"""Measures of polygons and polyhedra by signed simplices, so nothing need be convex."""

import numpy as np

from .tools.arrays import Array, Ragged, chunks, dot, groups, norm, sum_by

DENT = 1e-5  # of a cell's diameter: a shallower dent may be the rounding of a file's coordinates
PAIRS = 2**17  # of vertices at a time, which keeps their distances in the cache
FAR = 1e-3  # a mesh smaller than this share of its coordinates is resolved by those instead


def fan(faces: Ragged) -> tuple[Array, Array]:
    """Simplices from each face's first vertex: their face (t,) and vertices (t, d).

    They are triangles, or in a plane mesh the faces themselves.
    """
    if (faces.sizes[:1] == 2).any():
        return np.arange(len(faces)), faces.values.reshape(-1, 2)
    middle = np.ones(len(faces.values), bool)
    middle[faces.offsets[:-1]] = middle[faces.offsets[1:] - 1] = False
    at = np.flatnonzero(middle)
    face = faces.rows[at]
    return face, np.stack([faces.first[face], faces.values[at], faces.values[at + 1]], axis=1)


def area_vectors(arms: Array) -> Array:
    """(..., d): the normals of segments in the plane, or of triangles in space, times their sizes.

    The `arms` (..., d − 1, d) lead from the first corner to the others. A segment's normal points
    to its right, and a triangle's follows the right-hand rule.
    """
    if arms.shape[-1] == 2:
        return arms[..., 0, ::-1] * [1, -1]
    return np.cross(arms[..., 0, :], arms[..., 1, :]) / 2


def face_measures(vertices: Array, faces: Ragged) -> tuple[Array, Array]:
    """The `area_vectors` (f, d) and the centroids (f, d)."""
    face, simplices = fan(faces)
    arms = vertices.take(simplices[:, 1:], axis=0) - vertices.take(simplices[:, :1], axis=0)
    pieces = area_vectors(arms)
    vectors = sum_by(face, pieces, len(faces))
    weights = dot(pieces, vectors.take(face, axis=0))
    total = np.maximum(dot(vectors, vectors), np.finfo(float).tiny)
    moments = sum_by(face, weights[:, None] * sum(arms.swapaxes(0, 1)), len(faces))
    return vectors, vertices[faces.first] + moments / (vertices.shape[1] * total[:, None])


def cell_measures(
    cell: Array, outward: Array, face_centroids: Array, apex: Array
) -> tuple[Array, Array]:
    """Volumes (c,) and centroids (c, d), as sums of cones from any `apex` (c, d).

    The other arguments have a row for each face of each cell: the cell, the outward area
    vector and the face's centroid.
    """
    arms = face_centroids - apex.take(cell, axis=0)
    d = apex.shape[1]
    cones = dot(outward, arms) / d
    volumes = np.bincount(cell, cones, len(apex))
    moments = sum_by(cell, d / (d + 1) * cones[:, None] * arms, len(apex))
    return volumes, apex + moments / np.where(volumes == 0, 1, volumes)[:, None]


def diameters(vertices: Array, sets: Ragged) -> Array:
    """The largest distance between two vertices of each set."""
    result = np.empty(len(sets))
    for group in groups(sets.sizes):
        for rows in chunks(group, PAIRS / len(sets[group[0]]) ** 2):
            x = vertices[sets.table(rows)]
            x -= x[:, :1].copy()
            square = dot(x, x)
            distance = square[:, :, None] + square[:, None] - (2 * x) @ x.mT
            result[rows] = np.sqrt(distance.reshape(len(rows), -1).max(axis=1))
    return result


def boxes(vertices: Array, sets: Ragged) -> tuple[Array, Array]:
    """The lowest and the highest coordinates (n, d) in each set."""
    x = vertices[sets.values]
    return sets.reduce(x, np.minimum), sets.reduce(x, np.maximum)


def warp(vertices: Array, faces: Ragged, vectors: Array) -> Array:
    """The largest distance of a face's vertices from its mean plane, normal to the `vectors`."""
    rows = faces.rows
    normals = vectors / np.maximum(norm(vectors), np.finfo(float).tiny)[:, None]
    height = dot(vertices[faces.values] - vertices[faces.first][rows], normals[rows])
    height -= (faces.reduce(height) / faces.sizes)[rows]
    return faces.reduce(np.abs(height), np.maximum)


def extent(vertices: Array) -> float:
    """The diagonal of the bounding box."""
    return float(np.linalg.norm(np.ptp(vertices, axis=0)))


def resolution(vertices: Array, relative: float) -> float:
    """A length: `relative` to the extent, but never below the coordinates' rounding."""
    return relative * max(extent(vertices), FAR * float(np.abs(vertices).max()))
