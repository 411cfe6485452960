"""Quadrature for data that jump inside cells or faces, which are cut into pieces for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array, Ragged, chunks

from ..data.fields import Field
from .polynomials import Basis
from .quadrature import Simplices, cell_cones, face_simplices, on_simplices
from .splitting import Level, may_vanish, split

# How far a curved jump may bend within a piece, over the range of its level there, and the factor
# by which that is lowered until two results agree. Neither is a ratio that a parabola ties with.
FIRST_BEND = 0.11
FINER = 0.47
AGREED = 1.5e-3  # of ∫ |data| over the pieces. The finer of the two is then several times closer
STRAIGHT = 1e-7  # a level that bends less is a plane, along which one cut is exact
# The most in each try, which bounds the time to seconds. A large mesh gets more.
HALVINGS = 2**15, 2**16, 2**17, 2**18, 2**19
CURVED_DEGREE = 5  # of the rule along a curved jump, where the pieces are many and small
PIECES = 2**9  # integrated at a time, for the cache
OWNERS = 2**9  # cells or faces that are searched for a jump at a time

# From the rows (p,) of a batch, points (p, q, d) in them, and the data times the weights (p, q),
# to the sums (p, ...) over those points.
Integrand = Callable[[Array, Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Cuts:
    """The cells or faces in which some data jump, in pieces in which they do not."""

    data: Level
    pieces: Simplices  # by ascending owner
    is_curved: bool = False
    doubt: float = 0  # about the error of the data's integral over all the pieces

    def mended(self, ids: Array, integrals: Array, degree: int, integrand: Integrand) -> Array:
        """The `integrals` (b, ...) over the cells or faces `ids`, with those of the cut ones anew.

        The rule in each piece has this `degree`.
        """
        first = np.searchsorted(self.pieces.owners, ids)
        own = Ragged.ranges(first, np.searchsorted(self.pieces.owners, ids, "right") - first)
        if not len(own.values):
            return integrals
        rows = own.rows
        integrals = integrals.copy()
        integrals[rows] = 0
        degree = min(degree, CURVED_DEGREE) if self.is_curved else degree
        for some, x, values, weights in _sampled(self.data, self.pieces.take(own.values), degree):
            np.add.at(integrals, rows[some], integrand(rows[some], x, values * weights))
        return integrals

    def moments(self, ids: Array, moments: Array, basis: Basis, degree: int) -> Array:
        """`mended`, for the data's `moments` (b, N) against the monomials up to `degree`."""

        def integrand(rows: Array, x: Array, forces: Array) -> Array:
            return np.matvec(basis.take(rows).values(x, degree), forces)

        return self.mended(ids, moments, 2 * basis.degree + 1, integrand)

    def sums(self, degree: int) -> Array:
        """(3, pieces): by a rule of `degree`, ∫ data, ∫ |data|, and the largest |data|."""
        sums = np.empty((3, len(self.pieces.owners)))
        for some, _, values, weights in _sampled(self.data, self.pieces, degree):
            forces = values * weights
            sums[:, some] = forces.sum(axis=1), abs(forces).sum(axis=1), abs(values).max(axis=1)
        return sums


def _sampled(data: Level, pieces: Simplices, degree: int) -> Iterator[tuple[Array, ...]]:
    """For some `pieces` (p,) at a time: the points (p, q, d), the `data` there, and the weights."""
    for some in chunks(np.arange(len(pieces.owners)), PIECES):
        owners, corners, measures = pieces.take(some)
        x, weights = on_simplices(corners[:, None], measures[:, None], degree)
        yield some, x, data(owners, x), weights


def cut_cells(mesh: Mesh, data: Field) -> Cuts:
    """The cells in which the `data`, which are `on` the mesh, jump."""
    levels: list[Level] = [partial(switch, normal=None) for switch in data.switches(mesh)]
    return cuts_of(data.in_cells, levels, np.arange(len(mesh.cells)), partial(cell_cones, mesh))


def cut_faces(mesh: Mesh, data: Field, faces: Array, side: int) -> Cuts:
    """Those of the `faces` in which the `data` jump. Their n is `side` times the faces' normals."""

    def normals(owners: Array) -> Array:
        return side * mesh.geometry.face_normals[owners, None]

    def values(owners: Array, x: Array) -> Array:
        return data(x, normals(owners))

    def on_faces(switch: Callable[..., Array]) -> Level:
        return lambda owners, x: switch(mesh.face_cells[owners, 0], x, normal=normals(owners))

    levels = [*map(on_faces, data.switches(mesh))]
    return cuts_of(values, levels, faces, partial(face_simplices, mesh))


def cuts_of(
    data: Level,
    levels: list[Level],
    ids: Array,
    simplices_of: Callable[[Array], tuple[Array, Array]],
) -> Cuts:
    """`simplices_of` gives the corners (b, s, dim + 1, d) and the measures (b, s) of some `ids`."""

    def near_a_jump(some: Array) -> Simplices:
        corners, measures = simplices_of(some)
        row, column = np.nonzero(measures)
        found = Simplices(some[row], corners[row, column], measures[row, column])
        is_near = np.any([may_vanish(found, level) for level in levels], axis=0)
        return found.take(np.isin(found.owners, found.owners[is_near]))

    whole = Simplices.join([*map(near_a_jump, chunks(ids, OWNERS))]) if levels else None
    if whole is None or not len(whole.owners):
        return Cuts(data, Simplices(np.empty(0, np.int64), np.empty((0, 4, 3)), np.empty(0)))

    tolerance = FIRST_BEND
    before = None
    was_complete = False
    for most in HALVINGS:
        found = split(whole, levels, tolerance, most + 4 * len(whole.owners))
        kept = np.flatnonzero(np.isin(found.pieces.owners, found.crossed))
        pieces = found.pieces.take(kept[np.argsort(found.pieces.owners[kept], kind="stable")])
        if found.bend < STRAIGHT:
            return Cuts(data, pieces)

        net, gross, _ = Cuts(data, pieces).sums(2)
        totals = np.bincount(pieces.owners, net, ids.max() + 1)
        doubt = np.inf if before is None else np.abs(totals - before).sum()
        # Where surfaces cross, no halving makes a level linear, and only the count grows. The
        # results then have to settle further, as they do if one tolerance is met at last.
        agreed = AGREED if was_complete and found.is_complete else AGREED / 10
        if doubt <= agreed * gross.sum() and gross.any():
            break
        before = totals
        was_complete = found.is_complete
        if found.is_complete:
            tolerance = FINER * min(found.bend, tolerance)
    return Cuts(data, pieces, is_curved=True, doubt=float(doubt))
