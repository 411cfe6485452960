"""Where the points and the lines of the loads and the supports lie in a mesh."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from meshgen import InputError, Mesh
from meshgen.geometry import boxes, extent
from meshgen.locate import Locator
from meshgen.tools.arrays import Array, Ragged, dot, norm
from meshgen.tools.errors import point
from meshgen.tools.ties import TIE

from ..data.selectors import ON_SURFACE
from .assignment import Assignment, held_faces
from .points import Load, points_in

GAUSS = 7  # points on a line in each cell. They are exact for a product of two polynomials


@dataclass(frozen=True, eq=False)
class Sites:
    """Where p points are in the mesh."""

    x: Array  # (p, d)
    vertex: Array  # (p,): the one at each point, or -1
    cells: Ragged  # those that hold each point
    faces: Ragged  # and those on which it lies

    def take(self, rows: Array) -> "Sites":
        return Sites(self.x[rows], self.vertex[rows], self.cells.take(rows), self.faces.take(rows))


def find_sites(mesh: Mesh, x: Array, what: str) -> Sites:
    """Where the points x (p, d) are. Messages call each a `what`.

    A point that is a vertex to six digits is that vertex.
    """
    if not len(x):
        return Sites(x, np.empty(0, np.int64), Ragged.of([]), Ragged.of([]))
    locator = Locator(mesh)
    reach = ON_SURFACE * extent(mesh.vertices) + locator.slack
    distances, nearest = scipy.spatial.KDTree(mesh.vertices).query(x.clip(-1e100, 1e100), 2)
    vertex = np.where(distances[:, 0] <= reach, nearest[:, 0], -1)
    snapped = np.where(vertex[:, None] < 0, x, mesh.vertices[vertex])
    cells = locator.holders(snapped)
    if not cells.sizes.all():
        i = cells.sizes.argmin()
        raise InputError(
            f"the {what} at {point(x[i])} is outside the mesh; the nearest vertex is "
            f"{point(mesh.vertices[nearest[i, 0]], 9)}"
        )
    faces = _faces_through(mesh, snapped, cells, locator.slack)
    doubled = (mesh.vertices[nearest[:, 0]] == mesh.vertices[nearest[:, 1]]).all(axis=1)
    two_sided = np.bincount(faces.rows, np.isin(faces.values, mesh.two_sided), len(x)) > 0
    if (on_crack := np.where(vertex < 0, two_sided, doubled)).any():
        raise InputError(
            f"the {what} at {point(x[on_crack][0])} is on a crack: move it to one side"
        )
    return Sites(snapped, vertex, cells, faces)


def sites_of(mesh: Mesh, load: Load, name: str) -> tuple[Sites, Array]:
    """Where a load acts, and the weights (p,): 1 at a point, or lengths along a line."""
    if (load.at is None) == (load.line is None):
        raise InputError(f"{name} needs either at, for points, or line")
    x = points_in(mesh, "load", name, load.line if load.at is None else load.at)
    if load.line is None:
        return find_sites(mesh, x, "load"), np.ones(len(x))
    if len(x) < 2 or not norm(np.diff(x, axis=0)).all():
        raise InputError(f"the line of {name} needs two or more points, each apart from the next")
    find_sites(mesh, x, f"line of {name}")
    points, lengths = zip(*(_rule_along(mesh, *ends) for ends in pairwise(x)), strict=True)
    return find_sites(mesh, np.vstack(points), f"line of {name}"), np.concatenate(lengths)


def _rule_along(mesh: Mesh, start: Array, end: Array) -> tuple[Array, Array]:
    """Gauss's points (p, d) and weights (p,), on each piece that the faces cut a segment into."""
    normals = mesh.geometry.face_normals
    slack = ON_SURFACE * mesh.face_diameters
    with np.errstate(all="ignore"):  # a face may be parallel to it
        t = dot(mesh.geometry.face_centroids - start, normals) / (normals @ (end - start))
        crossings = start + t[:, None] * (end - start)
        is_cut = norm(crossings - crossings.clip(*boxes(mesh.vertices, mesh.faces))) <= slack
    cuts = np.sort(np.append(t[is_cut & (t > TIE) & (t < 1 - TIE)], [0, 1]))
    cuts = cuts[np.diff(cuts, prepend=-1) > TIE]

    nodes, weights = np.polynomial.legendre.leggauss(GAUSS)
    halves = np.diff(cuts)[:, None] / 2
    t = (cuts[:-1, None] + halves * (1 + nodes)).reshape(-1, 1)
    return start + t * (end - start), (halves * weights).ravel() * norm(end - start)


def _faces_through(mesh: Mesh, x: Array, cells: Ragged, slack: float) -> Ragged:
    """The faces of its `cells` on which each point lies."""
    sides = mesh.cells.take(cells.values)
    geometry = mesh.geometry
    row = cells.rows[sides.rows]
    face = sides.values
    low, high = boxes(mesh.vertices, mesh.faces.take(face))
    height = dot(x[row] - geometry.face_centroids[face], geometry.face_normals[face])
    on = (np.abs(height) <= slack) & (norm(x[row] - x[row].clip(low, high)) <= 2 * slack)
    return Ragged.from_pairs(row[on], face[on], len(x))


def on_held_faces(sites: Sites, parts: Assignment) -> Ragged:
    """The faces through each site on which u is prescribed."""
    return sites.faces.keep(np.isin(sites.faces.values, held_faces(parts)))
