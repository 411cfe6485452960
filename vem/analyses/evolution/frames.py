"""The saved states of a run as solutions, and what a history tells of each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array, chunks
from meshgen.tools.files import PathLike

from ...data.language.names import TIME
from ...data.transient import exact_at
from ...problem.steady import Statement
from ...solution import files, quantities
from ...solution.extremes import min_and_max
from ...solution.fields import Fields, for_vtk
from ...solution.function import Solution
from ...spaces import Space, pieces
from ...spaces.product import Spaces
from .record import Frame

TOGETHER = 16  # frames that are projected in one pass over the cells


@dataclass(frozen=True)
class Frames:
    """How those of a run in some `spaces` are seen. See `Course` for the other attributes."""

    spaces: Spaces
    lone: Space | None
    exact: sp.Expr | None = None
    statement: Statement | None = None

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """An equation may hold functions that cannot be pickled."""
        return Frames, (self.spaces, self.lone, self.exact)

    def fields(self, frame: Frame) -> Fields:
        numbers = {"time": frame.time, **frame.readings}
        return Fields(self.spaces, frame.x, {TIME: frame.time}, numbers, _statement=self.statement)

    def solution(self, frame: Frame) -> Any:
        """A `Solution` if the model shows one field, and else the `Fields`."""
        if self.lone is None:
            return self.fields(frame)
        known = None if self.exact is None else exact_at(self.exact, frame.time)
        numbers = {"time": frame.time, **frame.readings}
        return Solution(self.lone, frame.x[: self.lone.size], known, numbers)

    def projected(self, frames: Sequence[Frame]) -> Iterator[Fields]:
        """Their `fields`, ready for expressions in any cell."""
        for some in chunks(np.arange(len(frames)), TOGETHER):
            found = [self.fields(frames[i]) for i in some]
            cells = np.arange(len(self.spaces.mesh.cells))
            quantities.project_together([u._projected for u in found], cells)
            yield from found

    def history(self, frames: Sequence[Frame]) -> list[dict[str, Any]]:
        """For each, its time, the gauges, the extremes, and the errors if they are known."""
        rows: list[dict[str, Any]] = []
        for some in chunks(np.arange(len(frames)), TOGETHER):
            found = [self.solution(frames[i]) for i in some]
            if self.lone is not None:
                pieces.project_together([u._pieces for u in found])
            else:
                for field in self.spaces.of:
                    pieces.project_together(
                        [c._pieces for u in found for c in u._components[field]]
                    )
            rows += map(_row, found)
        return rows

    # Files

    def save(self, frame: Frame, path: PathLike, values: Mapping[str, Any]) -> None:
        fields = self.fields(frame)
        if self.lone is None:
            return fields.save(path, values)
        shown = {name: name for name in [*fields, *fields.results][1:]} | {**values}
        arrays = for_vtk(fields._at_vertices(shown), self.spaces.mesh.dimension)
        others = {_dofs_of(name): frame.x[self.spaces.dofs_of(name)] for name in [*fields][1:]}
        files.save(self.solution(frame)._pieces, path, arrays, {}, others)

    def load(self, path: PathLike) -> Array:
        """(size,): the dofs that `save` has written."""
        others = [*self.spaces.of][1:] if self.lone is not None else []
        names = [files.DOFS, *map(_dofs_of, others)]
        return np.concatenate([files.load(path, lambda _, name=name: name).x for name in names])  # type: ignore[misc]


def _dofs_of(field: str) -> str:
    return f"{files.DOFS} of {field}"


def _row(u: Solution | Fields) -> dict[str, Any]:
    if isinstance(u, Solution):
        return {**u.statistics, **min_and_max(u.extremes(), "u"), **(u.errors() if u.exact else {})}
    extremes = {name: min_and_max(both, "value") for name, both in u.extremes().items()}
    return {**u.statistics, "extremes": extremes, **u._norms()}
