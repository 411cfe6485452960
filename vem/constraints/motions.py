"""Whether the conditions fix a solution."""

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


class Motions(NamedTuple):
    """The m functions that cost no energy: level + slope · (x − centre) on one piece each."""

    piece: Array  # (m,), ascending
    centre: Array  # (m, 3)
    level: Array  # (m,)
    slope: Array  # (m, 3)

    def at(self, i: Array, x: Array) -> Array:
        """(b, q): the values of the motions i (b,) at the points x (b, q, 3)."""
        return self.level[i, None] + np.matvec(x - self.centre[i, None], self.slope[i])

    def hold_a_constant(self, own: Array) -> bool:
        """Whether a constant is in the span of the motions `own`, which are those of one piece."""
        return bool((self.level[own] ** 2).sum() > 1 - 1e-12)  # as vectors, they are orthonormal


def free_motions(
    mesh: Mesh, parts: Assignment, springs: list[Springs], supports: Sites, lowest: Array
) -> Motions:
    """What the conditions, the springs and the supports let be added to u.

    `lowest` (c,) is the lowest order of derivative with a positive coefficient in each cell.
    """
    piece = mesh.cell_pieces
    pieces = piece.max() + 1
    order = np.full(pieces, 2)
    np.minimum.at(order, piece, lowest)
    volumes = mesh.geometry.cell_volumes
    x = mesh.geometry.cell_centroids
    volume = sum_by(piece, volumes, pieces)
    centre = sum_by(piece, x * volumes[:, None], pieces) / volume[:, None]
    size = np.cbrt(volume)

    # Each kind of restraint adds the Gram matrix of what it sees of 1, x, y and z.
    def gram_of(cells: Array, rows: Array) -> Array:
        gram = sum_by(piece[cells], rows[:, :, None] * rows[:, None], pieces)
        return gram / np.maximum(np.einsum("pii->p", gram), 1)[:, None, None]

    def values_at(cells: Array, x: Array) -> Array:
        arms = (x - centre[piece[cells]]) / size[piece[cells], None]
        return gram_of(cells, np.insert(arms, 0, 1, axis=1))

    held = np.concatenate([held_faces(parts), *(batch.stiff for batch in springs)])
    sloped = faces_of([(part, faces) for part, faces in parts if part.sets_slope])
    loops = mesh.faces.take(held)
    normals = mesh.geometry.face_normals[sloped]
    gram = values_at(mesh.face_cells[held, 0][loops.rows], mesh.vertices[loops.values])
    gram += values_at(supports.cells.values, supports.x[supports.cells.rows])
    gram += gram_of(mesh.face_cells[sloped, 0], np.insert(normals, 0, 0, axis=1))

    gram[order < 2] = np.diag([0, 1, 1, 1]) + (gram[order < 2, :1, :1] > 0) * np.eye(4)
    gram[order < 1] = np.eye(4)
    spectrum, vectors = np.linalg.eigh(gram)
    at, column = np.nonzero(spectrum <= 1e-11 * spectrum[:, 3:])
    loose = vectors[at, :, column]
    return Motions(at, centre[at], loose[:, 0], loose[:, 1:] / size[at, None])


def check_unique(mesh: Mesh, equation: Form, motions: Motions) -> None:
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
        free += f" with the slope {point(np.round(slope / slope[first_max(np.abs(slope))], 3) + 0)}"
        advice = ". If that is across a plate, give its top and bottom the condition normal"
    raise InputError(
        f"the problem has no unique solution: {free} can be added to u"
        f"{where if mesh.cell_pieces.any() else ''}. Prescribe u on more of the boundary, add "
        f"supports or springs, make {equation.names[0]} positive, or ask for zero_mean{advice}"
    )
