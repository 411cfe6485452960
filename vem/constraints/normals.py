"""The normal of the true boundary at the vertices and edges of its facets."""

from dataclasses import dataclass, replace

import numpy as np

from meshgen import Mesh
from meshgen.sheets import Sheet
from meshgen.tools.arrays import Array, components, dot, norm, sum_by, unit
from meshgen.tools.ties import TIE

from ..problem.assignment import Assignment
from .surface import FLAT, Surface, find_surface

STRAIGHT = 1e-3  # the sine that stands for a corner of 180°, so that no patch has the weight 0
ONE_MIRROR = 1e-6  # the square of the angle below which two mirrors at a point are one


@dataclass(frozen=True, eq=False)
class Contacts:
    """Each meeting of a condition's face with one of its vertices, or with one of its edges."""

    entity: Array  # (m,)
    part: Array  # (m,)
    patch: Array  # (m,): equal for the faces that meet smoothly at the entity
    normal: Array  # (m, d): of the smooth surface
    curved: Array  # (m,): whether the face is a facet of a curved one
    estimated: Array  # (m,): whether its normal is only a mean of those of its facets
    paths: Array  # (m, d − 1, d): vectors from the entity that stay in the face


def find_contacts(mesh: Mesh, parts: Assignment, angle: float) -> tuple[Contacts, Contacts]:
    """The contacts at the vertices, and those at the edges.

    Faces share one normal unless a real edge parts them. `angle` is the feature angle.
    """
    surface = find_surface(mesh, parts, angle)
    loops = surface.sheet.loops
    edges = surface.sheet.edges
    own = surface.sheet.normals[loops.rows]
    after = surface.sheet.far
    creases = surface.creases
    is_joined = ~creases.real | surface.slight
    a = creases.a[is_joined]
    b = creases.b[is_joined]

    # A facet that leans further than this from the normal is on the tip of a cone, or is stray.
    strays = loops.values[np.concatenate([creases.a[creases.stray], creases.b[creases.stray]])]
    lean = np.where(np.isin(loops.values, strays), 2 * angle, angle)

    area = mesh.geometry.face_areas[surface.sheet.faces][loops.rows]
    weights, from_vertex, from_edge = _in_faces(mesh, surface.sheet, area)

    def smoothed(
        entity: Array, patch: Array, normals: Array, weights: Array, paths: Array
    ) -> Contacts:
        """Each patch gets the mean of its faces' `normals`, with these `weights`."""
        is_named = _anywhere_in(patch, surface.is_named)
        normal = _means(patch, weights * (surface.is_named == is_named), normals)
        # A tiny face's normal is noisy, and the tip of a cone has none.
        plane = _means(patch, area, own)
        flat = ~_anywhere_in(patch, norm(own - plane) > FLAT) & ~is_named
        is_leaning = (dot(normals, normal) < np.cos(lean) - TIE) & (surface.is_named == is_named)
        tip = _anywhere_in(patch, is_leaning) & ~flat
        patch = np.where(tip, len(patch) + np.arange(len(patch)), patch)
        normal = np.where(flat[:, None], plane, np.where(tip[:, None], own, normal))
        curved = ~flat & ~tip
        return Contacts(entity, surface.part, patch, normal, curved, curved & ~is_named, paths)

    # The two faces of an edge run along it in opposite directions.
    around = components(len(edges), np.concatenate([a, b]), after[np.concatenate([b, a])])
    at_vertices = smoothed(loops.values, around, surface.normals, weights, from_vertex)
    face, mirror = surface.mirrored
    at_vertices = _upright(at_vertices, np.append(face, after[face]), own[np.tile(mirror, 2)])
    at_vertices = _without_kinks(at_vertices, surface)
    if surface.sheet.is_curve:  # an edge is a face, and has that face's normal
        never = np.zeros(len(edges), bool)
        return at_vertices, Contacts(edges, surface.part, loops.rows, own, never, never, from_edge)

    across = components(len(edges), a, b)
    midway = np.where(
        surface.is_named[:, None], unit(surface.normals + surface.normals[after]), own
    )
    at_edges = smoothed(edges, across, midway, np.ones(len(edges)), from_edge)
    return at_vertices, _upright(at_edges, face, own[mirror])


def _in_faces(mesh: Mesh, faces: Sheet, area: Array) -> tuple[Array, Array, Array]:
    """For each corner: its face's weight in the normal, and the `paths` from it and from its edge.

    These are Max's weights (J. Graphics Tools 4, 1999), which give the exact normal of a sphere or
    a circle through the vertices. The paths are for differences along the boundary.
    """
    loops = faces.loops
    ahead = mesh.vertices[loops.values[loops.successor]] - mesh.vertices[loops.values]
    if faces.is_curve:
        return 1 / area, ahead[:, None], ahead[:, None] / 4

    behind = np.empty_like(ahead)
    behind[loops.successor] = -ahead
    sine = np.maximum(norm(np.cross(unit(ahead), unit(behind))), STRAIGHT)
    weights = sine / (norm(ahead) * norm(behind))

    own = faces.normals[loops.rows]
    width = area / loops.reduce(norm(ahead))[loops.rows]
    inward = np.cross(own, unit(ahead))
    bisector = unit(inward - np.cross(own, unit(behind)))
    room = np.minimum(width, np.minimum(norm(ahead), norm(behind))) / 2
    from_vertex = np.stack([ahead, room[:, None] * bisector], axis=1)
    from_edge = np.stack([ahead / 4, room[:, None] / 2 * inward], axis=1)
    return weights, from_vertex, from_edge


def _anywhere_in(patch: Array, mask: Array) -> Array:
    return (np.bincount(patch, mask) > 0)[patch]


def _means(patch: Array, weights: Array, normals: Array) -> Array:
    """(m, d): for each contact, the weighted mean of the unit `normals` (m, d) of its patch."""
    return unit(sum_by(patch, weights[:, None] * normals, patch.max(initial=0) + 1)[patch])


def _upright(contacts: Contacts, rows: Array, mirrors: Array) -> Contacts:
    """Turn the patches of the contacts `rows` (s,) square to the planes with normals `mirrors`.

    That is the normal which they would share with their images. From one side alone it is off by
    half a facet's angle, and the two conditions together would hold all of ∇u.
    """
    rows_turned = np.flatnonzero(np.isin(contacts.patch, contacts.patch[rows]))
    patches, which = np.unique(contacts.patch[rows], return_inverse=True)
    spanned = sum_by(which, mirrors[:, :, None] * mirrors[:, None], len(patches))
    across = np.linalg.pinv(spanned, rtol=ONE_MIRROR, hermitian=True) @ spanned
    across = across[np.searchsorted(patches, contacts.patch[rows_turned])]

    before = contacts.normal[rows_turned]
    turned = before - np.matvec(across, before)
    # Mirrors that are nearly parallel may leave nothing. What is square already stays to the bit.
    is_sound = (norm(turned) > 0.5) & (norm(turned - before) > TIE)
    normal = contacts.normal.copy()
    normal[rows_turned[is_sound]] = unit(turned[is_sound])
    return replace(contacts, normal=normal)


def _without_kinks(at_vertices: Contacts, surface: Surface) -> Contacts:
    """A slight corner shares a normal, but its faces are the true boundary and no facets."""
    loops = surface.sheet.loops
    creases = surface.creases
    sides = np.concatenate([creases.a[surface.slight], creases.b[surface.slight]])
    at_corner = np.isin(loops.values, loops.values[sides])
    return replace(at_vertices, curved=at_vertices.curved & ~at_corner)
