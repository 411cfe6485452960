"""The classes that the pickles of release d93e108 name, as what they have become."""

from typing import Any

from meshgen.tools.arrays import Array

from . import record
from .result import Evolution as Evolution


class Frame:
    def __new__(cls, time: float, free_energy: float, mass: float, x: Array) -> Any:
        return record.Frame(time, {"free_energy": free_energy, "mass": mass}, x)


class Record(record.Record):
    followed = ("free_energy",)


class State:
    """A stepper's own, which a finished run has no more use for."""

    def __new__(cls, *fields: Any) -> Any:
        return fields


Model = State
