"""The singular edges at which two supported faces meet at an obtuse or a re-entrant angle."""

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array

from ..problem import Problem
from .assignment import Assignment
from .creases import find_creases
from .sheets import sheet

OBTUSE = np.radians(105)  # beyond this angle ω, the singular term r^(π/ω) is strong


def orders_at_edges(mesh: Mesh, problem: Problem, parts: Assignment) -> Array:
    """(c,): the least s of a term r^(1 + s) at an edge that the cell touches, or else 1.

    The H² error falls like h^s there.
    """
    supported = np.zeros(len(mesh.faces), bool)
    for part, faces in parts:
        supported[faces] = part.kind == "value" and problem.equation.fourth_order
    if not supported.any():
        return np.ones(len(mesh.cells))
    boundary = sheet(mesh, mesh.boundary_faces)
    creases = find_creases(mesh, boundary, np.radians(problem.feature_angle))
    is_support = supported[mesh.boundary_faces][boundary.loops.rows]
    obtuse = creases.real & (creases.interior > OBTUSE + 1e-9)
    obtuse &= is_support[creases.a] & is_support[creases.b]
    # With a feature angle of 0, even the sides within a plane are real edges.
    obtuse &= np.abs(creases.interior - np.pi) > 1e-3

    ratio = np.pi / creases.interior[obtuse]
    s = np.where(ratio > 1, ratio - 1, np.minimum(1 - ratio, 2 * ratio - 1))
    at_vertices = np.ones(len(mesh.vertices))
    np.minimum.at(at_vertices, mesh.edges[boundary.edges[creases.a[obtuse]]], s[:, None])
    return mesh.cell_vertices.reduce(at_vertices[mesh.cell_vertices.values], np.minimum)
