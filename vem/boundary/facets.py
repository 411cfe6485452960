"""The facets that stand for a curved boundary, which refining does not move."""

from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array, dot

from ..problem import Problem
from .assignment import assign, faces_of
from .normals import find_contacts


class Facets(NamedTuple):
    """An entry a face."""

    gaps: Array  # its mean distance from the smooth surface; 0 where that is flat
    fragile: Array  # whether cutting it would change the meaning of its condition


def find_facets(problem: Problem, mesh: Mesh) -> Facets:
    """A value or a normal condition holds about the smooth normal only at the facets' corners.

    With vertices inside the facets it becomes the polyhedron's, whose solution does not tend to
    the smooth body's (Babuška's paradox). Data from an exact solution suit the facets as they are.
    """
    first, _, _, faces = problem.lineage_of(mesh)
    gaps = np.zeros(len(first.faces) + 1)
    fragile = np.zeros(len(first.faces) + 1, bool)
    if not problem.manufactured:
        parts = assign(problem, first)
        corners, _ = find_contacts(first, parts, np.radians(problem.feature_angle))
        face = np.repeat(faces_of(parts), first.faces.sizes[faces_of(parts)])
        arms = first.vertices[corners.entity] - first.geometry.face_centroids[face]
        # On a sphere, a triangle's mean gap is 3/8 of the mean of these heights.
        heights = corners.curved * dot(arms, corners.normal) / first.faces.sizes[face]
        gaps = 3 / 8 * np.abs(np.bincount(face, heights, len(gaps)))
        is_one_sided = np.array([part.sets_value != part.sets_slope for part, _ in parts])
        fragile[face[corners.curved & is_one_sided[corners.part]]] = problem.equation.fourth_order
    return Facets(gaps[faces], fragile[faces])  # the last entry serves the faces inside old cells


def cells_to_keep(problem: Problem, mesh: Mesh) -> Array:
    """(c,): those with an edge on a fragile facet."""
    on_facet = np.zeros(len(mesh.edges), bool)
    on_facet[mesh.face_edges.take(np.flatnonzero(find_facets(problem, mesh).fragile)).values] = True
    return mesh.cell_edges.reduce(on_facet[mesh.cell_edges.values], np.logical_or)
