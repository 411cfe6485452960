"""Join cells across their common faces, but leave cracks and baffles open.

A site is a place with one or more vertices. Twins are faces on the same sites. Two cells' twins
become one face, unless they are the sides of a crack: see `_two_sided`.
"""

import logging
from dataclasses import dataclass

import numpy as np

from . import repair, topology
from .tools.arrays import Array, Ragged, components, distinct
from .tools.errors import MeshError

log = logging.getLogger("meshgen")


@dataclass(frozen=True, eq=False)
class Joined:
    origin: Array  # the given vertex that each vertex is, or is a copy of
    faces: Ragged
    cells: Ragged
    number: Array  # of each given face among `faces`; -1 if it is no cell's face
    two_sided: Array  # the faces on both sides of cracks and baffles


def join(x: Array, faces: Ragged, cells: Ragged, named: Array, rounding: Array) -> Joined:
    """Weld vertices, identify twins, and drop what no cell uses. `named` is a mask of `faces`."""
    site = repair.sites(x, faces, rounding)
    used = distinct(faces.values)
    sites = site[faces.values]
    faces = faces.keep(sites != sites[faces.successor])
    cells = cells.keep(faces.sizes[cells.values] >= x.shape[1])
    if cells.sizes.min() < 2:
        raise MeshError(f"cell {cells.sizes.argmin()} has no volume: its vertices coincide")

    loops = faces.holding(site[faces.values])
    twin = topology.first_twins(loops)
    given_twin = twin if (site[used] == used).all() else topology.first_twins(faces)
    given = _Given(x, faces, cells, site, twin, given_twin)
    pairs = _two_sided(given, named)
    origin = np.arange(len(x))
    if len(pairs):
        origin, loops, twin = _leave_open(given, pairs)
    welded = (site[used] != used) & ~np.isin(used, loops.take(pairs.ravel()).values)
    if welded.any():
        log.warning("welded %d vertices to others at the same place", welded.sum())

    kept = distinct(twin[cells.values])
    number = np.full(len(faces), -1)
    number[kept] = np.arange(len(kept))
    number = number[twin]
    loops = loops.take(kept)
    is_used = np.bincount(loops.values, minlength=len(origin)) > 0
    loops = loops.holding((np.cumsum(is_used) - 1)[loops.values])
    sides = cells.holding(number[cells.values])
    return Joined(origin[is_used], loops, sides, number, number[pairs.ravel()])


@dataclass(frozen=True, eq=False)
class _Given:
    x: Array
    faces: Ragged
    cells: Ragged
    site: Array  # of each vertex: the first vertex there
    twin: Array  # of each face: the first on the same sites
    same: Array  # of each face: the first on the same vertices

    def owners(self) -> Array:
        """A cell of each face, or -1."""
        owner = np.full(len(self.faces), -1)
        owner[self.cells.values] = self.cells.rows
        return owner

    def corners(self, faces: Array) -> Ragged:
        """Where the corners of `faces` stand in `self.faces`, by site: so twins' correspond."""
        at = self.faces.positions(faces)
        return at.holding(at.values[np.lexsort([self.site[self.faces.values[at.values]], at.rows])])


def _two_sided(given: _Given, named: Array) -> Array:
    """(m, 2): the twins to leave apart. Both have a name, or they are part of a `_hinged` crack."""
    if given.same is given.twin and not named[given.cells.values].any():
        return np.empty((0, 2), np.int64)
    sides = given.cells.values
    sides = sides[np.bincount(given.twin[sides])[given.twin[sides]] == 2]
    pairs = sides[np.argsort(given.twin[sides], kind="stable")].reshape(-1, 2)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    doubled = given.same[pairs[:, 0]] != given.same[pairs[:, 1]]
    # A surface element names the face on its own vertices. Where those are not doubled, it
    # names an interface, and only a name on each cell's own face makes a baffle.
    by_vertices = np.bincount(given.same, named)[given.same] > 0
    apart = np.where(doubled[:, None], by_vertices[pairs], named[pairs]).all(axis=1)
    if (doubled & ~apart).any():
        apart[doubled] |= _hinged(given, pairs[doubled])
    return pairs[apart]


