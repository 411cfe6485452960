"""The singular solutions of the fourth-order equation, of which the estimate's jumps see a part."""

import numpy as np

from meshgen import InputError, Mesh
from meshgen.creases import find_creases
from meshgen.geometry import extent
from meshgen.sheets import sheet
from meshgen.tools.arrays import Array
from meshgen.tools.ties import TIE

from ...problem import LinearProblem, Points
from ...problem.assignment import Assignment
from ...problem.sites import find_sites, on_held_faces

# `make calibration` tries other values of the first two.
UNSEEN = 0.75  # the radius around a point force that the jumps do not see, in cell widths over k
AT_EDGES = 3.5  # times 1/s − 1: what the jumps miss of a term r^(1 + s), over what they see
LEAST_ORDER = 0.1  # of s in that factor, which would grow without bound towards a flat edge
OBTUSE = np.radians(105)  # beyond this angle ω, the singular term r^(π/ω) is strong
FLAT = 1e-3  # radians. With a feature angle of 0, even the sides within a plane are real edges


def at_points(mesh: Mesh, order: int, parts: Assignment, forces: Points, c1: Array) -> Array:
    """(c,): ∫ |∇²u|² within the radius ρ around each point force that the jumps do not see.

    Near a force F, u is −F r / (8π c1). Within r = ρ, the integral is (F / c1)² ρ / (8π).
    """
    sites = find_sites(mesh, forces.x, "load")
    site = sites.cells.rows
    cells = sites.cells.values
    radius = UNSEEN * np.cbrt(mesh.geometry.cell_volumes[cells]) / order
    bends = on_held_faces(sites, parts).sizes == 0
    shares = bends[site] / sites.cells.sizes[site]
    squares = shares * (forces.values[site] / c1[cells]) ** 2 * radius / (8 * np.pi)
    return np.bincount(cells, squares, len(mesh.cells))


def at_edges(mesh: Mesh, problem: LinearProblem, parts: Assignment) -> Array:
    """(c,): the squared error that the jumps miss at singular edges, over what they see."""
    s = orders_at_edges(mesh, problem, parts).clip(min=LEAST_ORDER)
    return AT_EDGES * (1 / s - 1)


def orders_at_edges(mesh: Mesh, problem: LinearProblem, parts: Assignment) -> Array:
    """(c,): the least s of a term r^(1 + s) at an edge that the cell touches, or else 1.

    The H² error falls like h^s there. Such a term is taken to be present at every obtuse or
    re-entrant edge between two supported faces, unless the solution is known to be smooth there.
    """
    edges, angles = _obtuse_edges(mesh, problem, parts)
    if len(edges) and _is_smooth_along(mesh, problem, edges):
        return np.ones(len(mesh.cells))
    ratio = np.pi / angles
    s = np.where(ratio > 1, ratio - 1, np.minimum(1 - ratio, 2 * ratio - 1))
    at_vertices = np.ones(len(mesh.vertices))
    np.minimum.at(at_vertices, mesh.edges[edges], s[:, None])
    return mesh.cell_vertices.reduce(at_vertices[mesh.cell_vertices.values], np.minimum)


def _obtuse_edges(mesh: Mesh, problem: LinearProblem, parts: Assignment) -> tuple[Array, Array]:
    """The obtuse and re-entrant edges (m,) between two supported faces, and their angles (m,)."""
    supported = np.zeros(len(mesh.faces), bool)
    for part, faces in parts:
        supported[faces] = part.kind == "value" and problem.equation.fourth_order
    if not supported.any():
        return np.empty(0, np.int64), np.empty(0)
    boundary = sheet(mesh, mesh.boundary_faces)
    creases = find_creases(mesh, boundary, np.radians(problem.feature_angle))
    is_support = supported[mesh.boundary_faces][boundary.loops.rows]
    chosen = creases.real & is_support[creases.a] & is_support[creases.b]
    chosen &= creases.interior > OBTUSE + TIE
    chosen &= np.abs(creases.interior - np.pi) > FLAT
    return boundary.edges[creases.a[chosen]], creases.interior[chosen]


def _is_smooth_along(mesh: Mesh, problem: LinearProblem, edges: Array) -> bool:
    """Whether the solution is known, and has a finite Hessian at both ends of the `edges`."""
    if (u := problem.known_solution(mesh)) is None:
        return False
    try:
        u.jet(mesh.vertices[mesh.edges[edges]], 2, extent(mesh.vertices))
    except InputError:
        return False
    return True
