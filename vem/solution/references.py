"""The components of some fields, each as the solution of its reference problem."""

from collections.abc import Sequence

import numpy as np

from meshgen import InputError

from ..estimate.reference import combined
from ..estimate.survey import Estimate
from .function import Solution, survey_together
from .origin import Origin
from .quantities import Projected, project_together


class References(Sequence[Solution]):
    """Those that have one. Without an `origin`, none has."""

    def __init__(self, origin: Origin | None, projected: Projected) -> None:
        self._origin = origin
        self._projected = projected
        self._by_field: dict[str, list[Solution]] = {}
        for own in projected.spaces.components():
            if origin and (problem := origin.reference(projected, own)):
                u = Solution(own.space, projected.x[own.dofs], problem=problem)
                self._by_field.setdefault(own.field, []).append(u)
        self._all = [u for own in self._by_field.values() for u in own]

    def __len__(self) -> int:
        return len(self._all)

    def __getitem__(self, index: int) -> Solution:  # type: ignore[override]
        return self._all[index]

    def lone(self) -> Solution | None:
        """That of a single scalar field, surveyed."""
        if not self or len([*self._projected.spaces.components()]) > 1:
            return None
        survey([self])
        return self[0]

    def estimate(self) -> Estimate:
        if self._origin is None:
            raise InputError("an estimate needs the equation: only a result of solve has one")
        if not self:
            raise InputError(
                "this equation has no estimate of its error: that needs a field whose derivatives "
                "stand in a term with those of its own test function. Use --confirm"
            )
        survey([self])
        surveys = {f: [u._survey for u in own if u._survey] for f, own in self._by_field.items()}
        means = {field: self._origin.weights[field].mean(axis=0) for field in surveys}
        return combined(surveys, {field: float(own[own > 0][-1]) for field, own in means.items()})


def survey(each: Sequence[References]) -> None:
    """Survey fields of the same spaces, for little more than the cost of one."""
    if not (each and each[0]):
        return
    cells = np.arange(len(each[0]._projected.mesh.cells))
    project_together([own._projected for own in each], cells)
    for field in each[0]._by_field:
        survey_together([u for own in each for u in own._by_field[field]])
