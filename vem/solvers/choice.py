"""Which solver is faster, and whether it fits: predicted from counts, and never from a clock.

The costs are nanoseconds on one core of a 2 GHz Xeon. Only their ratios matter.
"""

from typing import NamedTuple

import numpy as np

from meshgen.tools.memory import free_memory

from ..system import System
from . import direct
from .flat import flat_vertices
from .refinement import RTOL
from .smoother import stars

SMALL = 1000  # unknowns: up to here a factorisation costs less than the prediction
SMALL_FOR_SUPERLU = 2000
STEPS_A_DIGIT = 12
BEARABLE = 30  # times the cost of CG, for a factorisation that is to stand in if CG fails


class Choice(NamedTuple):
    steps: float  # how many CG may take: none if the factorisation is faster
    factorise: bool  # whether that follows if they do not suffice


def choose(system: System, rtol: float | None, vectors: int = 1, solves: int = 0) -> Choice:
    """For a method that iterates on so many `vectors` at once, or for many `solves` in turn."""
    n = len(system.rhs)
    if not direct.supernodal():
        return Choice(0 if n <= SMALL_FOR_SUPERLU else np.inf, n <= 20 * SMALL_FOR_SUPERLU)
    if n <= SMALL:
        return Choice(0, True)

    operator = system.operator
    fill = predicted_fill(system)
    rows = sum(part.dofs.size for part in operator.parts)  # of all local matrices
    squares = sum(part.dofs.size * part.dofs.shape[1] for part in operator.parts)
    in_stars = (stars(system).sizes ** 2).sum() / 2
    in_flat = squares * len(flat_vertices(system.space)) / len(system.space.mesh.vertices)

    factorising = 80 * squares + 25 * operator.entries + 130 * fill.entries + fill.flops / 16
    factorising += 3 * solves * fill.entries
    setup = 50 * operator.entries + 1600 * rows + 120 * in_stars + 400 * in_flat
    step = 5e5 + 2 * (operator.entries + in_stars) + 30 * rows + 6 * in_flat
    step *= max(vectors, solves)
    steps = -STEPS_A_DIGIT * np.log10(rtol or RTOL)
    iterating = setup + steps * step

    memory = 30 * squares + 20 * fill.entries  # bytes
    if memory > free_memory() or factorising > BEARABLE * iterating:
        return Choice(np.inf, False)
    if factorising < iterating:
        return Choice(0, True)
    # CG gives up once it has cost as much as the factorisation, and is well past its forecast.
    return Choice(max(factorising / step, 3 * steps), True)


def predicted_fill(system: System) -> direct.Fill:
    """From the graph of the vertices or of the cells, which is far smaller than the matrix.

    A node stands for its share of the dofs on a surface of faces, such as separates the mesh.
    """
    space = system.space
    mesh = system.space.mesh
    corners = mesh.cell_vertices.matrix(len(mesh.vertices))
    graph = corners @ corners.T if corners.shape[0] < corners.shape[1] else corners.T @ corners
    faces = 2 / (mesh.faces.sizes.mean() - 2)  # for each vertex of a surface, by Euler's formula
    dofs = np.dot(space.counts[:3], [1, 1 + faces, faces]) * len(mesh.vertices) / graph.shape[0]
    free = len(system.rhs) / space.kept
    nodes = direct.fill(graph)
    return direct.Fill(nodes.entries * (free * dofs) ** 2, nodes.flops * (free * dofs) ** 3)
