"""The causes of error that are this equation's own: kinks, point forces, layers and edges."""

from collections.abc import Iterator

import numpy as np

from meshgen import Mesh

from ...estimate.notices import near
from ...estimate.survey import Survey
from ...problem.assignment import Assignment
from ...problem.linear import LinearProblem
from ...spaces import Space
from .singularities import orders_at_edges

# The part of the estimate from which on a notice is given. docs/accuracy.md says what errors of u
# go with them.
IN_LAYER = 0.1  # from the cells along a boundary layer
AT_POINTS = 0.4  # from point forces
AT_EDGES = 0.03  # from the cells along obtuse edges, from where the error spreads

CONTRAST = 1.1  # of c2 across a face: a smaller jump makes too slight a kink to matter
DOMINANT = 0.5  # the share of the lower terms in a cell's stiffness, from which a layer is thinner


def causes(space: Space, problem: LinearProblem, parts: Assignment, found: Survey) -> list[str]:
    return [
        *_kinks(space, problem, parts, found),
        *_point_forces(space.mesh, found),
        *_layers(space.mesh, parts, found),
        *_obtuse_edges(space.mesh, problem, parts, found),
    ]


def _kinks(space: Space, problem: LinearProblem, parts: Assignment, found: Survey) -> Iterator[str]:
    causes = ["c2 jumps"] if found.contrast > CONTRAST else []
    causes += [f"{part.name} acts" for part, _ in parts if part.side]
    if causes and space.smooth and not problem.equation.fourth_order:
        yield (
            f"with c1 = 0 the solution has a kink where {causes[0]}, which a C¹ space smears over "
            'a cell at any order. Set the space to "c0"'
        )


def _point_forces(mesh: Mesh, found: Survey) -> Iterator[str]:
    if found.at_points.sum() > AT_POINTS**2:
        yield (
            f"the mesh is too coarse for the point load or support near "
            f"{near(mesh, found.at_points)}, and u is least accurate there. "
            "Refine the mesh towards it"
        )


def _layers(mesh: Mesh, parts: Assignment, found: Survey) -> Iterator[str]:
    """Where the lower terms dominate a cell, a prescribed slope is met within a thinner layer."""
    held = np.zeros(len(mesh.cells), bool)
    for part, faces in parts:
        held[mesh.face_cells[faces, : 2 if part.side else 1]] |= part.sets_slope
    squares = found.of_mesh * (held & (found.lower > DOMINANT))
    if squares.sum() > IN_LAYER**2:
        yield (
            f"the mesh is too coarse for the boundary layer near {near(mesh, squares)}, whose "
            "width is about sqrt(c1/c2), or (c1/c3)^(1/4). Refine the mesh towards the boundary, "
            "or use a value condition if the layer is of no interest"
        )


def _obtuse_edges(
    mesh: Mesh, problem: LinearProblem, parts: Assignment, found: Survey
) -> Iterator[str]:
    """Two supports that meet fix all of ∇u, which the true solution obeys only very near them."""
    squares = found.of_mesh * (orders_at_edges(mesh, problem, parts) < 1)
    if squares.sum() > AT_EDGES**2:
        yield (
            f"a value condition converges very slowly at obtuse and re-entrant edges, as near "
            f"{near(mesh, squares)}, and acts there almost as a clamp. Refine the mesh towards "
            "those edges. If they are only facets of a smooth surface, raise the feature angle"
        )
