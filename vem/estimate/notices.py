"""Why a solution may be wrong, and what to do about it."""

from collections.abc import Iterator

from meshgen import Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point
from meshgen.tools.ties import worst

from ..problem.assignment import Assignment, assign
from ..spaces import Space
from .facets import coarse_facets
from .model import LinearModel
from .sampling import MISSED, doubts
from .survey import Survey

# docs/accuracy.md says what errors of u these limits go with.
COARSE = {2: 0.5, 3: 0.3, 4: 0.3, 5: 0.3, 6: 0.3}  # the estimate, by the order of the space
IN_FLAT = 0.3  # from flat tetrahedra
EXCESS = 0.1  # of the energy, from the stabilisation
EXCESS_WITH_DATA = 0.3  # prescribed values hold the solution in place
IN_GAPS = 0.04  # of the energy, between the facets and their curved boundary
AVERAGED = 0.005  # of the compliance
FLAT = 0.01  # volume over diameter cubed: a regular tetrahedron has 0.118


def notices(space: Space, problem: LinearModel, found: Survey) -> list[str]:
    """Each reason to doubt a solution, with its remedy.

    That the mesh is too coarse is said only if no more exact cause in the mesh is known.
    """
    causes = in_the_mesh(space, problem, found)
    return [
        *stiff_stabilisation(problem, found),
        *(causes or _coarse_mesh(space, problem, found)),
    ]


def in_the_mesh(space: Space, problem: LinearModel, found: Survey) -> list[str]:
    """The notices that name a cause in the mesh or in the data."""
    given = problem
    problem = problem.on(space.mesh)
    parts = assign(problem, space.mesh)
    return [
        *_missed_loads(space, problem, parts, found),
        *_rough_coefficients(space.mesh, found),
        *_flat_tetrahedra(space.mesh, found),
        *coarse_facets(space, given, found, IN_GAPS),
        *problem._causes(space, parts, found),
    ]


def near(mesh: Mesh, values: Array) -> str:
    """In words: the centroid of the cell with the largest of the `values` (c,)."""
    return point(mesh.geometry.cell_centroids[worst(values)])


def stiff_stabilisation(problem: LinearModel, found: Survey) -> Iterator[str]:
    if found.excess > (EXCESS if problem.homogeneous else EXCESS_WITH_DATA):
        yield (
            f"the paper's stabilisation is too stiff for this mesh: it adds {found.excess:.0%} of "
            'the energy, and u can be wrong by as much. Set the stabilisation to "fitted"'
        )


def _coarse_mesh(space: Space, problem: LinearModel, found: Survey) -> Iterator[str]:
    if found.of_mesh.sum() > COARSE[space.order] ** 2:
        norm = "H²" if problem.equation.fourth_order else "H¹"
        yield (
            f"the mesh is too coarse: the estimated {norm} error is {found.estimate.error:.0%}, "
            f"and largest near {near(space.mesh, found.of_mesh)}. Refine the mesh"
            + (" or raise the order" if space.order < 4 else "")
        )


def _missed_loads(
    space: Space, problem: LinearModel, parts: Assignment, found: Survey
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
            f"{near(mesh, found.averaged)}, which makes them too stiff. Use a mesh whose faces "
            "follow the jump, or refine it there"
        )


def _flat_tetrahedra(mesh: Mesh, found: Survey) -> Iterator[str]:
    """Their projections alone tie down too many of their few dofs, whatever the stabilisation."""
    is_flat = mesh.geometry.cell_volumes < FLAT * mesh.geometry.cell_diameters**3
    squares = found.of_mesh * (is_flat & (mesh.cells.sizes == 4))
    if squares.sum() > IN_FLAT**2:
        yield (
            f"the mesh is too coarse for its flat tetrahedra, as near {near(mesh, squares)}, "
            "which are too stiff. Refine along their long sides, or use prisms or hexahedra"
        )
