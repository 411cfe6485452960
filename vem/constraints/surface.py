"""The true boundary, as far as its facets and the conditions' selectors tell it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from meshgen import InputError, Mesh
from meshgen.creases import REACHED, UNEXPLAINED, Creases, find_creases
from meshgen.sheets import Sheet, sheet
from meshgen.tools.arrays import Array, dot, norm

from ..data.fields import Field
from ..data.selectors import lie_on, surfaces
from ..problem.assignment import Assignment, faces_of

FLAT = 1e-5  # normals this close to their mean are one plane's, up to rounded coordinates
# Two supports that meet hold all of ∇u, but the true solution feels that only within a distance
# that vanishes with their kink. Below this one no mesh gets that close, and holding ∇u would act
# as a clamp.
SLIGHT = np.radians(15)
INSIDE = 1e-7  # of the way to a face's centroid: a surface with a kink has that face's normal there
ASKEW = 0.3  # the least cosine between a facet and its surface: a circle of three sides has 0.5


@dataclass(frozen=True, eq=False)
class Surface:
    """The faces of all conditions. A *corner* is one vertex of one face's loop."""

    sheet: Sheet
    part: Array  # (corners,): the number of its condition
    normals: Array  # (corners, d): the face's own, unless its surface is a circle or is named
    is_named: Array  # (corners,): whether it is one of those, and is curved
    creases: Creases
    slight: Array  # (creases,): real edges whose kink is too slight to hold the slope
    # (2, s): the two corners of each side along which the first face ends on the second as on a
    # mirror, and would go on smoothly in its image
    mirrored: Array


def find_surface(mesh: Mesh, parts: Assignment, angle: float) -> Surface:
    """With the feature `angle` in radians. At 0, the facets themselves are the true boundary."""
    of_face = np.repeat(np.arange(len(parts)), [len(faces) for _, faces in parts])
    faces = sheet(mesh, faces_of(parts), np.array([part.side < 0 for part, _ in parts])[of_face])
    normals = faces.normals[faces.loops.rows]
    is_named = np.zeros(len(normals), bool)
    if angle:
        normals, is_named = faces.true_normals(mesh)
    for part, _ in parts if angle else []:
        for named in surfaces(mesh, part.where):
            with suppress(InputError):  # it has no gradient, or no value on other faces
                corners, true_normals = _normals_of(named, mesh, faces)
                normals[corners] = true_normals
                is_named[corners] = True

    creases = find_creases(mesh, faces, angle, normals)
    slight = creases.lone & (np.abs(np.pi - creases.interior) < SLIGHT - REACHED)
    kinds = np.array([part.kind for part, _ in parts])[of_face]
    mirrored = _mirrored(faces, creases, kinds, is_named, angle)
    return Surface(faces, of_face[faces.loops.rows], normals, is_named, creases, slight, mirrored)


def _normals_of(named: Field, mesh: Mesh, faces: Sheet) -> tuple[Array, Array]:
    """The corners (n,) of the facets on which `named` vanishes, and the true normals (n, d)."""
    if all(named.derivative(axis).is_number for axis in range(mesh.dimension)):  # a plane
        return np.empty(0, np.int64), np.empty((0, mesh.dimension))
    facets = np.flatnonzero(lie_on(mesh, faces.faces, named))
    corners = faces.loops.positions(facets)
    x = mesh.vertices[faces.loops.values[corners.values]]
    x += INSIDE * (mesh.geometry.face_centroids[faces.faces[facets]][corners.rows] - x)
    gradients = named.jet(x, 1, 0.0).T
    normals = gradients / np.maximum(norm(gradients), np.finfo(float).tiny)[:, None]

    own = faces.normals[facets][corners.rows]
    cosines = dot(normals, own)
    normals *= np.sign(cosines)[:, None]
    is_facet = corners.reduce(np.abs(cosines) > ASKEW, np.logical_and)
    is_curved = corners.reduce(norm(normals - own) > FLAT, np.logical_or)
    chosen = (is_facet & is_curved)[corners.rows]
    return corners.values[chosen], normals[chosen]


def _mirrored(faces: Sheet, creases: Creases, kinds: Array, is_named: Array, angle: float) -> Array:
    """`Surface.mirrored`, given the `kinds` (f,) of the faces' conditions.

    u is even in a plane with the condition normal, and odd in one with value. If the other of the
    two ends on that plane, its kink with its image is judged as any other kink is.
    """
    corners = np.hstack([[creases.a, creases.b], [creases.b, creases.a]])
    face, mirror = faces.loops.rows[corners]
    kinks = np.tile(2 * np.abs(creases.interior - np.pi / 2), 2)
    explained = np.maximum(2 * UNEXPLAINED * creases.bends[face], SLIGHT)
    is_smooth = np.tile(creases.real, 2) & (kinks < np.minimum(explained, angle) - REACHED)

    # The flatter of the two is the mirror. Of two flat ones it is that with the condition normal.
    bends = np.where(is_named[faces.loops.offsets[:-1]], np.inf, creases.bends)
    is_even = (kinds[face] == "value") & (kinds[mirror] == "normal")
    is_odd = (kinds[face] == "normal") & (kinds[mirror] == "value")
    is_flatter = bends[mirror] < bends[face] - REACHED
    is_as_flat = bends[mirror] <= bends[face] + REACHED
    is_mirror = (is_even & is_as_flat | is_odd & is_flatter) & np.isfinite(bends[mirror])
    return corners[:, is_smooth & is_mirror]
