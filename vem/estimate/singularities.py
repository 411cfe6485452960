"""The singular solutions of a leading term, of which the estimate's jumps see a part."""

from typing import NamedTuple

import numpy as np

from meshgen import InputError, Mesh
from meshgen.geometry import extent
from meshgen.tools.arrays import Array
from meshgen.tools.ties import TIE

from ..constraints.surface import find_surface
from ..problem import LinearProblem, Points
from ..problem.assignment import Assignment
from ..problem.sites import find_sites, on_held_faces
from .wedges import exponents

# By the dimension. `make calibration` tries other values.
# The radius around a point force that the jumps do not see, in cell widths over k
UNSEEN = {3: 0.75, 2: 1}
# Times 1/s − 1: what the jumps miss of a term r^(1 + s), over what they see
AT_EDGES = {3: 3.5, 2: 7}

LEAST_ORDER = 0.1  # of s in that factor, which would grow without bound towards a flat edge
STRONG = 5 / 7  # a term with a smaller s matters. Two supports have this one at an angle of 105°
FLAT = 1e-3  # radians. With a feature angle of 0, even the sides within a plane are real edges


def at_points(mesh: Mesh, order: int, parts: Assignment, forces: Points, stiffness: Array) -> Array:
    """(c,): ∫ |∇²u|² within the radius ρ around each point force that the jumps do not see.

    Near a force F, u is −F r / (8π c), for the `stiffness` c (c,). Within r = ρ, the integral is
    (F / c)² ρ / (8π). In the plane u is F r² log r / (8π c), and without the Hessian's mean it is
    (F / c)² ρ² / (16π).
    """
    sites = find_sites(mesh, forces.x, "load")
    site = sites.cells.rows
    cells = sites.cells.values
    d = mesh.dimension
    radius = UNSEEN[d] * mesh.geometry.cell_volumes[cells] ** (1 / d) / order
    bends = on_held_faces(sites, parts).sizes == 0
    shares = bends[site] / sites.cells.sizes[site]
    squares = shares * (forces.values[site] / stiffness[cells]) ** 2
    squares *= radius ** (4 - d) / (8 * np.pi * (4 - d))
    return np.bincount(cells, squares, len(mesh.cells))


class Wedges(NamedTuple):
    """n edges of the mesh along which the solution is singular, or vertices in the plane."""

    ends: Array  # (n, 2): vertices
    s: Array  # (n,): the error falls like h^s there. See `wedges`
    kinds: Array  # (n, 2): of the conditions on the two sides

    def take(self, rows: Array) -> "Wedges":
        return Wedges(*(column[rows] for column in self))

    def missed(self, mesh: Mesh) -> Array:
        """(c,): the squared error that the jumps miss in the cells at them, over what they see."""
        at_vertices = np.zeros(len(mesh.vertices))
        factors = AT_EDGES[mesh.dimension] * (1 / self.s.clip(min=LEAST_ORDER) - 1)
        np.maximum.at(at_vertices, self.ends, factors[:, None])
        return mesh.cell_vertices.reduce(at_vertices[mesh.cell_vertices.values], np.maximum)


def at_edges(mesh: Mesh, problem: LinearProblem, parts: Assignment) -> Array:
    """(c,): the squared error that the jumps miss at singular edges, over what they see.

    A re-entrant edge within one clamped or free boundary is left to the jumps alone.
    """
    wedges = find_wedges(mesh, problem, parts)
    first, second = wedges.kinds.T
    holds_slope = np.isin(first, ["value", "normal"]) & problem.equation.fourth_order
    return wedges.take((first != second) | holds_slope).missed(mesh)


def find_wedges(
    mesh: Mesh, problem: LinearProblem, parts: Assignment, below: float = STRONG
) -> Wedges:
    """Wherever the conditions allow a singular term with s `below` this, it is taken to be present.

    Only a solution that is known, and is smooth there, has none.
    """
    surface = find_surface(mesh, parts, np.radians(problem.feature_angle))
    kinds = np.array([part.kind for part, _ in parts])[surface.part]
    creases = surface.creases
    is_corner = creases.real & ~surface.slight & (np.abs(creases.interior - np.pi) > FLAT)
    is_mirrored = np.isin(creases.a, surface.mirrored)
    is_inner = mesh.face_cells[surface.sheet.faces[surface.sheet.loops.rows], 1] >= 0
    chosen = (is_corner | (kinds[creases.a] != kinds[creases.b])) & ~is_mirrored
    chosen &= ~is_inner[creases.a]

    # A condition on an interior surface that ends inside the body is a wedge of a full turn.
    ridges = surface.sheet.ridges
    is_rim = is_inner & (kinds != "free") & (np.bincount(ridges)[ridges] == 1)

    a = np.append(creases.a[chosen], np.flatnonzero(is_rim))
    b = np.append(creases.b[chosen], np.flatnonzero(is_rim))
    omega = np.full(len(a), 2 * np.pi)
    omega[: chosen.sum()] = np.where(is_corner, creases.interior, np.pi)[chosen]
    pairs = np.sort(np.column_stack([kinds[a], kinds[b]]), axis=1)
    form = problem.equation
    s = np.ones(len(a))
    for pair in np.unique(pairs, axis=0):
        rows = (pairs == pair).all(axis=1)
        s[rows] = exponents(pair[0], pair[1], omega[rows], form.fourth_order, form.poisson)

    wedges = Wedges(surface.sheet.ends(a), s, pairs).take(s < below - TIE)
    if len(wedges.ends) and _is_smooth_at(mesh, problem, wedges.ends):
        return wedges.take(np.empty(0, np.int64))
    return wedges


def _is_smooth_at(mesh: Mesh, problem: LinearProblem, vertices: Array) -> bool:
    """Whether the solution is known, and has a finite Hessian at the `vertices`."""
    if (u := problem.known_solution(mesh)) is None:
        return False
    try:
        u.jet(mesh.vertices[vertices], 2, extent(mesh.vertices))
    except InputError:
        return False
    return True
