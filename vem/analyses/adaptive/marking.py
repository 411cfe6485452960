"""Which cells to cut, and how often."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshgen.lineage import Lineage
from meshgen.tools.arrays import Array

from ...errors import SolverError
from ...estimate.facets import REMEDY, find_facets
from ...estimate.sampling import MISSED, doubts
from ...estimate.survey import Estimate
from ...problem import LinearProblem
from ...problem.assignment import assign, held_faces
from ...solution.function import Solution
from ...spaces import Space
from .grading import NONE, Grading, grading_of

# The least and the most of the squared estimate that the marked cells hold. With less a step gains
# too little for its solve, and with more the refinement is nearly even.
BULK = 0.2, 0.8
AIM = 0.95  # of the tolerance, so that the last step seldom falls just short
MOST_CUTS = 4  # of a cell in one step, whose pieces the estimate has not seen
ACROSS = 2  # the fewest cells each way, in a body whose estimate is trusted
EQUAL = 1e-4  # weights this close are equal, which is far above what a solve's rounding does


class Marks(NamedTuple):
    """An entry a cell, and the corners that get more cuts."""

    cuts: Array
    weights: Array  # how much it needs them
    kept: Array  # whether it has to stay whole
    grading: Grading

    def fewer(self, share: float) -> "Marks":
        """The neediest cells, with at most that `share` of the new pieces."""
        left_out = _threshold(self.weights, 2.0**self.cuts - 1, share)
        return self._replace(cuts=self.cuts * (self.weights > (1 + EQUAL) * left_out), grading=NONE)


def marks(
    estimate: Estimate, solutions: Sequence[Solution], lineage: Lineage, tol: float
) -> Marks | None:
    """The cuts that are to bring the `solutions` within the tolerance, or None if they are."""
    error, indicators = estimate
    solved = [(u.space, u.problem) for u in solutions if u.problem]
    weights = indicators**2 if error > tol else np.sum([_unseen(*own) for own in solved], axis=0)
    if not weights.any():
        return None

    kept = np.any([cells_to_keep(problem, lineage) for _, problem in solved], axis=0)
    fixed = weights[kept].sum()  # what no cut can lower
    weights = weights * ~kept
    if fixed > max(tol**2, weights.sum() / 2):
        raise SolverError(
            "the facets of the curved boundary limit the answer. Under a value or normal "
            "condition, cutting them would lead to the polyhedron's solution, which is far from "
            f"the smooth body's. {REMEDY}"
        )
    rate = min(space.order + 1 - problem.equation.leading for space, problem in solved)
    goal = max(tol**2 - fixed, 0) if error > tol else 0
    mesh = lineage.fine
    grading = grading_of(mesh, [problem for _, problem in solved], weights, goal)
    return Marks(doerfler(weights, goal, rate, mesh.dimension), weights, kept, grading)


def doerfler(squares: Array, goal: float, rate: int, dimension: int) -> Array:
    """(c,): cuts for the fewest cells that hold the bulk of the `squares` (c,).

    Their sum is to reach `goal`, and the error falls like h^`rate`. A cell is cut until its
    pieces should be below the least that is marked.
    """
    left = 2 ** (-2 * rate / dimension)  # of a cell's square, in its two halves together
    to_remove = 1 - AIM**2 * goal / squares.sum()
    bulk = np.clip(to_remove / (1 - left), *BULK)
    least_marked = (1 - EQUAL) * _threshold(squares, squares, bulk)
    excess = squares / least_marked
    cuts = np.ceil(np.log(np.maximum(excess, 1)) / np.log(2 / left))
    return cuts.clip(max=MOST_CUTS).astype(np.int64)


def cells_to_keep(problem: LinearProblem, lineage: Lineage) -> Array:
    """(c,): the cells of the fine mesh that have an edge on a fragile facet."""
    mesh = lineage.fine
    fragile = np.flatnonzero(find_facets(problem, lineage).fragile)
    on_facet = np.zeros(len(mesh.edges), bool)
    on_facet[mesh.face_edges.take(fragile).values] = True
    return mesh.cell_edges.reduce(on_facet[mesh.cell_edges.values], np.logical_or)


def _unseen(space: Space, problem: LinearProblem) -> Array:
    """(c,): weights where the estimate is blind: in too few cells, and to a missed load.

    It sees boundary data only through the jumps between cells, which need a vertex that can move.
    """
    mesh = space.mesh
    problem = problem.on(space.mesh)
    parts = assign(problem, mesh)
    piece = mesh.cell_pieces
    corners = mesh.cell_vertices
    is_free = np.ones(len(mesh.vertices), bool)
    is_free[mesh.faces.take(held_faces(parts)).values] = False
    moves = np.bincount(piece[corners.rows], is_free[corners.values]) > 0
    weights = (~moves | (np.bincount(piece) < ACROSS**mesh.dimension))[piece].astype(float)
    for doubt in doubts(space, problem, parts):
        if doubt.share > MISSED and doubt.by_cell.any():
            weights += doubt.by_cell / doubt.by_cell.sum()
    return weights


def _threshold(weights: Array, amounts: Array, share: float) -> float:
    """The weight of the cell at which the `amounts`, from the heaviest on, pass that `share`."""
    order = np.argsort(-weights)
    sums = np.cumsum(amounts[order])
    return float(weights[order[np.searchsorted(sums, (1 - EQUAL) * share * sums[-1])]])
