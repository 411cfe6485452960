"""The normal of the true boundary at the vertices and edges of its facets."""

from dataclasses import dataclass

import numpy as np

from meshgen import Mesh
from meshgen.creases import find_creases
from meshgen.sheets import sheet
from meshgen.tools.arrays import Array, components, dot, norm, sum_by, unit
from meshgen.tools.ties import TIE

from ..problem.assignment import Assignment, faces_of

FLAT = 1e-5  # normals this close to their mean are one plane's, up to rounded coordinates
STRAIGHT = 1e-3  # the sine that stands for a corner of 180°, so that no patch has the weight 0


@dataclass(frozen=True, eq=False)
class Contacts:
    """Each meeting of a condition's face with one of its vertices, or with one of its edges."""

    entity: Array  # (m,)
    part: Array  # (m,)
    patch: Array  # (m,): equal for the faces that meet smoothly at the entity
    normal: Array  # (m, 3): of the smooth surface
    curved: Array  # (m,): whether that is not the face's own
    paths: Array  # (m, 2, 3): two vectors from the entity that stay in the face


def find_contacts(mesh: Mesh, parts: Assignment, angle: float) -> tuple[Contacts, Contacts]:
    """The contacts at the vertices, and those at the edges.

    Faces share one normal unless a real edge, of the `angle` or more, parts them.
    """
    faces = faces_of(parts)
    of_face = np.repeat(np.arange(len(parts)), [len(faces) for _, faces in parts])
    surface = sheet(mesh, faces, np.array([part.side < 0 for part, _ in parts])[of_face])
    loops = surface.loops
    edges = surface.edges
    part = of_face[loops.rows]
    own = surface.normals[loops.rows]
    after = loops.successor
    creases = find_creases(mesh, surface, angle)
    a = creases.a[~creases.real]
    b = creases.b[~creases.real]

    # Max's weights (J. Graphics Tools 4, 1999) give the exact normal of an inscribed sphere.
    ahead = mesh.vertices[loops.values[after]] - mesh.vertices[loops.values]
    behind = np.empty_like(ahead)
    behind[after] = -ahead
    sine = np.maximum(norm(np.cross(unit(ahead), unit(behind))), STRAIGHT)
    weights = sine / (norm(ahead) * norm(behind))

    # A facet that leans further than this from the normal is on the tip of a cone, or is stray.
    strays = loops.values[np.concatenate([creases.a[creases.stray], creases.b[creases.stray]])]
    lean = np.where(np.isin(loops.values, strays), 2 * angle, angle)
    area = mesh.geometry.face_areas[faces][loops.rows]

    def anywhere_in(patch: Array, mask: Array) -> Array:
        return (np.bincount(patch, mask) > 0)[patch]

    def smoothed(entity: Array, patch: Array, weights: Array, paths: Array) -> Contacts:
        """Each patch gets the mean of its faces' normals, with these `weights`."""
        normal = unit(sum_by(patch, weights[:, None] * own, patch.max() + 1))[patch]
        # A tiny face's normal is noisy, and the tip of a cone has none.
        plane = unit(sum_by(patch, area[:, None] * own, patch.max() + 1))[patch]
        flat = ~anywhere_in(patch, norm(own - plane) > FLAT)
        tip = anywhere_in(patch, dot(own, normal) < np.cos(lean) - TIE) & ~flat
        patch = np.where(tip, len(patch) + np.arange(len(patch)), patch)
        normal = np.where(flat[:, None], plane, np.where(tip[:, None], own, normal))
        return Contacts(entity, part, patch, normal, ~flat & ~tip, paths)

    # Two paths from each contact that stay in its face, for differences along the boundary.
    width = area / loops.reduce(norm(ahead))[loops.rows]
    inward = np.cross(own, unit(ahead))
    bisector = unit(inward - np.cross(own, unit(behind)))
    room = np.minimum(width, np.minimum(norm(ahead), norm(behind))) / 2
    from_vertex = np.stack([ahead, room[:, None] * bisector], axis=1)
    from_edge = np.stack([ahead / 4, room[:, None] / 2 * inward], axis=1)

    # The two faces of an edge run along it in opposite directions.
    around = components(len(edges), np.concatenate([a, b]), after[np.concatenate([b, a])])
    across = components(len(edges), a, b)
    return (
        smoothed(loops.values, around, weights, from_vertex),
        smoothed(edges, across, np.ones(len(edges)), from_edge),
    )
