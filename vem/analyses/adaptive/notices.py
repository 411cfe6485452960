"""What a refined mesh keeps of the first one, and when that limits the answer."""

from collections.abc import Callable, Iterator
from typing import Any

from meshgen import Mesh

from ...data.inheritance import as_given
from ...data.selectors import select
from ...estimate.facets import as_much_as_the_cells, coarse_facets
from ...problem import LinearProblem
from ...solution.function import Solution

RAGGED = 0.02  # of a condition's area: less changes a deflection by about as little


class Adapted(Solution):
    """A solution on a refined mesh. Its notices also say where the first mesh limits it."""

    def notices(self) -> list[str]:
        return [*dict.fromkeys([*super().notices(), *_limits(self)])]


def with_limits(usual: Callable[[Any], list[str]], fields: Any) -> list[str]:
    """The same for the `Fields` on a refined mesh."""
    found = usual(fields) + [notice for u in fields._references for notice in _limits(u)]
    return [*dict.fromkeys(found)]


def _limits(u: Solution) -> Iterator[str]:
    assert u.problem and u._survey  # or its usual notices have raised
    yield from coarse_facets(u.space, u.problem, u._survey, as_much_as_the_cells(u._survey))
    yield from _ragged_conditions(u.space.mesh, u.problem)


def _ragged_conditions(mesh: Mesh, problem: LinearProblem) -> Iterator[str]:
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
