"""Measures of polygons and polyhedra by signed simplices, so nothing need be convex."""

import numpy as np

from .tools.arrays import Array, Ragged, chunks, dot, groups, norm, sum_by

PAIRS = 2**17  # of vertices at a time, which keeps their distances in the cache
FAR = 1e-3  # a mesh smaller than this share of its coordinates is resolved by those instead


def fan(faces: Ragged) -> tuple[Array, Array]:
    """Triangles from each face's first vertex: their face (t,) and vertices (t, 3)."""
    middle = np.ones(len(faces.values), bool)
    middle[faces.offsets[:-1]] = middle[faces.offsets[1:] - 1] = False
    at = np.flatnonzero(middle)
    face = faces.rows[at]
    return face, np.stack([faces.first[face], faces.values[at], faces.values[at + 1]], axis=1)


def face_measures(vertices: Array, faces: Ragged) -> tuple[Array, Array]:
    """Area vectors (f, 3), by the right-hand rule, and centroids (f, 3)."""
    face, triangles = fan(faces)
    origin = vertices.take(triangles[:, 0], axis=0)
    a, b = (vertices.take(triangles[:, i], axis=0) - origin for i in (1, 2))
    pieces = np.cross(a, b) / 2
    vectors = sum_by(face, pieces, len(faces))
    weights = dot(pieces, vectors.take(face, axis=0))
    total = np.maximum(dot(vectors, vectors), np.finfo(float).tiny)
    moments = sum_by(face, weights[:, None] * (a + b), len(faces))
    return vectors, vertices[faces.first] + moments / (3 * total[:, None])


def cell_measures(
    cell: Array, outward: Array, face_centroids: Array, apex: Array
) -> tuple[Array, Array]:
    """Volumes (c,) and centroids (c, 3), as sums of cones from any `apex` (c, 3).

    The other arguments have a row for each face of each cell: the cell, the outward area
    vector and the face's centroid.
    """
    arms = face_centroids - apex.take(cell, axis=0)
    cones = dot(outward, arms) / 3
    volumes = np.bincount(cell, cones, len(apex))
    moments = sum_by(cell, 0.75 * cones[:, None] * arms, len(apex))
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
    """The lowest and the highest coordinates (n, 3) in each set."""
    x = vertices[sets.values]
    return sets.reduce(x, np.minimum), sets.reduce(x, np.maximum)


def warp(vertices: Array, faces: Ragged, area_vectors: Array) -> Array:
    """The largest distance of a face's vertices from its mean plane."""
    rows = faces.rows
    normals = area_vectors / np.maximum(norm(area_vectors), np.finfo(float).tiny)[:, None]
    height = dot(vertices[faces.values] - vertices[faces.first][rows], normals[rows])
    height -= (faces.reduce(height) / faces.sizes)[rows]
    return faces.reduce(np.abs(height), np.maximum)


def extent(vertices: Array) -> float:
    """The diagonal of the bounding box."""
    return float(np.linalg.norm(np.ptp(vertices, axis=0)))


def resolution(vertices: Array, relative: float) -> float:
    """A length: `relative` to the extent, but never below the coordinates' rounding."""
    return relative * max(extent(vertices), FAR * float(np.abs(vertices).max()))
