"""What a run keeps: its saved states, and a few numbers of each step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike, atomic

from ...solvers.in_time.bdf import State

MOST_POINTS = 10_000  # of the curve, beside the saved times


class Frame(NamedTuple):
    """The state at a saved time: the readings of the gauges, and the dofs x of all fields."""

    time: float
    readings: dict[str, float]
    x: Array

    @staticmethod
    def of(state: State) -> Frame:
        return Frame(state.time, state.readings, state.x.copy())


@dataclass
class Record:
    """A run so far. It grows with the saved times, and not with the steps."""

    state: State
    frames: list[Frame]
    curve: list[Sequence[float]]  # the time and the `followed` after every `stride`th step
    stride: int
    notices: dict[str, str]
    followed: Sequence[str]  # the names of some gauges

    @staticmethod
    def starting_at(state: State, followed: Sequence[str]) -> Record:
        record = Record(state, frames=[], curve=[], stride=1, notices={}, followed=followed)
        record.add(state)
        return record

    def row(self, at: State | Frame) -> list[float]:
        return [at.time, *(at.readings[name] for name in self.followed)]

    def add(self, state: State) -> None:
        self.state = state
        if state.steps % self.stride == 0:
            self.curve.append(self.row(state))
        if len(self.curve) > MOST_POINTS:
            self.curve = self.curve[::2]
            self.stride = 2 * self.stride

    def table(self, last: State | Frame) -> Array:
        """(n, 1 + followed): the curve, with the saved times and the `last` one."""
        rows = np.array([*map(self.row, [last, *self.frames]), *self.curve])
        return rows[np.unique(rows[:, 0], return_index=True)[1]]

    def save_table(self, path: PathLike, last: State | Frame) -> None:
        rows = [",".join(map(repr, row)) for row in self.table(last).tolist()]
        names = ['"' + n.replace('"', '""') + '"' if {*n} & {*',"\n'} else n for n in self.followed]
        with atomic(path) as temporary:
            temporary.write_text("\n".join([",".join(["time", *names]), *rows, ""]), "utf-8")
