"""Local refinement: cells are cut by planes, and their neighbours gain faces and vertices."""

import logging

import numpy as np
from numpy.typing import ArrayLike

from ..geometry import resolution, warp
from ..intake import PLANAR
from ..lineage import Lineage
from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, norm
from ..tools.errors import InputError, point, shown
from . import arcs, inheritance
from .cutting import NEVER, cut_cells

log = logging.getLogger("meshgen")

MOST_FACES = {2: 10, 3: 32}  # by the dimension: a cell that gains faces beyond this is cut too
ON_CIRCLES = 4  # cuts at a time. More could leave a piece thinner than its side is off the circle
OVER_USUAL = 1.5  # or beyond this times the usual count, lest the cuts spread over the whole mesh
MOST_PIECES = 20_000_000  # more would not fit in a workstation's memory


def refine(mesh: Mesh, cells: ArrayLike | None = None, cuts: ArrayLike = 1) -> Mesh:
    """Cut cells in two by planes. Their neighbours gain faces and vertices, and stay whole.

    A neighbour that would gain too many faces is cut too. In the plane the cuts are lines, and the
    new cells follow the mesh's circles more closely.

    Args:
        mesh: any mesh.
        cells: their numbers, or a mask. By default, all of them.
        cuts: how often, since the pieces are cut in turn. Three cuts halve the width of a round
            cell, or two in the plane. It may have an entry for each marked cell.

    Returns:
        A new mesh. Names, regions and arrays carry over.

    Raises:
        InputError: if there is no such cell, or the cuts would make too many.

    Example:
        >>> import meshgen
        >>> mesh = meshgen.box(size=(2, 1, 1), divisions=(2, 1, 1))
        >>> len(meshgen.refine(mesh, cells=[0], cuts=3).cells)
        9
    """
    if not isinstance(mesh, Mesh):
        raise InputError(f"refine needs a meshgen.Mesh, not {type(mesh).__name__}")
    times = _times(mesh, cells, cuts)
    lineage = descend(mesh, times)
    if (whole := (times > 0) & (np.bincount(lineage.cells) == 1)).any():
        where = point(mesh.geometry.cell_centroids[whole][0])
        log.warning("%d cells, as at %s, are too small or too tangled to cut", whole.sum(), where)
    return lineage.fine


def check_refinable(mesh: Mesh) -> None:
    if mesh.periodic:
        raise InputError(
            "a periodic mesh cannot be refined, since its opposite sides would no longer match. "
            "Generate a finer one, or raise the order"
        )


def descend(mesh: Mesh, cuts: Array, kept: Array | bool = False) -> Lineage:
    """`refine`, with the number of `cuts` (c,) of every cell. The `kept` (c,) stay whole."""
    check_refinable(mesh)
    if mesh.circles and cuts.max() > ON_CIRCLES:
        first = descend(mesh, cuts.clip(max=ON_CIRCLES), kept)
        left = (cuts - ON_CIRCLES).clip(min=0)[first.cells]
        return first.then(descend(first.fine, left, np.broadcast_to(kept, cuts.shape)[first.cells]))

    d = mesh.dimension
    closed = inheritance.closed(mesh)
    is_counted = (mesh.face_cells[mesh.cells.values, 1] >= 0) | (d == 3)  # as by `_is_crowded`
    usual = np.average(mesh.cells.reduce(1 * is_counted), weights=mesh.geometry.cell_volumes)
    x, crossed, loops, sizes, owners, face_parents, cell_parents = cut_cells(
        np.pad(mesh.vertices, [(0, 0), (0, 3 - d)]),
        closed.faces.values,
        closed.faces.offsets,
        closed.owners,
        np.where(kept, NEVER, cuts).astype(np.int64),
        _warps(mesh),
        resolution(mesh.vertices, PLANAR / 3),
        max(MOST_FACES[d], int(OVER_USUAL * usual + 1e-6)),
    )
    faces = Ragged.from_sizes(loops, sizes)
    crossed = crossed.reshape(-1, 3)
    pieces = inheritance.Cut(x[:, :d], crossed, faces, owners, face_parents, cell_parents)
    if mesh.circles:
        pieces = arcs.on_circles(pieces, mesh, closed)
    fine, face_parents = inheritance.mesh_of(pieces, mesh, closed)
    return Lineage(mesh, fine, cell_parents, face_parents)


def _warps(mesh: Mesh) -> Array:
    """(c,): how far from plane a cut may be, in the cells whose faces a file's rounding warped."""
    if not mesh.rounding.any() or mesh.dimension == 2:
        return np.zeros(len(mesh.cells))
    x = mesh.vertices
    normals = mesh.geometry.face_normals
    is_warped = warp(x, mesh.faces, normals) > resolution(x, PLANAR)
    most = 2 * mesh.faces.reduce(norm(mesh.rounding)[mesh.faces.values], np.maximum)
    return mesh.cells.reduce((is_warped * most)[mesh.cells.values], np.maximum)


def _times(mesh: Mesh, cells: ArrayLike | None, cuts: ArrayLike) -> Array:
    """(c,): how often each cell is to be cut."""
    count = len(mesh.cells)
    marked = np.arange(count) if cells is None else np.atleast_1d(cells)
    if marked.dtype == bool and marked.shape == (count,):
        marked = np.flatnonzero(marked)
    if marked.ndim > 1 or (marked.size and marked.dtype.kind not in "iu"):
        raise InputError(f"mark cells by their numbers or a mask of {count}, not {shown(cells)}")
    if (wrong := (marked < 0) | (marked >= count)).any():
        raise InputError(f"there is no cell {marked[wrong][0]}: they run from 0 to {count - 1}")
    given = np.asarray(cuts)
    if given.dtype.kind not in "iu" or given.shape not in ((), marked.shape) or (given < 0).any():
        raise InputError(
            f"cuts must be a whole number from 0, or one for each marked cell, not {shown(cuts)}"
        )
    times = np.zeros(count, np.int64)
    np.maximum.at(times, marked.astype(np.int64), given.clip(max=100).astype(np.int64))
    if (2.0**times).sum() > MOST_PIECES:
        raise InputError(f"these cuts would make over {MOST_PIECES} cells: each doubles a cell")
    return times
