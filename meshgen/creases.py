"""Which sides of the boundary's faces are real edges of the domain, and which lie between facets.

A side's *kink* is the angle between the normals of its two faces. In the plane, a face's sides are
its two ends, and the real ones are the domain's corners.
"""

from dataclasses import dataclass

import numpy as np

from . import Mesh
from .sheets import Sheet
from .tools.arrays import Array, Ragged, components, distinct, dot, norm

USUAL = np.radians(30)  # the feature angle by default
STRAY = 5  # sides: no longer a chain is taken for a flaw of the mesh
REACHED = 1e-9  # in the cosine: an angle that equals the limit counts as sharp, whatever rounding
LEVEL = 2e-3  # radians: a smaller kink may come from coordinates that were rounded to six digits
# On a circle, a kink is at most the sum of the next one on each side, however uneven the facets.
# This factor leaves room for a curvature that varies.
UNEXPLAINED = 1.55


@dataclass(frozen=True, eq=False)
class Creases:
    """The m sides that two of the f boundary faces share."""

    a: Array  # (m,): where the side stands in the loops of all the faces
    b: Array  # (m,): and where it stands again
    interior: Array  # (m,): the angle inside the domain, π where it is flat
    real: Array  # (m,): on an edge of the domain
    stray: Array  # (m,): sharp, but only through a bad facet of a smooth surface
    lone: Array  # (m,): real though not sharp, since the faces beside it are far flatter
    bends: Array  # (f,): the largest kink between facets around the flat piece that holds the face


def find_creases(mesh: Mesh, surface: Sheet, angle: float, normals: Array | None = None) -> Creases:
    """A side is sharp if its kink is `angle` or more.

    The surface's true `normals` at each vertex of each loop stand in for those of the faces. An
    `angle` above the usual one says that shallow kinks are facets, and then none is lone.
    """
    loops = surface.loops
    after = surface.far
    a, b = surface.shared_sides(mesh)
    ends = surface.ends(a)
    if normals is None:
        normals, _ = surface.true_normals(mesh)

    # The faces run along their side in opposite directions. One end may be the tip of a cone.
    at_start = dot(normals[a], normals[after[b]]) >= dot(normals[after[a]], normals[b])
    first = normals[np.where(at_start, a, after[a])]
    second = normals[np.where(at_start, after[b], b)]
    cosine = dot(first, second)
    turn = second - cosine[:, None] * first
    kinks = np.arctan2(norm(turn), cosine)
    interior = np.pi - np.copysign(kinks, dot(turn, surface.across(mesh)[a]))
    interior[kinks > np.pi - LEVEL] = 2 * np.pi  # the front of a crack

    sharp = cosine <= np.cos(angle) + REACHED
    strong = cosine <= np.cos(2 * angle) + REACHED
    stray = _strays(len(mesh.vertices), ends, sharp & ~strong, strong)
    real = sharp & ~stray

    faces = loops.rows[np.column_stack([a, b])]
    piece = components(len(loops), *faces[kinks < LEVEL].T)  # of each face: its flat piece
    soft = np.flatnonzero(~real & (piece[faces[:, 0]] != piece[faces[:, 1]]))
    lone = np.zeros(len(a), bool)
    if len(soft) and angle <= USUAL + REACHED:
        lone[soft] = _stands_out(mesh, loops, piece, piece[faces[soft]], kinks[soft])
        lone &= ~stray & ~_strays(len(mesh.vertices), ends, lone, real)

    between_facets = soft[~lone[soft]]
    bends = np.zeros(len(loops))
    np.maximum.at(bends, piece[faces[between_facets]], kinks[between_facets, None])
    return Creases(a, b, interior, real | lone, stray, lone, bends[piece])


def _strays(vertices: int, ends: Array, mild: Array, strong: Array) -> Array:
    """(m,): the `mild` sides of chains that are short, and do not join two `strong` edges.

    A corner in the plane has no length to tell by, and is always meant.
    """
    mild = mild & (ends[:, 0] != ends[:, 1])
    chain = components(vertices, *ends[mild].T)  # of each vertex
    sides = np.bincount(chain[ends[mild, 0]], minlength=vertices)
    joints = np.bincount(chain[distinct(ends[strong])], minlength=vertices)
    return mild & ((sides <= STRAY) & (joints < 2))[chain[ends[:, 0]]]


def _stands_out(mesh: Mesh, loops: Ragged, piece: Array, pairs: Array, kinks: Array) -> Array:
    """(s,): the `kinks` (s,) between `pairs` (s, 2) of flat pieces that no curvature explains."""
    own = pairs.ravel()
    other = pairs[:, ::-1].ravel()
    beyond = _next_kinks(own, other, kinks.repeat(2))

    # A facet is one face wide. A piece with a face that does not touch the other is a flat side.
    corners = loops.matrix(len(mesh.vertices)).astype(float)
    members = Ragged.of(piece[:, None]).matrix(len(piece)).astype(float)
    touching = members.T @ (corners @ corners.T @ members).sign()
    beyond[touching.tocsr()[own, other] < np.bincount(piece)[own]] = LEVEL

    # A facet that ends on a real edge says nothing, so the other one counts twice.
    beyond = beyond.reshape(-1, 2)
    beyond = np.where(beyond > 0, beyond, beyond[:, ::-1])
    return beyond.all(axis=1) & (kinks > UNEXPLAINED * beyond.sum(axis=1))


def _next_kinks(own: Array, other: Array, kinks: Array) -> Array:
    """(n,): the largest of the `kinks` of each `own` piece with any but its `other` one, or 0."""
    largest = np.zeros(own.max() + 1)
    np.maximum.at(largest, own, kinks)
    partner = np.zeros(len(largest), np.int64)
    is_largest = kinks == largest[own]
    partner[own[is_largest]] = other[is_largest]

    is_partner = other == partner[own]
    second = np.zeros(len(largest))
    np.maximum.at(second, own[~is_partner], kinks[~is_partner])
    return np.where(is_partner, second[own], largest[own])
