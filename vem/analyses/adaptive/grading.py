"""Grading a plane mesh towards its singular corners, many cuts deep in one step.

At such a corner the error falls like h^s, however high the order. With s = 0.2, one cut lowers it
by 7 %, so marking alone would take dozens of solves.
"""

from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.lineage import Lineage
from meshgen.refinement import descend
from meshgen.tools.arrays import Array

from ...estimate.singularities import find_wedges
from ...problem import LinearProblem
from ...problem.assignment import assign

SHARE = 0.5  # of the squared goal, that all corners together may keep
MOST_ROUNDS = 20  # in one step. They make a corner's cells a thousand times smaller


class Grading(NamedTuple):
    """The cells at each of p corners are cut once in each of its rounds."""

    x: Array  # (p, 2)
    rounds: Array  # (p,)


NONE = Grading(np.empty((0, 2)), np.empty(0, np.int64))


def grading_of(mesh: Mesh, problems: list[LinearProblem], squares: Array, goal: float) -> Grading:
    """That which should bring the corners' part of the `squares` (c,) below the `goal`."""
    if mesh.dimension == 3 or not goal:  # along an edge, each round would double the cells
        return NONE
    s = np.ones(len(mesh.vertices))
    for problem in problems:
        wedges = find_wedges(mesh, problem, assign(problem, mesh))
        np.minimum.at(s, wedges.ends[:, 0], wedges.s)
    corners = np.flatnonzero(s < 1)
    at_vertices = mesh.cell_vertices
    own = np.bincount(at_vertices.values, squares[at_vertices.rows])[corners]
    excess = own * len(corners) / (SHARE * goal)
    rounds = np.log2(excess.clip(min=1)) / s[corners]  # a cut halves h², and the square goes as h²ˢ
    return Grading(mesh.vertices[corners], rounds.clip(max=MOST_ROUNDS).astype(np.int64))


def graded(lineage: Lineage, grading: Grading, kept: Array) -> Lineage:
    """With further cuts in its fine mesh. The `kept` (c,) cells of its coarse one stay whole."""
    for done in range(grading.rounds.max(initial=0)):
        mesh = lineage.fine
        corners = grading.x[grading.rounds > done]
        is_corner = np.isin(mesh.vertices @ [1, 1j], corners @ [1, 1j])
        cuts = mesh.cell_vertices.reduce(is_corner[mesh.cell_vertices.values], np.logical_or)
        lineage = lineage.then(descend(mesh, cuts.astype(np.int64), kept[lineage.cells]))
    return lineage
