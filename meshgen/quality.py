"""Counts and quality figures of a mesh."""

from typing import Any

import numpy as np

from .geometry import DENT
from .mesh import Mesh
from .tools.arrays import Array, dot


def summary(mesh: Mesh) -> dict[str, Any]:
    """What `vem info` prints.

    Args:
        mesh: any mesh.

    Returns:
        Counts, measures, quality figures, the size of each named set and the names of the arrays,
        as plain numbers, lists and dictionaries.
    """
    shortest = mesh.cell_edges.reduce(mesh.edge_lengths[mesh.cell_edges.values], np.minimum)
    return {
        "dimension": mesh.dimension,
        "vertices": len(mesh.vertices),
        "edges": len(mesh.edges),
        "faces": len(mesh.faces),
        "cells": len(mesh.cells),
        "boundary_faces": len(mesh.boundary_faces),
        "pieces": int(mesh.cell_pieces.max()) + 1,
        "volume": mesh.volume,
        "h": mesh.h,
        "min_edge_over_diameter": float((shortest / mesh.geometry.cell_diameters).min()),
        "nonconvex_cells": int(nonconvex(mesh).sum()),
        "warped_faces": mesh.warped_faces,
        "boundaries": {name: len(faces) for name, faces in mesh.boundaries.items()},
        "interfaces": {name: len(faces) for name, faces in mesh.interfaces.items()},
        "regions": {name: len(cells) for name, cells in mesh.regions.items()},
        **({"periodic": [*mesh.periodic]} if mesh.periodic else {}),
        "point_data": [*mesh.point_data],
        "cell_data": [*mesh.cell_data],
    }


def nonconvex(mesh: Mesh) -> Array:
    """(c,): whether a vertex lies beyond a face's plane of its cell by more than `DENT`."""
    geometry = mesh.geometry
    face = mesh.cells.values
    cell = mesh.cells.rows
    outward = mesh.cell_signs[:, None] * geometry.face_normals[face]
    level = dot(outward, geometry.face_centroids[face]) + DENT * geometry.cell_diameters[cell]
    start = mesh.cell_vertices.offsets[cell]
    sizes = mesh.cell_vertices.sizes[cell]
    beyond = np.zeros(len(face), bool)
    for i in range(sizes.max()):
        side = np.flatnonzero(sizes > i)
        x = mesh.vertices[mesh.cell_vertices.values[start[side] + i]]
        beyond[side] |= dot(outward[side], x) > level[side]
    return mesh.cells.reduce(beyond, np.logical_or)
