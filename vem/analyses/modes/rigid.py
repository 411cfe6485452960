"""The modes of eigenvalue zero: the motions that a body's conditions leave free."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack
from scipy.sparse.linalg import LinearOperator

from meshgen import Mesh
from meshgen.tools.arrays import Array, groups
from meshgen.tools.errors import point

from ...constraints.floating import Floating

INDEPENDENT = 1e-4  # what the others must leave of a unit vector


class Rigid(NamedTuple):
    dofs: csr_array  # (size, m)
    names: list[str]


def rigid_modes(mesh: Mesh, body: Floating | None, F: csr_array, constants: bool) -> Rigid:
    """The rigid modes of a free `body`, orthonormal in Fᵀ F, piece by piece.

    Without `constants`, that form does not see a translation, and so it is no mode.
    """
    if body is None:
        return Rigid(csr_array((F.shape[1], 0)), [])
    motions = body.motions
    sizes = np.bincount(mesh.cell_pieces, mesh.geometry.cell_volumes) ** (1 / mesh.dimension)
    columns = []
    names = []
    for own in groups(motions.piece):
        slopes = sizes[motions.piece[own], None] * motions.slope[own]
        mixtures = _along_axes(np.column_stack([motions.level[own], slopes]))
        if not constants:
            mixtures = mixtures[np.abs(mixtures @ slopes).max(axis=1) > INDEPENDENT]
        z = body.dofs[:, own] @ csr_array(mixtures.T)
        root = np.linalg.cholesky(((F @ z).T @ (F @ z)).toarray())
        columns.append(z @ csr_array(np.linalg.inv(root).T))
        piece = f" of the piece around {point(motions.centre[own[0]])}" if len(sizes) > 1 else ""
        names += [_name(slope) + piece for slope in mixtures @ slopes]
    return Rigid(hstack(columns).tocsr(), names)


def _along_axes(motions: Array) -> Array:
    """(m, m): the mixtures of orthonormal `motions` (m, 1 + d) nearest to 1, x, y and z in turn."""
    mixtures = np.empty((0, len(motions)))
    for nearest in motions.T:
        left = nearest - (mixtures @ nearest) @ mixtures
        if (length := np.linalg.norm(left)) > INDEPENDENT:
            mixtures = np.vstack([mixtures, left / length])
    return mixtures


def _name(slope: Array) -> str:
    axes = np.flatnonzero(np.abs(slope) > INDEPENDENT)
    if not len(axes):
        return "rigid translation"
    direction = np.round(slope / np.linalg.norm(slope) * np.sign(slope[axes[0]]), 3) + 0
    return f"rigid tilt along {'xyz'[axes[0]] if len(axes) == 1 else point(direction)}"


def elastic_part(
    F: csr_array, basis: csr_array, Q: Array | csr_array, SQ: Array | csr_array
) -> LinearOperator:
    """(I − Q Qᵀ S) F basis, for the form Fᵀ S F. Q is F of the rigid modes.

    The unknowns hold a free body at a few pins. This gives each function the mass that it has once
    its rigid part is taken out, so the pins bear no force and no shift is needed.
    """
    transposed = F.T.tocsr()  # a product by rows takes half the time of one by columns

    def forward(y: Array) -> Array:
        image = F @ (basis @ y)
        return image - Q @ (SQ.T @ image)

    def backward(image: Array) -> Array:
        return basis.T @ (transposed @ (image - SQ @ (Q.T @ image)))

    return LinearOperator((F.shape[0], basis.shape[1]), forward, backward, forward, float, backward)
