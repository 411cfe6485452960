"""An estimate of the error in the leading seminorm, with no exact solution.

Let p be the projection of the discrete solution u_h on each cell's polynomials, and m the order of
the leading derivatives. A cell's squared indicator stands for its ∫ |∇ᵐ(u − p)|². It is a weighted
sum of what p leaves unsatisfied, and of what these terms miss of a singular solution.
"""

from collections.abc import Sequence

import numpy as np

from meshgen import Mesh
from meshgen.geometry import extent

from ..constraints.reactions import Balance
from ..problem import LinearProblem, Points
from ..problem.assignment import assign, faces_of
from ..spaces.pieces import Pieces
from ..system import NOISE
from . import singularities
from .jumps import jumps
from .residuals import Inside, Solved, inside
from .survey import Estimate, Survey
from .weights import weights_for

# Of the mesh's extent. Rounding is taken to bend no narrower cell any more, or the few tiny cells
# at a singular corner would make a floor that hides their error.
FINEST = 1e-5


def surveys(functions: Sequence[tuple[Pieces, LinearProblem, Balance | None]]) -> list[Survey]:
    """Survey functions of one space, each with the problem that it solves and its forces."""
    solved = [Solved.of(pieces, problem) for pieces, problem, _ in functions]
    balances = [balance for _, _, balance in functions]
    return [*map(_survey, solved, inside(solved), balances)]


def _survey(u: Solved, cells: Inside, balance: Balance | None) -> Survey:
    space = u.pieces.space
    mesh = space.mesh
    problem = u.problem
    parts = assign(problem, mesh)
    weights = weights_for(space, problem.equation)
    norm = _squared_norm(mesh, cells, problem.equation.leading)

    # The error that the mesh is too coarse for
    between = jumps(space, cells.p, u.unit, problem, faces_of(parts))
    terms = [between.on_faces, between.across_faces, cells.residual]
    factors = [weights.on_faces, weights.across_faces, weights.residual]
    of_mesh = np.dot(factors, terms) + cells.roughness * cells.norm

    # The paper's stabilisation stands for the energy of u − p, and may far exceed it.
    factor = 0 if isinstance(space.stabilisation, str) else space.stabilisation
    stabilising = factor * cells.stabilising
    of_stabilisation = weights.stabilisation * stabilising / cells.leading
    energy = max(cells.energy.sum(), cells.leading.min() * norm)
    beyond_the_error = max(0, stabilising.sum() - cells.leading @ of_mesh)
    excess = beyond_the_error / (energy + stabilising.sum())

    # What the jumps miss of a singular solution
    forces = _point_forces(problem, balance)
    at_points = singularities.at_points(mesh, space.order, parts, forces, u.unit * cells.leading)
    at_edges = singularities.at_edges(mesh, problem, parts) * of_mesh

    squares = of_mesh + of_stabilisation + at_points + at_edges
    size = norm + squares.sum()  # of u, whose error is nearly orthogonal to p
    if problem.homogeneous:  # then u_h is a test function, which shows it too small by the excess
        squares += excess**2 * cells.norm

    means = u.pieces.integrals / mesh.geometry.cell_volumes
    largest = np.abs(np.append(space.vertex_values(u.pieces.x), means)).max() or 1.0
    softness = max(cells.square.sum(), NOISE**2 * mesh.volume) / energy
    with np.errstate(over="ignore"):
        compliance = 1 / cells.leading / largest
    return Survey(
        estimate=Estimate(float(np.sqrt(squares.sum() / size)), np.sqrt(squares / size)),
        of_mesh=of_mesh / (norm + of_mesh.sum()),
        excess=float(excess),
        unexplained=cells.unexplained / (energy + cells.unexplained.sum()),
        averaged=cells.roughness * cells.energy / energy,
        lower=cells.lower,
        contrast=between.contrast,
        at_points=at_points / size,
        p=cells.p / np.sqrt(norm),
        values=u.pieces.polynomials[0] / largest,
        lengths=(cells.leading * softness) ** (0.5 / problem.equation.leading),
        compliance=compliance,
        size=float(u.unit * np.sqrt(size)),
    )


def _squared_norm(mesh: Mesh, cells: Inside, m: int) -> float:
    """∫ |∇ᵐp|², with a floor: where u is linear, both this and its error are only rounding."""
    geometry = mesh.geometry
    widths = geometry.cell_diameters.clip(min=FINEST * extent(mesh.vertices))
    floor = geometry.cell_volumes @ (NOISE / widths**m) ** 2
    return cells.norm.sum() + floor


def _point_forces(problem: LinearProblem, balance: Balance | None) -> Points:
    """The point loads, and the reactions of the supports if they are known."""
    if balance is None:
        return problem.loads
    x = np.vstack([problem.loads.x, problem.supports.x])
    return Points(x, np.append(problem.loads.values, balance.at_supports))
