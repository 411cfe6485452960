"""What a refined mesh keeps of the first one, and when that limits the answer."""

from collections.abc import Iterator

from meshgen import Mesh

from ...data.selectors import select
from ...estimate.facets import as_much_as_the_cells, coarse_facets
from ...estimate.model import LinearModel
from ...problem.inheritance import as_given
from ...solution.function import Solution

RAGGED = 0.02  # of a condition's area: less changes a deflection by about as little


class Adapted(Solution):
    """A solution on a refined mesh. Its notices also say where the first mesh limits it."""

    def notices(self) -> list[str]:
        usual = super().notices()
        assert self.problem and self._survey  # or that call has raised
        limit = as_much_as_the_cells(self._survey)
        facets = coarse_facets(self.space, self.problem, self._survey, limit)
        ragged = _ragged_conditions(self.space.mesh, self.problem)
        return [*dict.fromkeys([*usual, *facets, *ragged])]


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
