"""A run in time: a solution at each saved time, and the integrals that it followed in between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import unknown
from meshgen.tools.files import PathLike

from ...solution.fields import Expression, Fields
from ...solution.lines import check_table
from ...spaces import Space
from ...spaces.product import Spaces
from .frames import Frames
from .record import Frame, Record

NOTHING_FOLLOWED = "the run follows no integral, so it has no curve: name some"


@dataclass(frozen=True, eq=False)
class Evolution(Sequence[Any]):
    """What `evolve` returns: a sequence of solutions, one for each saved time.

    Those of an `Equation` are `Fields`, and those of a `CahnHilliard` are `Solution`s. The
    `statistics` of each hold its time and its integrals.

    Attributes:
        space: that of the solutions.
        statistics: the run's counts of steps and iterations, and its seconds.
    """

    space: Space | Spaces
    statistics: dict[str, float]
    _record: Record = field(repr=False)
    _last: Frame = field(repr=False)
    _exact: sp.Expr | None = field(repr=False)
    _given: Frames | None = field(default=None, repr=False)  # the pickles of d93e108 have none

    @property
    def _seen(self) -> Frames:
        if self._given is not None:
            return self._given
        assert isinstance(self.space, Space)
        return Frames(Spaces({"u": self.space}, {"u": ()}), self.space, self._exact)

    @property
    def _frames(self) -> list[Frame]:
        return self._record.frames

    def __len__(self) -> int:
        return len(self._frames)

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> list[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [*map(self._seen.solution, self._frames[index])]
        return self._seen.solution(self._frames[index])

    @property
    def last(self) -> Any:
        """At the last time that was reached, saved or not."""
        return self._seen.solution(self._last)

    @property
    def fields(self) -> list[Fields]:
        """The saved states as `Fields`, which take expressions, and know the model's results."""
        return [*map(self._seen.fields, self._frames)]

    @property
    def times(self) -> Array:
        """The saved times."""
        return np.array([frame.time for frame in self._frames])

    @property
    def integrals(self) -> dict[str, Array]:
        """Those of the model and those that were followed, by name, at each saved time."""
        return {n: np.array([f.readings[n] for f in self._frames]) for n in self._last.readings}

    def _integral(self, name: str) -> Array:
        if name not in self._last.readings:
            raise AttributeError(unknown("integral", name, self._last.readings))
        return self.integrals[name]

    @property
    def free_energy(self) -> Array:
        """The one of the `integrals` that has this name."""
        return self._integral("free_energy")

    @property
    def mass(self) -> Array:
        """Likewise: ∫ u."""
        return self._integral("mass")

    @property
    def curve(self) -> Array:
        """(n, 1 + m): the time and the m followed integrals, at the saved times and the steps."""
        return self._record.table(self._last)

    def notices(self) -> list[str]:
        """Each reason to doubt the run, with its remedy."""
        return [*self._record.notices.values()]

    def summary(self) -> dict[str, Any]:
        """What `vem evolve --json` prints, but for what [output] asks for."""
        numbers = {**self.space.summary(), **self.statistics, "time": self._last.time}
        return {**numbers, "history": self._seen.history(self._frames)}

    def save_energy(self, path: PathLike) -> None:
        """Write the `curve` to `path`, a CSV file. PFHub takes that of phase separation."""
        check_table(path)
        if not self._record.followed:
            raise InputError(NOTHING_FOLLOWED)
        self._record.save_table(path, self._last)

    def plot_energy(self, path: PathLike) -> None:
        """Draw the `curve` to `path`, which ends in .png, .pdf or .svg."""
        from .pictures import plot_curve  # matplotlib is slow to import

        if not self._record.followed:
            raise InputError(NOTHING_FOLLOWED)
        plot_curve(self.curve, self._record.followed, self.times, path)

    def plot_slice(
        self, path: PathLike, plane: str | None = None, show: Expression | None = None
    ) -> None:
        """Draw up to eight times, as `Fields.plot_slice` does. By default on the widest plane."""
        from .pictures import plot_slices

        plot_slices(self._pictured(8), path, plane, show)

    def plot_cut(self, path: PathLike, plane: str = "z", show: Expression | None = None) -> None:
        """Draw the mesh, cut open at the `plane`, at up to four times."""
        from .pictures import plot_cuts

        plot_cuts(self._pictured(4), path, plane, show)

    def _pictured(self, most: int) -> list[Fields]:
        """Evenly from the saved times and the last."""
        frames = [*(f for f in self._frames if f.time < self._last.time), self._last]
        count = min(most, len(frames))
        chosen = np.arange(count) * (len(frames) - 1) // max(count - 1, 1)
        return [*self._seen.projected([frames[i] for i in chosen])]
