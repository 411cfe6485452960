"""Counts and quality figures of a mesh, and the check that its cells meet face to face."""

from typing import Any

import numpy as np
import scipy

from .geometry import face_measures
from .mesh import Mesh
from .tools.arrays import Array, dot, norm, sum_by, unit
from .tools.errors import MeshError, point
from .tools.ties import TIE


def summary(mesh: Mesh) -> dict[str, Any]:
    """Counts, measures, quality figures and the number of faces in each named boundary."""
    shortest = mesh.cell_edges.reduce(mesh.edge_lengths[mesh.cell_edges.values], np.minimum)
    return {
        "vertices": len(mesh.vertices),
        "edges": len(mesh.edges),
        "faces": len(mesh.faces),
        "cells": len(mesh.cells),
        "boundary_faces": len(mesh.boundary_faces),
        "volume": mesh.volume,
        "h": mesh.h,
        "min_edge_over_diameter": float((shortest / mesh.geometry.cell_diameters).min()),
        "nonconvex_cells": int(nonconvex(mesh).sum()),
        "warped_faces": mesh.warped_faces,
        "boundaries": {name: len(faces) for name, faces in mesh.boundaries.items()},
    }


def nonconvex(mesh: Mesh) -> Array:
    """(c,): whether a vertex lies beyond a face's plane by over 1e-5 of the cell's diameter."""
    geometry, face, cell = mesh.geometry, mesh.cells.values, mesh.cells.rows
    outward = mesh.cell_signs[:, None] * geometry.face_normals[face]
    level = dot(outward, geometry.face_centroids[face]) + 1e-5 * geometry.cell_diameters[cell]
    start, sizes = mesh.cell_vertices.offsets[cell], mesh.cell_vertices.sizes[cell]
    beyond = np.zeros(len(face), bool)
    for i in range(sizes.max()):
        side = np.flatnonzero(sizes > i)
        x = mesh.vertices[mesh.cell_vertices.values[start[side] + i]]
        beyond[side] |= dot(outward[side], x) > level[side]
    return mesh.cells.reduce(beyond, np.logical_or)


def check_conforming(mesh: Mesh) -> None:
    """Refuse boundary faces that lie back to back: a solver would take them for a crack."""
    faces = mesh.boundary_faces
    vectors, centres = face_measures(mesh.vertices, mesh.faces.take(faces))
    normals = unit(vectors)
    near = scipy.spatial.KDTree(centres).query(centres, k=min(12, len(faces)))[1]
    a, b = np.repeat(np.arange(len(faces)), near.shape[1]), near.ravel()
    gap = np.abs(dot(centres[a] - centres[b], normals[b]))
    facing = dot(normals[a], normals[b]) < -1 + 1e-9
    facing &= gap < 1e-9 * np.sqrt(norm(vectors)[b])
    a, b = a[facing], b[facing]
    loops = mesh.faces.take(faces[b])
    arms = mesh.vertices[loops.values] - centres[a][loops.rows]
    after = arms[loops.successor]
    turn = dot(np.cross(arms, after), normals[b][loops.rows])
    in_line = np.abs(turn) <= TIE * dot(after - arms, after - arms)
    # The angle that b fills about a's centre: 2π inside it, less on its rim, 0 outside.
    angles = np.where(in_line, 0, np.arctan2(turn, dot(arms, after)))
    covered = sum_by(loops.rows, angles, len(a)) > 1e-5
    if covered.any():
        one, other = mesh.face_cells[faces[[a[covered][0], b[covered][0]]], 0]
        raise MeshError(
            f"cells {one} and {other} touch at {point(centres[a[covered][0]])} without sharing a "
            "face. At a hanging node, list the larger cell as a polyhedron with the smaller faces"
        )
