"""A view of a mesh that is cut open along its own faces: what each pixel shows.

A depth buffer hides faces correctly, whatever the cells' shapes and sizes.
"""

from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.geometry import extent
from meshgen.tools.arrays import Array, Ragged, chunks, dot, unit
from meshgen.tools.ties import TIE

PIXELS = 900  # along the longer side
# Towards the viewer, for a cut across x, y or z. The last has x to the right and y to the back.
_EYES = unit(np.array([[1, -0.6, 0.5], [0.6, -1, 0.5], [0.45, -0.8, 0.85]]))
_LIGHT = unit(np.array([0.3, -0.5, 0.8]))


class View(NamedTuple):
    covered: Array  # (rows, columns): the p pixels that show the mesh
    cells: Array  # (p,)
    points: Array  # (p, 3)
    shade: Array  # (p,): the light, and less on the edges of faces
    axes: Array  # (3, 2): x, y and z on the screen


def cut_open(mesh: Mesh, axis: int, level: float) -> View:
    """The view of the mesh without the cells between the viewer and a plane across the `axis`."""
    eye = _EYES[axis]
    geometry = mesh.geometry
    ahead = np.sign(eye[axis]) * (geometry.cell_centroids[:, axis] - level)
    is_kept = ahead <= max(0, ahead.min()) + TIE * extent(mesh.vertices)
    # The faces with a kept cell on one side only, which look at the viewer
    kept = np.append(is_kept, False)[mesh.face_cells]
    normals = geometry.face_normals * np.where(kept[:, :1], 1, -1)
    faces = np.flatnonzero((kept[:, 0] != kept[:, 1]) & (normals @ eye > 1e-6))

    # To the screen, in pixels
    right = unit(np.cross([0, 0, 1], eye))
    frame = np.array([right, np.cross(eye, right), eye])
    loops = mesh.faces.take(faces)
    seen = mesh.vertices[loops.values] @ frame.T
    low = seen.min(axis=0)
    pixel = np.ptp(seen[:, :2], axis=0).max() / (PIXELS - 3)
    screen = (mesh.vertices @ frame.T - low) / pixel + 1
    shape = np.ceil(screen[loops.values, 1::-1].max(axis=0)).astype(int) + 2
    front, depth = _nearest(screen, loops, normals[faces] @ frame.T, shape)

    # And back to a point in space for each pixel
    covered = front >= 0
    face = faces[front[covered]]
    row, column = np.nonzero(covered)
    points = ((np.column_stack([column, row, depth[covered]]) - 1) * pixel + low) @ frame
    on_edge = np.zeros(shape, bool)
    for shift in (0, 1), (1, 0), (0, -1), (-1, 0):
        on_edge |= np.roll(front, shift, (0, 1)) != front
    # The edges of a fine mesh fade, or they would hide the function.
    ink = np.clip(np.sqrt(geometry.face_areas[face]) / pixel / 80, 0.05, 0.55) * on_edge[covered]
    shade = (0.85 + 0.15 * np.clip(normals[face] @ _LIGHT, 0, 1)) * (1 - ink)
    return View(
        covered, mesh.face_cells[face, kept[face].argmax(axis=1)], points, shade, frame[:2].T
    )


def _nearest(screen: Array, loops: Ragged, normals: Array, shape: Array) -> tuple[Array, Array]:
    """The foremost of the `loops` at each pixel or -1, and its height towards the viewer."""
    front = np.full(shape.prod(), -1)
    depth = np.full(shape.prod(), -np.inf)
    for faces in chunks(np.arange(len(loops)), 256):
        own, column, row = _covered(screen[:, :2], loops.take(faces))
        face = faces[own]
        at = row * shape[1] + column
        anchor = screen[loops.first[face]]
        n = normals[face]
        arms = np.column_stack([column, row]) - anchor[:, :2]
        height = anchor[:, 2] - dot(arms, n[:, :2]) / n[:, 2]
        np.maximum.at(depth, at, height)
        wins = height == depth[at]
        front[at[wins]] = face[wins]
    return front.reshape(shape), depth.reshape(shape)


def _covered(screen: Array, loops: Ragged) -> tuple[Array, Array, Array]:
    """The loop, column and row of each pixel in some polygons, convex or not, row by row."""
    a = screen[loops.values]
    b = screen[loops.values[loops.successor]]
    is_up = (a[:, 1] < b[:, 1])[:, None]  # neighbours then compute their common side alike
    a, b = np.where(is_up, a, b), np.where(is_up, b, a)
    first = np.ceil(a[:, 1]).astype(int)
    last = np.ceil(b[:, 1]).astype(int)
    crossings = Ragged.ranges(first, last - first)
    side = crossings.rows
    row = crossings.values
    x = a[side, 0] + (row - a[side, 1]) * (b - a)[side, 0] / (b - a)[side, 1]
    order = np.lexsort([x, row, loops.rows[side]])
    enters, leaves = np.ceil(x[order]).astype(int).reshape(-1, 2).T
    spans = Ragged.ranges(enters, leaves - enters)
    start = order[::2]
    return loops.rows[side[start]][spans.rows], spans.values, row[start][spans.rows]
