"""A body that its conditions leave free to move: the solution of zero mean.

The load must do no work on the free motions. They are then held at a few vertices, where no
force results, and afterwards taken out of the solution.
"""

import logging
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.sparse import csr_array

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, groups, scattered
from meshgen.tools.errors import point

from ..forms.local import Interior, on_kept
from ..problem import Problem
from ..spaces import Element, Space
from ..spaces.quadrature import face_rule
from ..spaces.space import VERTEX
from .assignment import Assignment
from .creases import find_creases
from .points import find_sites
from .sheets import sheet
from .supports import Supports
from .uniqueness import Motions

log = logging.getLogger("vem")

# The share of the load that may be out of balance: without a word, and at all.
NEGLIGIBLE = 1e-6
TOLERATED = 1e-3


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


def floating(space: Space, problem: Problem, motions: Motions) -> Floating:
    mesh = space.mesh
    m = len(motions.piece)
    _check_floats(mesh, motions)

    def work(e: Element) -> tuple[Array, Array, Array, Array, Array]:
        b, i = np.nonzero(mesh.cell_pieces[e.cells, None] == motions.piece)
        at_centre = _values(motions, i, e.basis.centre[b, None])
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


def _values(motions: Motions, i: Array, x: Array) -> Array:
    """(b, q): the motions i (b,) at the points x (b, q, 3)."""
    return motions.level[i, None] + np.matvec(x - motions.centre[i, None], motions.slope[i])


def _check_floats(mesh: Mesh, motions: Motions) -> None:
    if not len(motions.piece):
        raise InputError(
            "zero_mean is asked for, but the conditions, the springs or c3 fix the solution "
            "already, and its mean with it. Leave zero_mean out, or make the boundary free"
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


def unbalanced(
    space: Space,
    problem: Problem,
    parts: Assignment,
    body: Floating,
    load: Array,
    interiors: list[Interior],
) -> Array:
    """(kept,): the part of the `load` that does work on the motions. It must be small."""
    work = load @ body.dofs[: space.kept]
    _check_balance(space, problem, parts, body, work)
    return body.amplitudes(work) @ on_kept(body.moments, interiors, space.kept)[0]


def _check_balance(
    space: Space, problem: Problem, parts: Assignment, body: Floating, work: Array
) -> None:
    """`work` (m,) is that of the load on each motion. Quadrature and facets leave a little."""
    motions = body.motions
    gross = body.gross + _gross_of_others(space, problem, parts, body.motions)
    is_balanced = problem.manufactured and not len(problem.loads.x)  # by the divergence theorem
    tolerated = np.inf if is_balanced else TOLERATED + _facet_gap(space.mesh, problem.feature_angle)
    for own in groups(motions.piece):
        share = float(np.linalg.norm(work[own] / (np.abs(gross[own]).max() or 1)))
        if share <= NEGLIGIBLE:
            continue
        force = motions.level[own] @ work[own]  # if a constant is free, this is its work
        is_force = motions.level[own] @ motions.level[own] > 1 - 1e-12
        cause = f"it has a net moment about {point(motions.centre[own[0]])}"
        if is_force and abs(force) > 0.1 * share * gross[own].max():
            cause = f"it sums to {force:.6g}"
            if space.mesh.cell_pieces.any():
                cause += f" on the piece around {point(motions.centre[own[0]])}"
        amount = f"{100 * share:.3g} % of it is out of balance"
        if share > tolerated:
            raise InputError(
                f"the load is not compatible with a free body, so there is no solution: {cause}, "
                f"and {amount}. f, the shear and the point loads must balance"
            )
        log.warning("the load is corrected by a linear function, since %s: %s", amount, cause)


def _facet_gap(mesh: Mesh, feature_angle: float) -> float:
    """About the share of a curved body's volume that its facets cut off: their angle squared."""
    creases = find_creases(mesh, sheet(mesh, mesh.boundary_faces), np.radians(feature_angle))
    return float(np.mean(np.where(creases.real, 0, np.pi - creases.interior) ** 2))


def _gross_of_others(space: Space, problem: Problem, parts: Assignment, motions: Motions) -> Array:
    """(m,): the work of the natural data and the point loads on each motion, all as positive."""
    mesh = space.mesh
    gross = np.zeros(len(motions.piece))

    def add(cells: Array, x: Array, forces: Array, moments: Array) -> None:
        b, i = np.nonzero(mesh.cell_pieces[cells, None] == motions.piece)
        turning = np.abs(moments[b]).sum(axis=1) * np.linalg.norm(motions.slope[i], axis=1)
        np.add.at(gross, i, np.abs(forces[b] * _values(motions, i, x[b])).sum(axis=1) + turning)

    for part, faces in parts:
        for batch in space.face_batches(faces):
            x, weights = face_rule(mesh, batch, 3)
            n = part.normals(mesh, batch)[:, None]
            forces = np.zeros(weights.shape) if part.sets_value else part.shear(x, n)
            moments = sum(np.abs(m(x, n)) for m in part.moment if space.smooth)
            add(mesh.face_cells[batch, 0], x, forces * weights, moments * weights)
    sites = find_sites(mesh, problem.loads.x, "load")
    forces = problem.loads.values[:, None]
    add(sites.cells.first, sites.x[:, None], forces, 0 * forces)
    return gross
