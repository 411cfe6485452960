"""The motions that the conditions leave free, and whether there are any."""

from typing import NamedTuple

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, sum_by
from meshgen.tools.errors import point
from meshgen.tools.ties import first_max

from ..forms.springs import Springs
from ..problem.assignment import Assignment, faces_of, held_faces
from ..problem.form import Form
from ..problem.sites import Sites

LOOSE = 1e-11  # of the largest eigenvalue: points then lie in one plane to six digits


class Motions(NamedTuple):
    """The m functions that cost no energy: level + slope · (x − centre) on one piece each."""

    piece: Array  # (m,), ascending
    centre: Array  # (m, d)
    level: Array  # (m,)
    slope: Array  # (m, d)

    def at(self, i: Array, x: Array) -> Array:
        """(b, q): the values of the motions i (b,) at the points x (b, q, d)."""
        return self.level[i, None] + np.matvec(x - self.centre[i, None], self.slope[i])

    def hold_a_constant(self, own: Array) -> bool:
        """Whether a constant is in the span of the motions `own`, which are those of one piece."""
        return bool((self.level[own] ** 2).sum() > 1 - 1e-12)  # as vectors, they are orthonormal


def free_motions(
    mesh: Mesh, parts: Assignment, springs: list[Springs], supports: Sites, lowest: Array
) -> Motions:
    """What the conditions, the springs and the supports let be added to u.

    `lowest` (c,) is the lowest order of derivative with a positive coefficient in each cell. Only
    a linear function can be free of energy. So each restraint adds the Gram matrix of what it sees
    of 1, x, y and z, and the motions of a piece are the kernel of the sum.
    """
    piece = mesh.cell_pieces
    pieces = piece.max() + 1
    volumes = mesh.geometry.cell_volumes
    volume = sum_by(piece, volumes, pieces)
    centre = (
        sum_by(piece, mesh.geometry.cell_centroids * volumes[:, None], pieces) / volume[:, None]
    )
    d = mesh.dimension
    size = volume ** (1 / d)

    def gram_of(cells: Array, rows: Array) -> Array:
        """(pieces, 1 + d, 1 + d), of a trace up to 1, from a row for each of the `cells`."""
        gram = sum_by(piece[cells], rows[:, :, None] * rows[:, None], pieces)
        return gram / np.maximum(np.einsum("pii->p", gram), 1)[:, None, None]

    def of_values(cells: Array, x: Array) -> Array:
        arms = (x - centre[piece[cells]]) / size[piece[cells], None]
        return gram_of(cells, np.insert(arms, 0, 1, axis=1))

    held = np.concatenate([held_faces(parts), *(batch.stiff for batch in springs)])
    loops = mesh.faces.take(held)
    gram = of_values(mesh.face_cells[held, 0][loops.rows], mesh.vertices[loops.values])
    gram += of_values(supports.cells.values, supports.x[supports.cells.rows])
    sloped = faces_of([(part, faces) for part, faces in parts if part.sets_slope])
    sloped = np.append(sloped, mesh.seams)  # a periodic function has no mean slope across them
    normals = mesh.geometry.face_normals[sloped]
    gram += gram_of(mesh.face_cells[sloped, 0], np.insert(normals, 0, 0, axis=1))

    # A term of order 1 holds every slope, and one of order 0 the level too.
    order = np.full(pieces, 2)
    np.minimum.at(order, piece, lowest)
    has_held_value = gram[order < 2, :1, :1] > 0
    gram[order < 2] = np.diag([0] + [1] * d) + has_held_value * np.eye(1 + d)
    gram[order < 1] = np.eye(1 + d)

    spectrum, vectors = np.linalg.eigh(gram)
    at, column = np.nonzero(spectrum <= LOOSE * spectrum[:, -1:])
    loose = vectors[at, :, column]
    return Motions(at, centre[at], level=loose[:, 0], slope=loose[:, 1:] / size[at, None])


def check_unique(mesh: Mesh, equation: Form, motions: Motions) -> None:
    """Refuse a problem that has free `motions`, and say which."""
    if not len(motions.piece):
        return
    own = motions.piece == motions.piece[0]
    where = f" on the piece of the mesh around {point(motions.centre[0])}"
    free = "a linear function"
    advice = ""
    if motions.hold_a_constant(own):
        free = "a constant"
    elif own.sum() == 1:
        slope = motions.slope[0] / np.abs(motions.slope[0]).max()
        direction = np.round(slope / slope[first_max(np.abs(slope))], 3) + 0  # never −0
        free += f" with the slope {point(direction)}"
        if mesh.dimension == 3:
            advice = ". If that is across a plate, use a plane mesh"
    raise InputError(
        f"the problem has no unique solution: {free} can be added to u"
        f"{where if mesh.cell_pieces.any() else ''}. Prescribe u on more of the boundary, add "
        f"supports or springs, make {equation.names[0]} positive, or ask for zero_mean{advice}"
    )
