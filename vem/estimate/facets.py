"""The facets that stand for a curved boundary, which refining does not move."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.lineage import Lineage
from meshgen.tools.arrays import Array, dot
from meshgen.tools.errors import point
from meshgen.tools.ties import worst

from ..constraints.normals import find_contacts
from ..problem.assignment import assign, faces_of
from ..problem.linear import LinearProblem
from ..spaces import Space
from ..spaces.numbering import CELL
from .survey import Survey

SLIGHT = 1e-4  # of the energy: a smaller change is of no interest
REMEDY = "Mesh the surface more finely, or set the feature angle to 0 if its facets are meant"


class Facets(NamedTuple):
    """An entry a face."""

    gaps: Array  # its mean distance from the smooth surface; 0 where that is flat
    fragile: Array  # whether cutting it would change the meaning of its condition


def find_facets(problem: LinearProblem, lineage: Lineage) -> Facets:
    """For each face of the fine mesh, what holds of the facet of the first mesh that it lies in."""
    gaps, fragile = _of_first_mesh(problem, lineage.coarse)
    is_piece = lineage.faces >= 0  # the other faces are inside the first mesh's cells
    gaps = gaps[lineage.faces] * is_piece
    fragile = fragile[lineage.faces] & is_piece
    # Refining does move the sides of a mesh's own circles.
    fine = lineage.fine
    for name, circle in fine.circles.items():
        faces = fine.boundaries[name]
        gaps[faces] = (gaps[faces] > 0) * fine.geometry.face_areas[faces] ** 2 / circle.radius / 12
        fragile[faces] = False
    return Facets(gaps, fragile)


def _of_first_mesh(problem: LinearProblem, mesh: Mesh) -> Facets:
    """The facets, unless the solution is known to suit them as they are.

    A value or a normal condition holds about the smooth normal only at the facets' corners. With
    vertices inside the facets it becomes the polyhedron's, whose solution does not tend to the
    smooth body's (Babuška's paradox).
    """
    parts = assign(problem, mesh)
    corners, _ = find_contacts(mesh, parts, np.radians(problem.feature_angle))
    fragile = np.zeros(len(mesh.faces), bool)
    if not corners.curved.any() or problem.known_solution(mesh) is not None:
        return Facets(np.zeros(len(mesh.faces)), fragile)

    face = np.repeat(faces_of(parts), mesh.faces.sizes[faces_of(parts)])  # of each corner
    arms = mesh.vertices[corners.entity] - mesh.geometry.face_centroids[face]
    # On a sphere, a triangle's mean gap is 3/8 of the mean of these heights. On a circle, a side's
    # is 1/3 of it.
    heights = corners.curved * dot(arms, corners.normal) / mesh.faces.sizes[face]
    gaps = (3 / 8 if mesh.dimension == 3 else 1 / 3) * np.abs(
        np.bincount(face, heights, len(mesh.faces))
    )

    is_one_sided = np.array([part.is_one_sided for part, _ in parts], bool)
    fragile[face[corners.curved & is_one_sided[corners.part]]] = problem.equation.fourth_order
    return Facets(gaps, fragile)


def as_much_as_the_cells(found: Survey) -> float:
    """The share of the energy from which on the facets limit the answer more than the cells do."""
    return max(found.estimate.error**2, SLIGHT)


def coarse_facets(
    space: Space, problem: LinearProblem, found: Survey, limit: float
) -> Iterator[str]:
    """Moving a boundary changes the energy by about what the layer between would hold (Hadamard).

    The notice is given if that is more than the `limit`, as a share of the energy.
    """
    mesh = space.mesh
    m = problem.equation.leading
    gaps = find_facets(problem, problem.lineage_of(mesh)).gaps
    for name in mesh.circles:  # their sides are short enough for any order
        gaps[mesh.boundaries[name]] = 0
    if not len(faces := np.flatnonzero(gaps)):
        return
    cells = mesh.face_cells[faces, 0]
    x = mesh.geometry.face_centroids[faces]
    basis = space.basis(CELL).take(cells)
    derivatives = basis.jet(found.p[cells], m) @ basis.values(x[:, None], space.order - m)
    shares = gaps[faces] * mesh.geometry.face_areas[faces] * (derivatives**2).sum(axis=(1, 2))
    if shares.sum() > limit:
        digits = 1 if shares.sum() > 1e-3 else 2
        yield (
            "the facets of the curved boundary limit the answer, and refining does not move them: "
            f"they change the energy by about {shares.sum():.{digits}%}, most near "
            f"{point(x[worst(shares)])}, and the estimate leaves that out. " + REMEDY
        )
