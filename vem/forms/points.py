"""The value of a virtual function at a point, and the load of the forces that act at points."""

import logging

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools.arrays import Array, distinct, scattered
from meshgen.tools.errors import point

from ..problem import Points
from ..problem.assignment import Assignment
from ..problem.sites import Sites, find_sites, on_held_faces
from ..spaces import Element, Space
from ..spaces.numbering import VERTEX
from .projections import at_points

log = logging.getLogger("vem")


def values_at(space: Space, sites: Sites) -> csr_array:
    """(p, size): v at the sites, as the mean of Π^Δv over the cells that hold each."""
    holders = sites.cells

    def projected(e: Element) -> tuple[Array, Array, Array]:
        pair, b = np.nonzero(holders.values[:, None] == e.cells)
        site = holders.rows[pair]
        values = at_points(e, 0, b, sites.x[site])[:, 0]
        return site[:, None], e.dofs[b], values / holders.sizes[site, None]

    cells = distinct(holders.values)
    blocks = space.map("Points", projected, 2 * space.order, cells) if len(cells) else []
    return scattered((len(sites.x), space.size), blocks)


def point_load(space: Space, loads: Points, parts: Assignment) -> Array:
    """(size,): the load of the forces at points.

    Test functions vanish on a held face, so a force there goes to its vertices.
    """
    mesh = space.mesh
    sites = find_sites(space.mesh, loads.x, "load")
    held = on_held_faces(sites, parts)
    load = values_at(space, sites).T @ np.where(held.sizes, 0, loads.values)
    for i in np.flatnonzero(held.sizes):
        log.warning("the load at %s is where u is prescribed, and bends nothing", point(loads.x[i]))
        corners = mesh.faces[held[i][0]] if sites.vertex[i] < 0 else sites.vertex[[i]]
        load[space.numbers(VERTEX, corners)[:, 0]] += loads.values[i] / len(corners)
    return load
