"""Where the points of the loads and the supports lie in a mesh."""

from dataclasses import dataclass

import numpy as np
import scipy

from meshgen import InputError, Mesh
from meshgen.geometry import boxes, extent
from meshgen.locate import Locator
from meshgen.tools.arrays import Array, Ragged, dot, norm
from meshgen.tools.errors import point

from ..data.selectors import ON_SURFACE
from .assignment import Assignment, held_faces


@dataclass(frozen=True, eq=False)
class Sites:
    """Where p points are in the mesh."""

    x: Array  # (p, d)
    vertex: Array  # (p,): the one at each point, or -1
    cells: Ragged  # those that hold each point
    faces: Ragged  # and those on which it lies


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
