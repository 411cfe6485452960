"""A body that its conditions leave free to move: the solution of zero mean.

The load must do no work on the free motions. They are then held at a few vertices, where no
force results, and afterwards taken out of the solution.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from scipy.sparse import csr_array

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, groups, scattered
from meshgen.tools.errors import point

from ..problem import LinearProblem
from ..problem.form import Form
from ..spaces import Element, Space
from ..spaces.numbering import VERTEX
from .motions import Motions
from .supports import Supports


@dataclass(frozen=True, eq=False)
class Floating:
    """A body with m free motions z."""

    motions: Motions
    dofs: csr_array  # (size, m): of the motions z
    moments: csr_array  # (m, size): ∫ z Π⁰v
    gross: Array  # (m,): ∫ |f z|

    def amplitudes(self, moments: Array) -> Array:
        """(m,): of the combination of the motions that has these `moments` (m,)."""
        return np.linalg.solve((self.moments @ self.dofs).toarray(), moments)

    def centred(self, x: Array) -> Array:
        """The dofs x (size,), less the part of them that is a motion."""
        return x - self.dofs @ self.amplitudes(self.moments @ x)


class _InCells(NamedTuple):
    """For each of p pairs of a cell and a motion z of its piece."""

    motion: Array  # (p, 1)
    dofs: Array  # (p, n): the cell's
    values: Array  # (p, n): those of z
    moments: Array  # (p, n): ∫ z Π⁰v
    gross: Array  # (p,): ∫ |f z|


def floating(space: Space, problem: LinearProblem, motions: Motions) -> Floating:
    """The body that has these free `motions`."""
    mesh = space.mesh
    m = len(motions.piece)
    _check_floats(mesh, problem.equation, motions)

    def in_cells(e: Element) -> _InCells:
        b, i = np.nonzero(mesh.cell_pieces[e.cells, None] == motions.piece)
        at_centre = motions.at(i, e.basis.centre[b, None])
        along_axes = np.matvec(e.basis.axes[b], motions.slope[i]) * e.basis.scales[b]
        z = np.hstack([at_centre, along_axes])  # in the linear monomials
        linear = e.count(1)
        forces = problem.f.in_cells(e.cells, e.rule.points) * e.rule.weights
        return _InCells(
            motion=i[:, None],
            dofs=e.dofs[b],
            values=np.matvec(e.dof_matrix[b, :, :linear], z),
            moments=np.vecmat(np.vecmat(z, e.mass[b, :linear]), e.pi_zero[b]),
            gross=np.abs(forces[b] * np.vecmat(z, e.at_rule[b, :linear])).sum(axis=1),
        )

    cells = np.flatnonzero(np.isin(mesh.cell_pieces, motions.piece))
    found = space.map("Mean", in_cells, 2 * space.order + 1, cells)
    cells_at = np.bincount(space.cell_dofs(cells).values, minlength=space.size)  # each dof
    dofs = [(own.dofs, own.motion, own.values / cells_at[own.dofs]) for own in found]
    moments = [(own.motion, own.dofs, own.moments) for own in found]
    gross = np.zeros(m)
    for own in found:
        gross += np.bincount(own.motion[:, 0], own.gross, m)
    return Floating(
        motions, scattered((space.size, m), dofs), scattered((m, space.size), moments), gross
    )


def _check_floats(mesh: Mesh, equation: Form, motions: Motions) -> None:
    """Refuse a body that has no free motion, or whose pieces hang on one another."""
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
    hinges = corners.values[np.isin(corners.values, shared) & np.isin(piece, motions.piece)]
    if len(hinges):
        raise InputError(
            f"pieces of the mesh touch at {point(mesh.vertices[hinges.min()])} without sharing a "
            "face, so they have no means of their own. Fuse them, or move them apart"
        )


def pins(space: Space, body: Floating) -> Supports:
    """Supports that stop the motions: one for each, at vertices far apart."""
    of_values = space.numbers(VERTEX, np.arange(space.entities[VERTEX]))[:, 0]
    values = body.dofs[of_values].T.tocsr()  # (m, v): each motion at the vertices
    chosen = []
    for own in groups(body.motions.piece):
        vertices = np.unique(values[own].indices)
        order = scipy.linalg.qr(values[own][:, vertices].toarray(), mode="r", pivoting=True)[1]
        chosen += vertices[order[: len(own)]].tolist()
    dofs = space.numbers(VERTEX, np.array(chosen))[:, 0]
    m = len(chosen)
    rows = scattered((m, space.size), [(np.arange(m), dofs, 1.0)])
    return Supports(rows, np.zeros(m), space.mesh.vertices[chosen])
