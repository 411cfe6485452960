"""How a model or an analysis states its part of the problem file, and the parts that models share.

Each has a module `section`, with its `SECTIONS`. That of a model also has its `MODEL`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..data import values

Settings = dict[str, Any]  # of a whole file by section, or of one section by key


@dataclass(frozen=True)
class Section:
    """A table of the problem file. Several sections of one name, such as [output], are merged.

    Attributes:
        keys: each with the reader of its value.
        needs: for a table that may be repeated, the keys that it must have, each with a hint. Of
            several keys in one text, any will do.
        any_name: for a table whose keys are the user's own names, the reader of each value.
        paths: the keys that name a file, relative to the problem file.
        solutions: the keys whose value may also be the file of a saved solution.
    """

    name: str
    keys: Mapping[str, values.Reader]
    needs: Mapping[str, str] = field(default_factory=dict)
    paths: tuple[str, ...] = ()
    solutions: tuple[str, ...] = ()
    any_name: values.Reader | None = None


@dataclass(frozen=True)
class Model:
    """A model as the problem file knows it.

    Attributes:
        section: the name of the one whose presence chooses this model.
        goes_with: the names of the other models' and the analyses' sections that it takes.
        about: what it has in place of the rest, for a message.
        build: makes the problem from the settings, and the arguments `data` and `feature_angle`.
        stabilisation: its default, if that is not the space's.
        has_fields: whether its problem is a `SteadyModel`, which reads [define] and makes its
            spaces itself.
        loads: the keys of its section, or of [equation], that give it a load.
        is_steady: whether it is so unless it is given times.
        is_default: whether it is chosen when no model's section is there.
    """

    section: str
    goes_with: tuple[str, ...]
    about: str
    build: Callable[[Settings, Settings], Any]
    stabilisation: str | None = None
    has_fields: bool = False
    loads: tuple[str, ...] = ("f", "exact")
    is_steady: bool = True
    is_default: bool = False


BOUNDARY = Section(
    "boundary",
    {
        "kind": values.word,
        "where": values.one_or_more(values.name),
        "g1": values.datum,
        "g2": values.datum,
        "shear": values.datum,
        "spring": values.datum,
        "moment": values.one_or_more(values.datum),
    },
    needs={"kind": "clamped, value, normal or free"},
)
LOAD = Section(
    "load",
    {"at": values.points, "force": values.datum},
    needs={"at line": "a point", "force moment energy": "a number"},
)
SUPPORT = Section("support", {"at": values.points, "value": values.datum}, needs={"at": "a point"})
