"""Find the cell that holds a point, convex or not."""

import numpy as np
import scipy

from .geometry import boxes, resolution
from .mesh import Mesh
from .tools.arrays import Array, Ragged, chunks, dot, norm
from .tools.ties import ranks


def locate(mesh: Mesh, x: Array) -> Array:
    """(p,): a cell that holds each point (p, 3), or -1. Points on the boundary count as inside."""
    slack = resolution(mesh.vertices, 1e-10)
    found = _locate(mesh, x, slack)
    if mesh.rounding.any() and (missed := found < 0).any():
        found[missed] = _locate(mesh, x[missed], slack + 2 * float(norm(mesh.rounding).max()))
    return found


def _locate(mesh: Mesh, x: Array, slack: float) -> Array:
    low, high = boxes(mesh.vertices, mesh.cell_vertices)
    low, high = low - slack, high + slack
    near = Ragged.of(
        [
            *scipy.spatial.KDTree(x).query_ball_point(
                (low + high) / 2, (high - low).max(1) / 2, np.inf
            )
        ]
    )
    cell, point = near.rows, near.values
    boxed = ((low[cell] <= x[point]) & (x[point] <= high[cell])).all(axis=1)
    cell, point = cell[boxed], point[boxed]

    # Try each point's nearest candidate first: it is nearly always the one. A point between
    # equally near cells goes to the first of them.
    distance = norm(x[point] - mesh.geometry.cell_centroids[cell])
    order = np.lexsort([cell, ranks(distance, slack), point])
    cells, points, found = cell[order], point[order], np.full(len(x), -1)
    for holds in _behind_faces, surrounds:
        cell, point = cells, points
        while (remaining := found[point] < 0).any():
            cell, point = cell[remaining], point[remaining]
            first = np.diff(point, prepend=-1) > 0
            for rows in chunks(np.flatnonzero(first), 2048):
                inside = rows[holds(mesh, cell[rows], x[point[rows]], slack)]
                found[point[inside]] = cell[inside]
            cell, point = cell[~first], point[~first]
    return found


def _behind_faces(mesh: Mesh, cells: Array, x: Array, slack: float) -> Array:
    """A quick test, which finds all of a convex cell and part of any other."""
    sides, geometry = mesh.cells.positions(cells), mesh.geometry
    faces = mesh.cells.values[sides.values]
    height = dot(x[sides.rows] - geometry.face_centroids[faces], geometry.face_normals[faces])
    return sides.reduce(height * mesh.cell_signs[sides.values], np.maximum) <= slack


def surrounds(mesh: Mesh, cells: Array, x: Array, slack: float) -> Array:
    """By the solid angle that the cell fills: 4π inside, less on its surface, 0 outside."""
    row, corners, signs = mesh.surface(cells)
    a, b, c = (corners[:, i] - x[row] for i in range(3))
    doubled = np.cross(b - a, c - a)
    volume, (la, lb, lc) = dot(a, doubled), map(norm, (a, b, c))
    angles = 2 * np.arctan2(volume, la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb)
    off_plane = np.abs(volume) > slack * norm(doubled)
    return np.bincount(row, signs * angles * off_plane, len(cells)) > 1e-5
