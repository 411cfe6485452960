"""Exact solves on overlapping patches of flat or thin cells.

Such cells bind their neighbours far more strongly across than along. A patch is a few diameters
wide in every direction, so it holds whole columns of them.
"""

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools.arrays import Array, Ragged, distinct
from meshgen.tools.ties import TIE

from ...forms.operators import Operator
from ...spaces import Space
from ...spaces.numbering import CELL
from ...system import System
from ..cg import Map
from ..direct import factorise
from .aggregates import around, bisect

FLAT = 4.5  # a cell's longest extent over its shortest. Not a whole ratio, which grids have
WIDTH = 3  # of a patch, in diameters: wider ones overlap less, but are dearer to factorise


def flat_vertices(space: Space) -> Array:
    """The vertices among flat cells. A lone sliver does not count: the stars deal with it."""
    extents = space.basis(CELL).scales
    return np.flatnonzero(around(space, extents.max(axis=1) / extents.min(axis=1)) > FLAT + TIE)


def flat_patches(system: System) -> Ragged:
    """The unknowns of each patch: all those of the cells at its vertices."""
    space = system.space
    mesh = system.space.mesh
    vertices = flat_vertices(system.space)
    if not len(vertices):
        return Ragged.of([])
    widths = WIDTH * around(space, mesh.geometry.cell_diameters)[vertices]
    label = bisect(mesh.vertices[vertices], width=widths)
    members = Ragged.from_pairs(label, vertices, 0).matrix(len(mesh.vertices))
    cells = members @ mesh.cell_vertices.matrix(len(mesh.vertices)).T
    used = distinct(cells.indices)
    dofs = space.cell_dofs(used).matrix(space.size)[:, : space.kept]
    return system.unknowns_of(cells[:, used] @ dofs)


def patch_solver(system: System, patches: Ragged) -> Map:
    """The sum of the inverses of the matrix's blocks on the patches, by one factorisation."""
    unknowns = patches.values
    n = len(system.rhs)
    basis = system.basis
    inside = abs(basis) @ np.bincount(unknowns, minlength=n) > 0
    near = [
        part.take(cells)
        for part in system.operator.parts
        if (cells := inside[part.dofs].any(axis=1)).any()
    ]
    matrix = Operator(len(inside), near).tosparse()
    rows = (basis.T.tocsr()[unknowns] @ matrix @ basis).tocoo()

    # Of each row, keep the columns of its own patch.
    keys = patches.rows * n + unknowns
    wanted = patches.rows[rows.row] * n + rows.col
    column = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    kept = keys[column] == wanted
    solve = factorise(csr_array((rows.data[kept], (rows.row[kept], column[kept]))))
    return lambda r: np.bincount(unknowns, solve(r[unknowns]), n)
