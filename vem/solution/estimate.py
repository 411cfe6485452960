"""An estimate of the error in the leading seminorm, with no exact solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ..boundary.assignment import Assignment, assign, faces_of
from ..boundary.obtuse import orders_at_edges
from ..boundary.points import find_sites, on_held_faces
from ..boundary.reactions import Balance
from ..problem import Problem
from ..spaces import Space
from .pieces import Pieces
from .residuals import Inside, Solved, inside, jumps

# For each order of the space: the weights of the jumps on the faces, the jumps across them, the
# residual, and the energy in the paper's stabilisation. docs/accuracy.md gives their calibration.
H2 = {
    2: (0.35, 0, 1.5, 0.02),
    3: (0.33, 0.016, 0.76, 0.003),
    4: (0.26, 0, 0.14, 0.023),
    5: (0.086, 0.0003, 0.28, 0.065),
    6: (0.023, 0.0002, 0.18, 0),
}
H1 = {
    2: (0.22, 0.017, 0.86, 0),
    3: (0.21, 0.0003, 0.92, 0),
    4: (0.095, 0.0005, 0.28, 0),
    5: (0.038, 0.00014, 0.22, 0.018),
    6: (0.027, 0.00006, 0.12, 0.0015),
}
# In a C¹ space, the paper's stabilisation of a^∇ keeps the jumps small and the error large.
H1_STIFF = {
    2: (0.01, 0.012, 5.7, 0.001),
    3: (0.13, 0.009, 3.6, 0),
    4: (0.01, 0, 1.2, 0.0003),
    5: (0, 0.0075, 0.42, 0.0057),
    6: (0.0015, 0, 0.45, 0.00085),
}
UNSEEN = 0.75  # the radius around a point force that the jumps do not see, in cell widths over k
AT_EDGES = 3.5  # times 1/s − 1: what the jumps miss of a term r^(1 + s), over what they see
NOISE = 1e-7  # of the largest dof: a bend within a cell that is smaller than this counts as none


class Estimate(NamedTuple):
    """The relative `error`, and `indicators` (c,) whose squares sum to its square."""

    error: float
    indicators: Array


@dataclass(frozen=True, eq=False)
class Survey:
    """An estimate, with what is known of its causes."""

    estimate: Estimate
    of_mesh: Array  # (c,): the squared indicators, without what the stabilisation adds
    excess: float  # the share of the energy that is stabilisation beyond the true energy
    averaged: Array  # (c,): the compliance that rough coefficients lose, as a share of all
    lower: Array  # (c,): as in `Inside`
    contrast: float  # the leading coefficient's largest ratio across a face
    at_points: Array  # (c,): the part of the squared indicators that point forces add
    p: Array  # (c, N): the cells' polynomials, scaled to ∫ |∇ᵐp|² = 1


def surveys(functions: Sequence[tuple[Pieces, Problem, Balance | None]]) -> list[Survey]:
    """Of functions of one space, each with the problem that it solves."""
    solved = [
        Solved(pieces, problem.on(pieces.space.mesh), np.abs(pieces.x).max() or 1.0)
        for pieces, problem, _ in functions
    ]
    return [*map(_survey, solved, inside(solved), (balance for *_, balance in functions))]


def _survey(u: Solved, cells: Inside, balance: Balance | None) -> Survey:
    space = u.pieces.space
    problem = u.problem
    unit = u.unit
    m = max(problem.equation.coefficients)
    factor = 0 if isinstance(space.stabilisation, str) else space.stabilisation
    table = H2 if m == 2 else H1_STIFF if space.smooth and factor else H1
    *weights, of_stabilisation = table[space.order]
    parts = assign(problem, space.mesh)
    between, contrast = jumps(space, cells.p, problem.equation, faces_of(parts))
    of_mesh = np.dot(weights, [*between.T, cells.residual]) + cells.roughness * cells.norm

    # Where u is linear, both p's seminorm and its error are rounding.
    geometry = space.mesh.geometry
    norm = cells.norm.sum() + geometry.cell_volumes @ (NOISE / geometry.cell_diameters**m) ** 2

    # The paper's stabilisation stands for the energy of u − p, and may far exceed it.
    stabilising = factor * cells.stabilising
    energy = max(cells.energy.sum(), cells.leading.min() * norm)
    excess = max(0, stabilising.sum() - cells.leading @ of_mesh) / (energy + stabilising.sum())

    squares = of_mesh + of_stabilisation * stabilising / cells.leading
    at_points = _unresolved(space, problem, parts, balance, unit * cells.leading)
    squares += at_points
    if not problem.manufactured:
        s = orders_at_edges(space.mesh, problem, parts).clip(min=0.1)
        squares += AT_EDGES * (1 / s - 1) * of_mesh
    size = norm + squares.sum()  # of u, whose error is nearly orthogonal to p
    if problem.homogeneous:  # then u_h is a test function, which shows it too small by this share
        squares += excess**2 * cells.norm
    return Survey(
        estimate=Estimate(float(np.sqrt(squares.sum() / size)), np.sqrt(squares / size)),
        of_mesh=of_mesh / (norm + of_mesh.sum()),
        excess=float(excess),
        averaged=cells.roughness * cells.energy / energy,
        lower=cells.lower,
        contrast=contrast,
        at_points=at_points / size,
        p=cells.p / np.sqrt(norm),
    )


def _unresolved(
    space: Space, problem: Problem, parts: Assignment, balance: Balance | None, c1: Array
) -> Array:
    """(c,): near a force F, u is −F r / (8π c1). Within r = ρ, ∫ |∇²u|² is (F / c1)² ρ / (8π)."""
    mesh = space.mesh
    x = problem.loads.x
    forces = problem.loads.values
    if balance:
        x = np.vstack([x, problem.supports.x])
        forces = np.append(forces, balance.at_supports)
    sites = find_sites(mesh, x, "load")
    site = sites.cells.rows
    cells = sites.cells.values
    radius = UNSEEN * np.cbrt(mesh.geometry.cell_volumes[cells]) / space.order
    shares = (on_held_faces(sites, parts).sizes == 0)[site] / sites.cells.sizes[site]
    squares = shares * (forces[site] / c1[cells]) ** 2 * radius / (8 * np.pi)
    return np.bincount(cells, squares, len(mesh.cells))
