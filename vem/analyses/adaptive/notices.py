"""What a refined mesh keeps of the first one, and when that limits the answer."""

from collections.abc import Iterator

import numpy as np

from meshgen import Mesh
from meshgen.tools.errors import point
from meshgen.tools.ties import worst

from ...data.selectors import select
from ...estimate.model import LinearModel
from ...estimate.survey import Survey
from ...problem.inheritance import ancestry, as_given
from ...solution.function import Solution
from ...spaces.numbering import CELL
from ...spaces.space import Space
from .facets import REMEDY, find_facets

RAGGED = 0.02  # of a condition's area: less changes a deflection by about as little
SLIGHT = 1e-4  # of the energy: a smaller change would print as 0.0 %


class Adapted(Solution):
    """A solution on a refined mesh. Its notices also say where the first mesh limits it."""

    def notices(self) -> list[str]:
        usual = super().notices()
        assert self.problem and self._survey  # or that call has raised
        facets = _facets(self.space, self.problem, self._survey)
        return [*usual, *facets, *_ragged_conditions(self.space.mesh, self.problem)]


def _facets(space: Space, problem: LinearModel, found: Survey) -> Iterator[str]:
    """Moving a boundary changes the energy by about what the layer between would hold (Hadamard).

    The mesh's own error in the energy is the square of the estimate.
    """
    mesh = space.mesh
    m = problem.equation.leading
    gaps = find_facets(problem, ancestry(problem, mesh)).gaps
    if not len(faces := np.flatnonzero(gaps)):
        return
    cells = mesh.face_cells[faces, 0]
    x = mesh.geometry.face_centroids[faces]
    basis = space.basis(CELL).take(cells)
    derivatives = basis.jet(found.p[cells], m) @ basis.values(x[:, None], space.order - m)
    shares = gaps[faces] * mesh.geometry.face_areas[faces] * (derivatives**2).sum(axis=(1, 2))
    if shares.sum() > max(found.estimate.error**2, SLIGHT):
        yield (
            "the facets of the curved boundary limit the answer, and refining does not move them: "
            f"they change the energy by about {shares.sum():.1%}, most near "
            f"{point(x[worst(shares)])}, and the estimate leaves that out. " + REMEDY
        )


def _ragged_conditions(mesh: Mesh, problem: LinearModel) -> Iterator[str]:
    """An inequality chose faces by their centroids, and would choose otherwise among the pieces."""
    areas = mesh.geometry.face_areas * (mesh.face_cells[:, 1] < 0)
    for part in problem.parts:
        where = as_given(part.where)
        if callable(where) or set("<>≤≥") & set(str(where)):
            kept = select(mesh, part.where)
            now = select(mesh, where)
            if now.any() and areas @ (kept != now) > RAGGED * (areas @ kept):
                yield (
                    f"{part.name} stays on the faces that it selects on the first mesh, which do "
                    "not follow its outline. If that matters, start from a mesh with edges on it"
                )
