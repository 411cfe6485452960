"""Whether the load on a free body is in equilibrium: it must do no work on the free motions."""

import logging
from functools import cache

import numpy as np

from meshgen import InputError, Mesh
from meshgen.creases import find_creases
from meshgen.sheets import sheet
from meshgen.tools.arrays import Array, chunks, dot, groups, norm
from meshgen.tools.errors import point

from ..data.fields import Field
from ..forms.local import Interior, on_kept
from ..problem.assignment import Assignment
from ..problem.linear import LinearProblem
from ..problem.sites import find_sites
from ..spaces import Space
from ..spaces.quadrature import cell_rule, face_rule, simplex_rule
from .floating import Floating
from .motions import Motions

log = logging.getLogger("vem")

NET = 0.1  # of the imbalance: a smaller net force is not what the message should name

# The share of the load that may be out of balance.
NEGLIGIBLE = 1e-6  # without a word: it is below the error of any solution
TOLERATED = 1e-3  # at all: data that are typed with three digits still pass

ROUGH_DEGREE = 3  # of a rule that only has to give the load's size
FINE_DEGREE = 15  # of a rule that tells the load's own imbalance from the assembly's error
POINTS = 2**18  # of that rule at a time, which bounds the memory


def unbalanced(
    space: Space,
    problem: LinearProblem,
    parts: Assignment,
    body: Floating,
    load: Array,
    interiors: list[Interior],
) -> Array:
    """(kept,): the part of the `load` that does work on the motions. It must be small."""
    work = load @ body.dofs[: space.kept]
    _check_balance(space, problem, parts, body, work)
    moments, _ = on_kept(body.moments, interiors, space.kept)
    return body.amplitudes(work) @ moments


def _check_balance(
    space: Space, problem: LinearProblem, parts: Assignment, body: Floating, work: Array
) -> None:
    """Refuse a load whose `work` (m,) on the motions is more than quadrature and facets explain."""
    motions = body.motions
    _, gross_of_others = _work_of_others(space, problem, parts, motions, ROUGH_DEGREE)
    gross = body.gross + gross_of_others
    tolerated = TOLERATED + _facet_gap(space.mesh, problem.feature_angle)

    @cache
    def true_work() -> Array:
        of_others, _ = _work_of_others(space, problem, parts, motions, FINE_DEGREE)
        return _work_of_f(space.mesh, problem.f, motions) + of_others

    def share_of(amounts: Array, own: Array) -> float:
        return float(np.linalg.norm(amounts[own] / (np.abs(gross[own]).max() or 1)))

    for own in groups(motions.piece):
        share = share_of(work, own)
        if share <= NEGLIGIBLE:
            continue
        cause = _cause(space.mesh, motions, own, work[own], share * gross[own].max())
        amount = f"{100 * share:.3g} % of it is out of balance"
        if share > tolerated:
            doubt = share_of(true_work() - work, own)  # the fine rule errs by less than this
            if share_of(true_work(), own) > tolerated + doubt:
                raise InputError(
                    "the load is not compatible with a free body, so there is no solution: "
                    f"{cause}, and {amount}. f, the shear and the point loads must balance"
                )
        log.warning("the load is corrected by a linear function, since %s: %s", amount, cause)


def _cause(mesh: Mesh, motions: Motions, own: Array, work: Array, imbalance: float) -> str:
    """In words: the net force, if it matters beside the `imbalance`, and else the moment.

    `own` are the motions of one piece, and `work` is the load's on each.
    """
    centre = point(motions.centre[own[0]])
    levels = motions.level[own]
    force = levels @ work  # if a constant is free, this is its work
    if not (motions.hold_a_constant(own) and abs(force) > NET * imbalance):
        return f"it has a net moment about {centre}"
    piece = f" on the piece around {centre}" if mesh.cell_pieces.any() else ""
    return f"it sums to {force:.6g}{piece}"


def _facet_gap(mesh: Mesh, feature_angle: float) -> float:
    """About the share of a curved body's volume that its facets cut off: their angle squared."""
    boundary = sheet(mesh, mesh.boundary_faces)
    of_facets = boundary.normals[boundary.loops.rows]
    creases = find_creases(mesh, boundary, np.radians(feature_angle), of_facets)
    return float(np.mean(np.where(creases.real, 0, np.pi - creases.interior) ** 2))


def _work_of_f(mesh: Mesh, f: Field, motions: Motions) -> Array:
    """(m,): ∫ f z for each motion z, by the fine rule."""
    work = np.zeros(len(motions.piece))
    points = len(simplex_rule(mesh.dimension, FINE_DEGREE)[1])
    points_a_cell = 2 * mesh.cell_vertices.sizes.max() * points
    for cells in chunks(np.arange(len(mesh.cells)), POINTS / points_a_cell):
        x, weights = cell_rule(mesh, cells, FINE_DEGREE)
        forces = f.in_cells(cells, x) * weights
        b, i = np.nonzero(mesh.cell_pieces[cells, None] == motions.piece)
        np.add.at(work, i, np.vecdot(forces[b], motions.at(i, x[b])))
    return work


def _work_of_others(
    space: Space, problem: LinearProblem, parts: Assignment, motions: Motions, degree: int
) -> tuple[Array, Array]:
    """The work (m,) of the natural data and the point loads on each motion, by a rule of `degree`.

    Also returns the gross work (m,), in which each contribution counts as positive.
    """
    mesh = space.mesh
    work = np.zeros(len(motions.piece))
    gross = np.zeros(len(motions.piece))

    def add_forces(cells: Array, x: Array, forces: Array) -> None:
        """`forces` (b, q) at the points x (b, q, d) of the `cells`."""
        b, i = np.nonzero(mesh.cell_pieces[cells, None] == motions.piece)
        each = forces[b] * motions.at(i, x[b])
        np.add.at(work, i, each.sum(axis=1))
        np.add.at(gross, i, np.abs(each).sum(axis=1))

    def add_moments(cells: Array, moments: Array, directions: Array) -> None:
        """`moments` (b, q), which work on the slope along the `directions` (b, d)."""
        b, i = np.nonzero(mesh.cell_pieces[cells, None] == motions.piece)
        np.add.at(work, i, moments[b].sum(axis=1) * dot(directions[b], motions.slope[i]))
        np.add.at(gross, i, np.abs(moments[b]).sum(axis=1) * norm(motions.slope[i]))

    for part, faces in parts:
        for batch in space.face_batches(faces):
            cells = mesh.face_cells[batch, 0]
            x, weights = face_rule(mesh, batch, degree)
            n = part.normals(mesh, batch)
            if not part.sets_value:
                add_forces(cells, x, part.shear(x, n[:, None]) * weights)
            if space.smooth:
                cartesian = np.eye(mesh.dimension)[:, None].repeat(len(n), axis=1)
                axes = [n] if len(part.moment) == 1 else cartesian
                for moment, axis in zip(part.moment, axes, strict=True):
                    add_moments(cells, moment(x, n[:, None]) * weights, axis)
    sites = find_sites(mesh, problem.loads.x, "load")
    add_forces(sites.cells.first, sites.x[:, None], problem.loads.values[:, None])
    return work, gross
