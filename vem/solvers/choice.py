"""Which solver is faster, and whether it fits: predicted from counts, and never from a clock."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from meshgen.tools.memory import free_memory

from ..system import System
from . import direct
from .preconditioner.flat import flat_vertices
from .preconditioner.smoother import stars
from .refinement import RTOL

# The nanoseconds that a stage takes for each unit of the `counts`, on one core. Only their ratios
# matter. `make calibration` fits them on the machine at hand, and compares the two choices.
COSTS: dict[str, dict[str, float]] = {
    "factorising": {"squares": 80, "entries": 25, "fill": 130, "flops": 1 / 16},
    "substituting": {"fill": 3},
    "preparing": {"entries": 50, "rows": 1600, "stars": 120, "flat": 400},
    "stepping": {"calls": 5e5, "entries": 2, "stars": 2, "rows": 30, "flat": 6},
}
STEPS_A_DIGIT = 12  # of CG, for each factor of ten in the residual. That script fits it too
# The bytes of a factorisation: three copies of the assembled matrix, and the factor with its
# working space. Too low a guess does no harm, since the factorisation checks its own plan.
BYTES = {"squares": 30, "fill": 20}

SMALL = 1000  # unknowns: up to here a factorisation costs less than the prediction
SMALL_FOR_SUPERLU = 2000  # SuperLU has no estimate of its fill, and is far slower beyond
MOST_FOR_SUPERLU = 40_000  # as a stand-in if CG fails: its fill cannot be checked beforehand
BEARABLE = 30  # times the cost of CG, for a factorisation that is to stand in if CG fails
PATIENCE = 3  # times its forecast, that CG may take in any case: it is that of a good mesh


class Choice(NamedTuple):
    steps: float  # how many CG may take: none if the factorisation is faster
    factorise: bool  # whether that follows if they do not suffice


def choose(system: System, rtol: float | None, vectors: int = 1) -> Choice:
    """For a method that iterates on so many `vectors` at once."""
    n = len(system.rhs)
    if not direct.supernodal():
        return _with_superlu(n)
    if n <= SMALL:
        return Choice(0, True)

    if system.space.mesh.dimension == 2:  # the factor grows only like n log n
        needed = (
            BYTES["squares"] * _squares(system) + BYTES["fill"] * predicted_fill(system).entries
        )
        return Choice(0, True) if needed <= free_memory() else Choice(np.inf, False)
    return _by_counts(counts(system), rtol, vectors, solves=0)


def choose_together(
    systems: list[System], entries: int, rtol: float | None = None, solves: int = 0
) -> Choice:
    """For the one system that couples all these, and whose product reads so many `entries`."""
    if not direct.supernodal():
        return _with_superlu(sum(len(system.rhs) for system in systems))
    known = {system: counts(system) for system in dict.fromkeys(systems)}
    found = {}
    for name in known[systems[0]]:
        power = {"squares": 2, "fill": 2, "flops": 3}.get(name, 1)  # of the unknowns at a node
        found[name] = sum(known[system][name] ** (1 / power) for system in systems) ** power
    return _by_counts(found | {"entries": entries}, rtol, 1, solves)


def _with_superlu(n: int) -> Choice:
    return Choice(0 if n <= SMALL_FOR_SUPERLU else np.inf, n <= MOST_FOR_SUPERLU)


def _by_counts(found: Mapping[str, float], rtol: float | None, vectors: int, solves: int) -> Choice:
    def total(each: Mapping[str, float]) -> float:
        return sum(amount * found[name] for name, amount in each.items())

    factorising = total(COSTS["factorising"]) + solves * total(COSTS["substituting"])
    step = total(COSTS["stepping"]) * max(vectors, solves)
    steps = -STEPS_A_DIGIT * np.log10(rtol or RTOL)
    iterating = total(COSTS["preparing"]) + steps * step

    if total(BYTES) > free_memory() or factorising > BEARABLE * iterating:
        return Choice(np.inf, False)
    if factorising < iterating:
        return Choice(0, True)
    # CG gives up once it has cost as much as the factorisation, and is well past its forecast.
    return Choice(max(factorising / step, PATIENCE * steps), True)


def counts(system: System) -> dict[str, float]:
    """The sizes that the work on a system grows with."""
    parts = system.operator.parts
    squares = _squares(system)
    fill = predicted_fill(system)
    return {
        "calls": 1,  # for what Python takes, whatever the size
        "rows": sum(part.dofs.size for part in parts),  # of all local matrices
        "squares": squares,  # their entries, if they were dense
        "entries": system.operator.entries,  # those of their factors, which a product reads
        "stars": (stars(system).sizes ** 2).sum() / 2,  # the entries of the smoother's blocks
        "flat": squares * len(flat_vertices(system.space)) / len(system.space.mesh.vertices),
        "fill": fill.entries,
        "flops": fill.flops,
    }


def _squares(system: System) -> int:
    return sum(part.dofs.size * part.dofs.shape[1] for part in system.operator.parts)


def predicted_fill(system: System) -> direct.Fill:
    """The size and the cost of the factor, from a graph that is far smaller than the matrix.

    Its nodes are the vertices or the cells, whichever are fewer. A node stands for its share of
    the dofs on a surface of faces, such as separates the mesh.
    """
    space = system.space
    mesh = space.mesh
    corners = mesh.cell_vertices.matrix(len(mesh.vertices))
    graph = corners @ corners.T if corners.shape[0] < corners.shape[1] else corners.T @ corners

    # For each vertex of a surface, by Euler's formula. A curve has one edge for each.
    faces = 2 / (mesh.faces.sizes.mean() - 2) if mesh.dimension == 3 else 0
    dofs_a_vertex = np.dot(space.counts[:3], [1, 1 + faces, faces])
    dofs_a_node = dofs_a_vertex * len(mesh.vertices) / graph.shape[0]
    unknowns_a_node = len(system.rhs) / space.kept * dofs_a_node

    of_graph = direct.fill(graph)
    return direct.Fill(of_graph.entries * unknowns_a_node**2, of_graph.flops * unknowns_a_node**3)
