"""A run in time: a `Solution` at each saved time, and the free energy in between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike, atomic

from ...data.transient import exact_at
from ...solution.function import Solution
from ...solution.lines import check_table
from ...spaces import Space
from .dynamics import State

MOST_POINTS = 10_000  # of the energy's curve, beside the saved times


class Frame(NamedTuple):
    """The state at a saved time, with its dofs x."""

    time: float
    free_energy: float
    mass: float
    x: Array

    def solution(self, space: Space, exact: sp.Expr | None = None) -> Solution:
        known = None if exact is None else exact_at(exact, self.time)
        numbers = {"time": self.time, "free_energy": self.free_energy, "mass": self.mass}
        return Solution(space, self.x, known, numbers)


@dataclass
class Record:
    """A run so far. It grows with the saved times, and not with the steps."""

    state: State
    frames: list[Frame]
    curve: list[tuple[float, float]]  # the time and the energy after every `stride`th step
    stride: int
    notices: dict[str, str]

    @staticmethod
    def starting_at(state: State) -> Record:
        return Record(state, frames=[], curve=[(state.time, state.energy)], stride=1, notices={})

    def add(self, state: State) -> None:
        self.state = state
        if state.steps % self.stride == 0:
            self.curve.append((state.time, state.energy))
        if len(self.curve) > MOST_POINTS:
            self.curve = self.curve[::2]
            self.stride = 2 * self.stride


@dataclass(frozen=True, eq=False)
class Evolution(Sequence[Solution]):
    """What `evolve` returns: a sequence of `Solution`s, one for each saved time.

    The `statistics` of each hold its time, free energy and mass.

    Attributes:
        space: that of the solutions.
        statistics: the run's counts of steps and iterations, and its seconds.
    """

    space: Space
    statistics: dict[str, float]
    _record: Record = field(repr=False)
    _last: Frame = field(repr=False)
    _exact: sp.Expr | None = field(repr=False)

    @property
    def _frames(self) -> list[Frame]:
        return self._record.frames

    def __len__(self) -> int:
        return len(self._frames)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [frame.solution(self.space, self._exact) for frame in self._frames[index]]
        return self._frames[index].solution(self.space, self._exact)

    @property
    def last(self) -> Solution:
        """At the last time that was reached, saved or not."""
        return self._last.solution(self.space, self._exact)

    @property
    def times(self) -> Array:
        """The saved times."""
        return np.array([frame.time for frame in self._frames])

    @property
    def free_energy(self) -> Array:
        """Its value at each saved time."""
        return np.array([frame.free_energy for frame in self._frames])

    @property
    def mass(self) -> Array:
        """∫ u at each saved time."""
        return np.array([frame.mass for frame in self._frames])

    @property
    def curve(self) -> Array:
        """(n, 2): the time and the free energy at the saved times and after the steps."""
        saved = [frame[:2] for frame in (*self._frames, self._last)]
        return np.unique([*self._record.curve, *saved], axis=0)

    def notices(self) -> list[str]:
        """Each reason to doubt the run, with its remedy."""
        return [*self._record.notices.values()]

    def summary(self) -> dict[str, Any]:
        """What `vem evolve --json` prints."""
        history = [{**u.statistics, **(u.errors() if u.exact else {})} for u in self]
        numbers = {**self.space.summary(), **self.statistics, "time": self._last.time}
        return {**numbers, "history": history}

    def save_energy(self, path: PathLike) -> None:
        """Write the `curve` to `path`, a CSV file as PFHub takes it."""
        check_table(path)
        rows = [f"{time!r},{energy!r}" for time, energy in self.curve.tolist()]
        with atomic(path) as temporary:
            temporary.write_text("\n".join(["time,free_energy", *rows, ""]), "utf-8")

    def plot_energy(self, path: PathLike) -> None:
        """Draw the `curve` to `path`, which ends in .png, .pdf or .svg."""
        from .pictures import plot_energy  # matplotlib is slow to import

        plot_energy(self.curve, self.times, self.free_energy, path)

    def plot_slice(self, path: PathLike, plane: str | None = None) -> None:
        """Draw u at up to eight times, as `Solution.plot_slice` does. By default on the widest
        plane.
        """
        from .pictures import plot_slices

        plot_slices(self._pictured(8), path, plane)

    def plot_cut(self, path: PathLike, plane: str = "z") -> None:
        """Draw u on the mesh, cut open at the `plane`, at up to four times."""
        from .pictures import plot_cuts

        plot_cuts(self._pictured(4), path, plane)

    def _pictured(self, most: int) -> list[Solution]:
        """Evenly from the saved times and the last."""
        frames = [*(f for f in self._frames if f.time < self._last.time), self._last]
        count = min(most, len(frames))
        chosen = np.arange(count) * (len(frames) - 1) // max(count - 1, 1)
        return [frames[i].solution(self.space) for i in chosen]
