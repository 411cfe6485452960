"""The normal of the true boundary at the vertices and edges of its facets."""

from dataclasses import dataclass

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array, components, dot, norm, sum_by, unit

from .assignment import Assignment


@dataclass(frozen=True, eq=False)
class Contacts:
    """Each meeting of a boundary face with one of its vertices, or with one of its edges."""

    entity: Array  # (m,)
    part: Array  # (m,)
    patch: Array  # (m,): equal for the faces that meet smoothly at the entity
    normal: Array  # (m, 3): of the smooth surface
    curved: Array  # (m,): whether that is not the face's own


def find_contacts(mesh: Mesh, parts: Assignment, angle: float) -> tuple[Contacts, Contacts]:
    """At vertices and at edges. Faces within `angle` of each other share one normal."""
    faces = np.concatenate([faces for _, faces in parts])
    loops, edges = mesh.faces.take(faces), mesh.face_edges.take(faces).values
    part = np.repeat(np.arange(len(parts)), [len(faces) for _, faces in parts])[loops.rows]
    own, after = mesh.geometry.face_normals[faces][loops.rows], loops.successor
    order = np.argsort(edges, kind="stable")
    a, b = order[:-1], order[1:]
    smooth = (edges[a] == edges[b]) & (dot(own[a], own[b]) > np.cos(angle) + 1e-9)
    a, b = a[smooth], b[smooth]

    # Max's weights (J. Graphics Tools 4, 1999) give the exact normal of an inscribed sphere.
    ahead = mesh.vertices[loops.values[after]] - mesh.vertices[loops.values]
    behind = np.empty_like(ahead)
    behind[after] = -ahead
    sine = np.maximum(norm(np.cross(unit(ahead), unit(behind))), 1e-3)
    weights = sine / (norm(ahead) * norm(behind))

    def smoothed(entity: Array, patch: Array, weights: Array) -> Contacts:
        normal = unit(sum_by(patch, weights[:, None] * own, patch.max() + 1))[patch]
        # A tiny face's normal is noisy, and the tip of a cone has none.
        area = mesh.geometry.face_areas[faces][loops.rows]
        plane = unit(sum_by(patch, area[:, None] * own, patch.max() + 1))[patch]
        flat = (np.bincount(patch, norm(own - plane) > 1e-5) == 0)[patch]
        tip = (np.bincount(patch, dot(own, normal) < np.cos(angle) - 1e-9) > 0)[patch] & ~flat
        patch = np.where(tip, len(patch) + np.arange(len(patch)), patch)
        normal = np.where(flat[:, None], plane, np.where(tip[:, None], own, normal))
        return Contacts(entity, part, patch, normal, ~flat & ~tip)

    # The two faces of an edge run along it in opposite directions.
    around = components(len(edges), np.concatenate([a, b]), after[np.concatenate([b, a])])
    across = components(len(edges), a, b)
    return smoothed(loops.values, around, weights), smoothed(edges, across, np.ones(len(edges)))
