"""The value of a virtual function at a point, for the loads and supports that act there."""

import logging
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.sparse import csr_array

from meshgen import InputError, Mesh
from meshgen.geometry import boxes, extent
from meshgen.locate import Locator
from meshgen.tools.arrays import Array, Ragged, distinct, dot, norm, scattered
from meshgen.tools.errors import point

from ..data.selectors import ON_SURFACE
from ..problem import Points
from ..spaces import Element, Space
from ..spaces.space import VERTEX
from .assignment import Assignment, held_faces

log = logging.getLogger("vem")


@dataclass(frozen=True, eq=False)
class Sites:
    """Where p points are in the mesh."""

    x: Array  # (p, 3)
    vertex: Array  # (p,): the one at each point, or -1
    cells: Ragged  # those that hold each point
    faces: Ragged  # and those on which it lies


def find_sites(mesh: Mesh, x: Array, what: str) -> Sites:
    """A point that is a vertex to six digits is that vertex."""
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
    sides = mesh.cells.take(cells.values)
    geometry = mesh.geometry
    row = cells.rows[sides.rows]
    face = sides.values
    low, high = boxes(mesh.vertices, mesh.faces.take(face))
    height = dot(x[row] - geometry.face_centroids[face], geometry.face_normals[face])
    on = (np.abs(height) <= slack) & (norm(x[row] - x[row].clip(low, high)) <= 2 * slack)
    return Ragged.from_pairs(row[on], face[on], len(x))


def values_at(space: Space, sites: Sites) -> csr_array:
    """(p, size): v at the sites, as the mean of Π^Δv over the cells that hold each.

    The energy bounds Π^Δv. A vertex's dof, or Π⁰v, would let a force push on what only the
    stabilisation holds, and u under it could be several times too large.
    """
    holders = sites.cells

    def projected(e: Element) -> tuple[Array, Array, Array]:
        pair, b = np.nonzero(holders.values[:, None] == e.cells)
        site = holders.rows[pair]
        m = e.basis.take(b).values(sites.x[site, None])[..., 0] / holders.sizes[site, None]
        return site[:, None], e.dofs[b], np.vecmat(m, e.pi_delta[b])

    cells = distinct(holders.values)
    blocks = space.map("Points", projected, 2 * space.order, cells) if len(cells) else []
    return scattered((len(sites.x), space.size), blocks)


def on_held_faces(sites: Sites, parts: Assignment) -> Ragged:
    """The faces through each site on which u is prescribed."""
    return sites.faces.keep(np.isin(sites.faces.values, held_faces(parts)))


def point_load(space: Space, loads: Points, parts: Assignment) -> Array:
    """(size,). Test functions vanish on a held face, so a force there goes to its vertices."""
    mesh = space.mesh
    sites = find_sites(space.mesh, loads.x, "load")
    held = on_held_faces(sites, parts)
    load = values_at(space, sites).T @ np.where(held.sizes, 0, loads.values)
    for i in np.flatnonzero(held.sizes):
        log.warning("the load at %s is where u is prescribed, and bends nothing", point(loads.x[i]))
        corners = mesh.faces[held[i][0]] if sites.vertex[i] < 0 else sites.vertex[[i]]
        load[space.numbers(VERTEX, corners)[:, 0]] += loads.values[i] / len(corners)
    return load
