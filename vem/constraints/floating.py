"""A body that its conditions leave free to move: the solution of zero mean.

The load must do no work on the free motions. They are then held at a few vertices, where no
force results, and afterwards taken out of the solution.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.sparse import csr_array

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, groups, scattered
from meshgen.tools.errors import point

from ..problem import LinearProblem
from ..problem.form import Form
from ..spaces import Element, Space
from ..spaces.space import VERTEX
from .motions import Motions
from .supports import Supports


@dataclass(frozen=True, eq=False)
class Floating:
    motions: Motions
    dofs: csr_array  # (size, m): of the motions z
    moments: csr_array  # (m, size): ∫ z Π⁰v
    gross: Array  # (m,): ∫ |f z|

    def amplitudes(self, moments: Array) -> Array:
        """(m,): of the combination of the motions that has these `moments` (m,)."""
        return np.linalg.solve((self.moments @ self.dofs).toarray(), moments)

    def centred(self, x: Array) -> Array:
        return x - self.dofs @ self.amplitudes(self.moments @ x)


def floating(space: Space, problem: LinearProblem, motions: Motions) -> Floating:
    mesh = space.mesh
    m = len(motions.piece)
    _check_floats(mesh, problem.equation, motions)

    def work(e: Element) -> tuple[Array, Array, Array, Array, Array]:
        b, i = np.nonzero(mesh.cell_pieces[e.cells, None] == motions.piece)
        at_centre = motions.at(i, e.basis.centre[b, None])
        along_axes = np.matvec(e.basis.axes[b], motions.slope[i]) * e.basis.scales[b]
        z = np.hstack([at_centre, along_axes])  # in the first four monomials
        moments = np.vecmat(np.vecmat(z, e.mass[b, :4]), e.pi_zero[b])
        f = problem.f.in_cells(e.cells, e.rule.points) * e.rule.weights
        gross = np.abs(f[b] * np.vecmat(z, e.at_rule[b, :4])).sum(axis=1)
        return i[:, None], e.dofs[b], np.matvec(e.dof_matrix[b, :, :4], z), moments, gross

    cells = np.flatnonzero(np.isin(mesh.cell_pieces, motions.piece))
    found = space.map("Mean", work, 2 * space.order + 1, cells)
    cells_at = np.bincount(space.cell_dofs(cells).values, minlength=space.size)
    return Floating(
        motions,
        scattered((space.size, m), [(dofs, i, z / cells_at[dofs]) for i, dofs, z, _, _ in found]),
        scattered((m, space.size), [(i, dofs, moments) for i, dofs, _, moments, _ in found]),
        sum(np.bincount(i[:, 0], gross, m) for i, *_, gross in found) + np.zeros(m),
    )


def _check_floats(mesh: Mesh, equation: Form, motions: Motions) -> None:
    if not len(motions.piece):
        raise InputError(
            f"zero_mean is asked for, but the conditions, the springs or {equation.names[0]} fix "
            "the solution already, and its mean with it. Leave zero_mean out, or make the "
            "boundary free"
        )
    corners = mesh.cell_vertices
    piece = mesh.cell_pieces[corners.rows]
    one_piece = np.empty(len(mesh.vertices), np.int64)
    one_piece[corners.values] = piece
    shared = corners.values[one_piece[corners.values] != piece]
    if len(
        hinges := corners.values[np.isin(corners.values, shared) & np.isin(piece, motions.piece)]
    ):
        raise InputError(
            f"pieces of the mesh touch at {point(mesh.vertices[hinges.min()])} without sharing a "
            "face, so they have no means of their own. Fuse them, or move them apart"
        )


def pins(space: Space, body: Floating) -> Supports:
    """One for each motion, at vertices far apart."""
    values = body.dofs[space.numbers(VERTEX, np.arange(space.entities[VERTEX]))[:, 0]].T.tocsr()
    chosen = []
    for own in groups(body.motions.piece):
        vertices = np.unique(values[own].indices)
        order = scipy.linalg.qr(values[own][:, vertices].toarray(), mode="r", pivoting=True)[1]
        chosen += vertices[order[: len(own)]].tolist()
    dofs = space.numbers(VERTEX, np.array(chosen))[:, 0]
    m = len(chosen)
    rows = scattered((m, space.size), [(np.arange(m), dofs, 1.0)])
    return Supports(rows, np.zeros(m), space.mesh.vertices[chosen])
