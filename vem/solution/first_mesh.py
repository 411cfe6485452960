"""What a refined mesh keeps of the first one, and when that limits the answer."""

from collections.abc import Iterator

import numpy as np

from meshgen import Mesh
from meshgen.tools.errors import point

from ..boundary.assignment import selected
from ..boundary.facets import find_facets
from ..data.selectors import select
from ..problem import Problem
from ..spaces.space import CELL, Space
from .estimate import Survey
from .sampling import worst

RAGGED = 0.02  # of a condition's area
REMEDY = "Mesh the surface more finely, or set the feature angle to 0 if its facets are meant"


def first_mesh_notices(space: Space, problem: Problem, found: Survey) -> list[str]:
    return [*_facets(space, problem, found), *_ragged_conditions(space.mesh, problem)]


def _facets(space: Space, problem: Problem, found: Survey) -> Iterator[str]:
    """Moving a boundary changes the energy by about what the layer between would hold (Hadamard).

    The mesh's own error in the energy is the square of the estimate.
    """
    mesh = space.mesh
    m = max(problem.equation.coefficients)
    gaps = find_facets(problem, mesh).gaps
    if not len(faces := np.flatnonzero(gaps)):
        return
    cells = mesh.face_cells[faces, 0]
    x = mesh.geometry.face_centroids[faces]
    basis = space.basis(CELL).take(cells)
    derivatives = basis.jet(found.p[cells], m) @ basis.values(x[:, None], space.order - m)
    shares = gaps[faces] * mesh.geometry.face_areas[faces] * (derivatives**2).sum(axis=(1, 2))
    if shares.sum() > max(found.estimate.error**2, 1e-4):
        yield (
            "the facets of the curved boundary limit the answer, and refining does not move them: "
            f"they change the energy by about {shares.sum():.1%}, most near "
            f"{point(x[worst(shares)])}, and the estimate leaves that out. " + REMEDY
        )


def _ragged_conditions(mesh: Mesh, problem: Problem) -> Iterator[str]:
    """An inequality chose faces by their centroids, and would choose otherwise among the pieces."""
    areas = mesh.geometry.face_areas * (mesh.face_cells[:, 1] < 0)
    for part in problem.parts:
        if callable(part.where) or set("<>≤≥") & set(str(part.where)):
            kept = selected(problem, part, mesh)
            now = select(mesh, part.where)
            if now.any() and areas @ (kept != now) > RAGGED * (areas @ kept):
                yield (
                    f"{part.name} stays on the faces that it selects on the first mesh, which do "
                    "not follow its outline. If that matters, start from a mesh with edges on it"
                )
