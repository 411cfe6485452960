"""Supports: further conditions R x = g on a few dofs each, eliminated after those on faces."""

from typing import NamedTuple

import numpy as np
import scipy
from scipy.sparse import csr_array, vstack

from meshgen import InputError
from meshgen.tools.arrays import Array, distinct, groups, scattered
from meshgen.tools.errors import point

from ..forms.local import Interior, on_kept
from ..forms.points import values_at
from ..problem.assignment import Assignment
from ..problem.sites import Sites, on_held_faces
from ..spaces import Space
from .essential import Constraints

DEPENDENT = 1e-6  # what the other conditions must leave of a row, relative to its length


class Supports(NamedTuple):
    rows: csr_array  # (m, size): R
    values: Array  # (m,): g
    x: Array  # (m, d)

    def joined(self, more: "Supports") -> "Supports":
        rows = vstack([self.rows, more.rows]).tocsr()
        return Supports(rows, np.append(self.values, more.values), np.vstack([self.x, more.x]))


class Held(NamedTuple):
    """As `Constraints`, with m supports."""

    lift: Array
    basis: csr_array
    rows: csr_array  # (m, kept): R
    dual: csr_array  # (kept, m): a column is 1 at its support, and 0 under all other conditions


def supports_at(space: Space, sites: Sites, values: Array, parts: Assignment) -> Supports:
    """The supports that hold the `values` at the `sites`. None may lie where u is prescribed."""
    held = on_held_faces(sites, parts)
    if len(held.values):
        name = next(part.name for part, faces in parts if held.values[0] in faces)
        raise InputError(
            f"the support at {point(sites.x[held.rows[0]])} lies on {name}, which sets u there "
            "already. For a body that rests on its supports, make the boundary free"
        )
    return Supports(values_at(space, sites), values, sites.x)


def hold(constraints: Constraints, supports: Supports, interiors: list[Interior]) -> Held:
    """Add the supports to the constraints. Each makes one unknown follow the others."""
    lift = constraints.lift
    basis = constraints.basis
    rows, offsets = on_kept(supports.rows, interiors, len(lift))
    if not len(supports.x):
        return Held(lift, basis, rows, rows.T.tocsr())
    C = (rows @ basis).tocsr()  # the supports, on the unknowns
    C.eliminate_zeros()

    lengths = np.sqrt(rows.power(2).sum(axis=1))
    inverse = _right_inverse(C, lengths, supports.x)
    dual = basis @ inverse
    is_taken = np.diff(inverse.indptr) > 0
    others = (basis - dual @ C)[:, np.flatnonzero(~is_taken)]
    others.eliminate_zeros()
    misfit = supports.values - offsets - rows @ lift
    return Held(lift + dual @ misfit, others.tocsr(), rows, dual)


def _right_inverse(C: csr_array, lengths: Array, x: Array) -> csr_array:
    """(unknowns, m): that of C which has only m rows, those of the unknowns that are taken."""
    _, cluster = scipy.sparse.csgraph.connected_components(abs(C) @ abs(C).T)
    blocks = []
    for own in groups(cluster):  # supports that share an unknown
        unknowns = distinct(C[own].indices)
        dense = C[own][:, unknowns].toarray()
        pivots = _pivots(dense / lengths[own, None], x[own])
        blocks.append((unknowns[pivots, None], own, np.linalg.inv(dense[:, pivots])))
    return scattered(C.shape[::-1], blocks)


def _pivots(rows: Array, x: Array) -> Array:
    """(m,): columns on which the rows (m, n) are independent, and that few of them share."""
    left = np.zeros(len(rows))
    diagonal = np.abs(np.diagonal(np.linalg.qr(rows.T, "r")))
    left[: len(diagonal)] = diagonal
    if (dependent := left < DEPENDENT).any():
        raise InputError(
            f"the support at {point(x[dependent][0])} is given twice, or is so close to other "
            "supports or conditions that they set u there already. Leave it out, or refine the mesh"
        )
    sharing = np.count_nonzero(rows, axis=0)
    return scipy.linalg.qr(rows / sharing**4, mode="r", pivoting=True)[1][: len(rows)]