def _hinged(given: _Given, pairs: Array) -> Array:
    """(m,): which twins (m, 2) with doubled vertices form a crack that ends inside a body.

    Its vertices are exact copies, except at its tip, which both sides share. The seam of a
    revolved grid has no tip, and a stray copy of a vertex lies in several faces of one cell.
    """
    owner = given.owners()
    sides = given.cells.values
    piece = _labels(len(given.cells), (given.cells.rows, given.same[sides]))
    within = piece[owner[pairs[:, 0]]] == piece[owner[pairs[:, 1]]]
    front, back = (given.corners(faces) for faces in pairs[within].T)
    a = given.faces.values[front.values]
    b = given.faces.values[back.values]
    pair = front.rows
    crack = _labels(len(front), (pair[a != b], given.site[a[a != b]]))
    has_tip = np.isin(crack, crack[pair[a == b]])
    inexact = np.isin(crack, crack[pair[(given.x[a] != given.x[b]).any(axis=1)]])
    keys = np.sort(crack[:, None] * len(given.cells) + owner[pairs[within]], axis=None)
    wraps = np.isin(crack, keys[1:][keys[1:] == keys[:-1]] // len(given.cells))
    within[within] = has_tip & ~inexact & ~wraps
    return within


def _leave_open(given: _Given, pairs: Array) -> tuple[Array, Ragged, Array]:
    """Origins, loops and twins, with a vertex for each side of the two-sided `pairs` (m, 2).

    The dofs sit at the vertices, so a baffle whose sides share theirs would not part anything.
    """
    faces = given.faces
    twin = _representatives(given, pairs)
    at, fan = _fans(given, pairs, twin)

    # A fan takes the lowest of its given vertices, or a copy if an earlier fan has that.
    vertex = np.full(fan.max() + 1, len(given.x))
    np.minimum.at(vertex, fan, faces.values[at])
    taken = np.ones(len(vertex), bool)
    taken[np.unique(vertex, return_index=True)[1]] = False
    origin = np.concatenate([np.arange(len(given.x)), vertex[taken]])
    vertex[taken] = len(given.x) + np.arange(taken.sum())
    corners = given.site[faces.values]
    corners[at] = vertex[fan]

    # Both sides run alike, so that a warped pair is split alike.
    front, back = (given.corners(side).values for side in pairs.T)
    shift = faces.offsets[faces.rows[back]] - faces.offsets[faces.rows[front]]
    corners[front + shift] = corners[back]
    return origin, faces.holding(corners), twin


def _representatives(given: _Given, pairs: Array) -> Array:
    """(f,): the cell's face that stands for each face.

    That is one of its twins. But each of the `pairs` stands for itself, and for the other faces
    on its own vertices.
    """
    sides = given.cells.values
    standing = np.arange(len(given.faces))
    standing[given.twin[sides]] = sides
    twin = standing[given.twin]
    standing[given.same[pairs]] = pairs
    on_crack = np.isin(given.twin, given.twin[pairs])
    twin = np.where(on_crack, standing[given.same], twin)
    twin[pairs] = pairs
    return twin


def _fans(given: _Given, pairs: Array, twin: Array) -> tuple[Array, Array]:
    """The places in `given.faces` of the corners at the cracks' sites, and the fan of each.

    A fan is the corners that will share a vertex: those that a cell or a joined face links, and
    those that were given one vertex, unless a baffle parts them.
    """
    faces = given.faces
    sites = given.site[faces.values]
    crack_sites = sites[faces.positions(pairs[:, 0]).values]
    at = np.flatnonzero(np.isin(sites, crack_sites) & (given.owners()[faces.rows] >= 0))

    of_sides = faces.positions(given.cells.values)
    on_crack = np.isin(of_sides.values, at)
    corner = np.searchsorted(at, of_sides.values[on_crack])
    cell = given.cells.rows[of_sides.rows[on_crack]]
    by_cell = corner, cell * len(given.x) + sites[at[corner]]

    by_face = np.arange(len(at)), twin[faces.rows[at]] * len(given.x) + sites[at]

    baffles = pairs[given.same[pairs[:, 0]] == given.same[pairs[:, 1]], 0]
    whole = np.flatnonzero(~np.isin(sites[at], sites[faces.positions(baffles).values]))
    by_vertex = whole, faces.values[at[whole]]
    return at, _labels(len(at), by_cell, by_face, by_vertex)


def _labels(n: int, *links: tuple[Array, Array]) -> Array:
    """The connected parts of n nodes. A link is (nodes, keys), and joins those of equal keys."""
    ends = []
    for nodes, keys in links:
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        ends.append([nodes, nodes[first[which]]])
    return components(n, *np.concatenate(ends, axis=1))
