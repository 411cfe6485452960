"""Why a solution may be wrong, and what to do about it."""

from collections.abc import Iterator

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point

from ..boundary.assignment import Assignment, assign
from ..boundary.obtuse import orders_at_edges
from ..problem import Problem
from ..spaces import Space
from .estimate import Survey
from .first_mesh import first_mesh_notices
from .sampling import MISSED, doubts, worst

# docs/accuracy.md says what errors of u these limits go with.
COARSE = {2: 0.5, 3: 0.3, 4: 0.3, 5: 0.3, 6: 0.3}  # the estimate, by the order of the space
IN_LAYER = 0.1  # its part from the cells along a boundary layer
IN_FLAT = 0.3  # from flat tetrahedra
AT_POINTS = 0.4  # from point forces
AT_EDGES = 0.03  # and from the cells along obtuse edges, from where the error spreads
EXCESS = 0.1  # of the energy, from the stabilisation
EXCESS_WITH_DATA = 0.3  # prescribed values hold the solution in place
AVERAGED = 0.005  # of the compliance
CONTRAST = 1.1  # of c2 across a face
FLAT = 0.01  # volume over diameter cubed: a regular tetrahedron has 0.118


def notices(space: Space, problem: Problem, found: Survey) -> list[str]:
    """That the mesh is too coarse is said only if no more exact cause in the mesh is known."""
    causes = in_the_mesh(space, problem, found)
    return [
        *stiff_stabilisation(problem, found),
        *(causes or _coarse_mesh(space, problem, found)),
        *(first_mesh_notices(space, problem, found) if problem._lineage else []),
    ]


def in_the_mesh(space: Space, problem: Problem, found: Survey) -> list[str]:
    problem, parts = problem.on(space.mesh), assign(problem, space.mesh)
    return [
        *_missed_loads(space, problem, parts, found),
        *_rough_coefficients(space.mesh, found),
        *_kinks(space, problem, parts, found),
        *_point_forces(space.mesh, found),
        *_layers(space.mesh, parts, found),
        *_flat_tetrahedra(space.mesh, found),
        *_obtuse_edges(space.mesh, problem, parts, found),
    ]


def _near(mesh: Mesh, values: Array) -> str:
    return point(mesh.geometry.cell_centroids[worst(values)])


def stiff_stabilisation(problem: Problem, found: Survey) -> Iterator[str]:
    if found.excess > (EXCESS if problem.homogeneous else EXCESS_WITH_DATA):
        yield (
            f"the paper's stabilisation is too stiff for this mesh: it adds {found.excess:.0%} of "
            'the energy, and u can be wrong by as much. Set the stabilisation to "fitted"'
        )


def _coarse_mesh(space: Space, problem: Problem, found: Survey) -> Iterator[str]:
    if found.of_mesh.sum() > COARSE[space.order] ** 2:
        norm = "H²" if problem.equation.fourth_order else "H¹"
        yield (
            f"the mesh is too coarse: the estimated {norm} error is {found.estimate.error:.0%}, "
            f"and largest near {_near(space.mesh, found.of_mesh)}. Refine the mesh"
            + (" or raise the order" if space.order < 4 else "")
        )


def _missed_loads(
    space: Space, problem: Problem, parts: Assignment, found: Survey
) -> Iterator[str]:
    hint = ", or state it as a point load" if problem.equation.fourth_order else ""
    for load, share, where, _ in doubts(space, problem, parts):
        # A function, or data that depend on the normal, may be meant as zero.
        is_meant = load is not problem.f or load.expression is None
        if where is None and not (is_meant and found.estimate.error > 0):
            yield (
                f"{load.name} is zero at every quadrature point. If it is a narrow load, the "
                "quadrature misses it: widen it to the size of a cell, or refine the mesh there"
                + hint
            )
        elif where is not None and share > MISSED:
            yield (
                f"the quadrature misses the load: {load.name} varies too quickly within the cells "
                f"near {point(where)}. Widen it to the size of a cell, or refine the mesh there"
                + hint
            )


def _rough_coefficients(mesh: Mesh, found: Survey) -> Iterator[str]:
    if found.averaged.sum() > AVERAGED:
        yield (
            f"a coefficient jumps or varies steeply inside the cells near "
            f"{_near(mesh, found.averaged)}, which makes them too stiff. Use a mesh whose faces "
            "follow the jump, or refine it there"
        )


def _kinks(space: Space, problem: Problem, parts: Assignment, found: Survey) -> Iterator[str]:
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
            f"{_near(mesh, found.at_points)}, and u is least accurate there. "
            "Refine the mesh towards it"
        )


def _layers(mesh: Mesh, parts: Assignment, found: Survey) -> Iterator[str]:
    """Where the lower terms dominate a cell, a prescribed slope is met within a thinner layer."""
    held = np.zeros(len(mesh.cells), bool)
    for part, faces in parts:
        held[mesh.face_cells[faces, : 2 if part.side else 1]] |= part.sets_slope
    squares = found.of_mesh * (held & (found.lower > 0.5))
    if squares.sum() > IN_LAYER**2:
        yield (
            f"the mesh is too coarse for the boundary layer near {_near(mesh, squares)}, whose "
            "width is about sqrt(c1/c2), or (c1/c3)^(1/4). Refine the mesh towards the boundary, "
            "or use a value condition if the layer is of no interest"
        )


def _flat_tetrahedra(mesh: Mesh, found: Survey) -> Iterator[str]:
    """Their projections alone tie down too many of their few dofs, whatever the stabilisation."""
    is_flat = mesh.geometry.cell_volumes < FLAT * mesh.geometry.cell_diameters**3
    squares = found.of_mesh * (is_flat & (mesh.cells.sizes == 4))
    if squares.sum() > IN_FLAT**2:
        yield (
            f"the mesh is too coarse for its flat tetrahedra, as near {_near(mesh, squares)}, "
            "which are too stiff. Refine along their long sides, or use prisms or hexahedra"
        )


def _obtuse_edges(mesh: Mesh, problem: Problem, parts: Assignment, found: Survey) -> Iterator[str]:
    """Two supports that meet fix all of ∇u, which the true solution obeys only very near them."""
    squares = found.of_mesh * (orders_at_edges(mesh, problem, parts) < 1)
    if squares.sum() > AT_EDGES**2:
        yield (
            f"a value condition converges very slowly at obtuse and re-entrant edges, as near "
            f"{_near(mesh, squares)}, and acts there almost as a clamp. Refine the mesh towards "
            "those edges. If they are only facets of a smooth surface, raise the feature angle"
        )
