"""Which sides of the boundary's faces are real edges of the domain."""

from dataclasses import dataclass

import numpy as np

from . import Mesh
from .sheets import Sheet
from .tools.arrays import Array, components, distinct, dot

STRAY = 5  # sides: no longer a chain is taken for a flaw of the mesh
REACHED = 1e-9  # in the cosine: an angle that equals the limit counts as sharp, whatever rounding


@dataclass(frozen=True, eq=False)
class Creases:
    """The m sides that two boundary faces share."""

    a: Array  # (m,): where the side stands in the loops of all the faces
    b: Array  # (m,): and where it stands again
    interior: Array  # (m,): the angle inside the domain, π where it is flat
    real: Array  # (m,): on an edge of the domain
    stray: Array  # (m,): sharp, but only through a bad facet of a smooth surface


def find_creases(mesh: Mesh, surface: Sheet, angle: float) -> Creases:
    """A side is sharp if the normals of its faces differ by `angle` or more."""
    loops = surface.loops
    edges = surface.edges
    a, b = surface.shared_sides(mesh)
    ends = np.column_stack([loops.values[a], loops.values[loops.successor[a]]])
    tangent = np.diff(mesh.vertices[ends], axis=1)[:, 0] / mesh.edge_lengths[edges[a], None]
    normals = surface.normals[loops.rows]
    cosine = dot(normals[a], normals[b])
    sine = dot(np.cross(normals[a], normals[b]), tangent)
    sharp = cosine <= np.cos(angle) + REACHED
    strong = cosine <= np.cos(2 * angle) + REACHED
    stray = _strays(len(mesh.vertices), ends, sharp & ~strong, strong)
    return Creases(a, b, np.pi - np.arctan2(sine, cosine), sharp & ~stray, stray)


def _strays(vertices: int, ends: Array, mild: Array, strong: Array) -> Array:
    """(m,): the `mild` sides of chains that are short, and do not join two `strong` edges."""
    chain = components(vertices, *ends[mild].T)  # of each vertex
    sides = np.bincount(chain[ends[mild, 0]], minlength=vertices)
    joints = np.bincount(chain[distinct(ends[strong])], minlength=vertices)
    return mild & ((sides <= STRAY) & (joints < 2))[chain[ends[:, 0]]]
