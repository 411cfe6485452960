"""Whether the conditions fix a solution."""

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, sum_by
from meshgen.tools.errors import point

from .assignment import Assignment


def check_unique(mesh: Mesh, parts: Assignment, lowest: Array) -> None:
    """Refuse a problem whose conditions leave a polynomial of zero energy free.

    `lowest` (c,) is the lowest order of derivative with a positive coefficient in each cell.
    """
    piece = mesh.cell_pieces
    pieces = piece.max() + 1
    order = np.full(pieces, 2)
    np.minimum.at(order, piece, lowest)
    volumes, x = mesh.geometry.cell_volumes, mesh.geometry.cell_centroids
    volume = sum_by(piece, volumes, pieces)
    centre, size = sum_by(piece, x * volumes[:, None], pieces) / volume[:, None], np.cbrt(volume)

    # The Gram matrix of what the conditions see of 1, x, y and z.
    gram = np.zeros((pieces, 4, 4))
    for part, faces in parts:
        loops = mesh.faces.take(faces)
        at = piece[mesh.face_cells[faces, 0]][loops.rows]
        arms = (mesh.vertices[loops.values] - centre[at]) / size[at, None]
        values = np.insert(arms, 0, 1, axis=1) * part.sets_value
        slopes = np.insert(mesh.geometry.face_normals[faces][loops.rows], 0, 0, axis=1)
        rows = np.stack([values, slopes * part.sets_slope], axis=1)
        gram += sum_by(at, rows.mT @ rows, pieces)
    spectrum = np.linalg.eigvalsh(gram)
    constant = (order > 0) & (gram[:, 0, 0] == 0)
    linear = (order > 1) & (spectrum[:, 0] <= 1e-11 * spectrum[:, 3])
    if (loose := constant | linear).any():
        i = loose.argmax()
        where = f" on the piece of the mesh around {point(centre[i])}" if pieces > 1 else ""
        free = "a constant" if constant[i] else "a linear function"
        raise InputError(
            f"the problem has no unique solution: {free} can be added to u{where}. "
            "Prescribe u on more of the boundary, or make c3 positive"
        )
