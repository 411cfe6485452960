"""The problem file: read it, check its keys and values, and name whatever is wrong."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from meshgen import InputError
from meshgen.tools.errors import place, shown, unknown
from meshgen.tools.files import read_text
from meshgen.tools.spelling import as_choice, as_key

from ..data import symbolic
from .toml import parse

FORMAT = 1
SAVED = "the saved state"  # the name in [data] of a file that is given as the initial value

Settings = dict[str, Any]


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, not {shown(value)}")
    return value.strip()


def _word(value: Any) -> str:
    """A choice among names. Whoever uses it knows the names."""
    return as_choice(_text(value))


def _number(value: Any) -> float:
    try:
        if not isinstance(value, bool):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"expected a number, not {shown(value)}")


def _number_or_word(value: Any) -> float | str:
    try:
        return _number(value)
    except InputError:
        if isinstance(value, str):
            return _word(value)
        raise


def _whole(value: Any) -> int:
    if not _number(value).is_integer():
        raise InputError(f"expected a whole number, not {shown(value)}")
    return int(_number(value))


def _data(value: Any) -> str | float:
    return value if isinstance(value, str) else _number(value)


def _constant(value: Any) -> float:
    """A number, or an expression such as 0.02^2."""
    if not isinstance(value, str):
        return _number(value)
    if not (expression := symbolic.parse(value, [symbolic.U, *symbolic.POSITION])).is_number:
        raise InputError(f"it must be a constant, not {shown(value)}")
    return float(expression)


def _material(value: Any) -> Any:
    """Data, a table of them by region, or a number for each cell."""
    if isinstance(value, list):
        return [*map(_number, value)]
    if not isinstance(value, dict):
        return _data(value)
    table = {}
    for region, entry in value.items():
        with place(region):
            table[region] = entry if isinstance(entry, dict) else _data(entry)
    return table


def _flag(value: Any) -> bool:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if str(value).strip().lower() not in words:
        raise InputError(f"expected true or false, not {shown(value)}")
    return words[str(value).strip().lower()]


def _name(value: Any) -> str:
    return _text(value) if isinstance(value, str) else str(_whole(value))


def _one_or_more(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: [convert(v) for v in value] if isinstance(value, list) else convert(value)


def _three(convert: Callable[[Any], Any]) -> Callable[[Any], list[Any]]:
    """One for each axis, as a list or as text with commas."""

    def three(value: Any) -> list[Any]:
        entries = _split(value) if isinstance(value, str) else value
        if not isinstance(entries, list) or len(entries) != 3:
            raise InputError(f"expected three numbers, for x, y and z, not {shown(value)}")
        return [*map(convert, entries)]

    return three


def _split(text: str) -> list[str]:
    """At one kind of separator only, so that a decimal comma is never taken for one."""
    text = text.strip().strip("[]() ")
    return text.split(next((mark for mark in ";x×," if mark in text), None))


def _ratios(value: Any) -> list[float]:
    """Of one axis's grading: a number, a list, or text such as 4:0.25."""
    entries = value.split(":") if isinstance(value, str) else value
    return [*map(_number, entries if isinstance(entries, list) else [entries])]


def _points(value: Any) -> list[list[float]]:
    def is_point(entry: Any) -> bool:
        return isinstance(entry, list) or (isinstance(entry, str) and len(_split(entry)) > 1)

    rows = value if isinstance(value, list) and all(map(is_point, value)) else [value]
    return [*map(_three(_number), rows)]


def _times(value: Any) -> list[float]:
    entries = _split(value) if isinstance(value, str) else value
    return [*map(_number, entries if isinstance(entries, list) else [entries])]


def _line(value: Any) -> list[list[float]]:
    ends = _points(value.split(":") if isinstance(value, str) else value)
    if len(ends) != 2:
        raise InputError("expected the two ends, such as [[0, 0, 0], [1, 0, 0]] or 0,0,0:1,0,0")
    return ends


SECTIONS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "mesh": {
        "file": _text,
        **dict.fromkeys(["family", "domain"], _word),
        **dict.fromkeys(["cells", "seed"], _whole),
        **dict.fromkeys(["size", "origin"], _three(_number)),
        "divisions": _three(_whole),
        "grading": _three(_ratios),
    },
    "equation": {
        **dict.fromkeys(["c1", "c2", "c3", "f", "density"], _material),
        "exact": _data,
        "form": _word,
        "zero_mean": _flag,
    },
    "boundary": {
        "kind": _word,
        "where": _one_or_more(_name),
        **dict.fromkeys(["g1", "g2", "shear", "spring"], _data),
        "moment": _one_or_more(_data),
    },
    "load": {"at": _points, "force": _data},
    "support": {"at": _points, "value": _data},
    "discretisation": {
        "space": _word,
        "order": _whole,
        "h_nu": _word,
        "stabilisation": _number_or_word,
        "feature_angle": _number,
    },
    "modes": {"kind": _word, "count": _whole},
    "adaptivity": {"tol": _number, "max_dofs": _whole},
    "cahn_hilliard": {
        **dict.fromkeys(["potential", "exact"], _data),
        **dict.fromkeys(["kappa", "mobility", "noise"], _constant),
        **dict.fromkeys(["initial", "source"], _material),
        "seed": _whole,
    },
    "time": {
        **dict.fromkeys(["start", "end", "every", "tol", "max_step"], _number),
        "save": _times,
    },
    "solver": {"method": _word, "rtol": _number},
    "output": {
        **dict.fromkeys(["file", "plot", "cut", "plane", "csv", "line_plot", "energy_plot"], _text),
        "points": _points,
        "line": _line,
        "samples": _whole,
    },
}
# The sections that may be repeated, and what each needs.
_REQUIRED = {
    "boundary": {"kind": "clamped, value, normal or free"},
    "load": {"at": "a point", "force": "a number"},
    "support": {"at": "a point"},
}
# The keys of [output] that name files.
OUTPUTS = "file", "plot", "cut", "csv", "line_plot", "energy_plot"


def _by_key(table: Any, known: Collection[str]) -> Settings:
    """With its keys spelled as in `known`, whatever their case or hyphens."""
    if not isinstance(table, dict):
        raise InputError(f"expected a table with the keys {', '.join(known)}, not {shown(table)}")
    result = {}
    for given, value in table.items():
        key = as_key(given.strip())
        if key not in known:
            homes = [name for name, keys in SECTIONS.items() if key in keys]
            hint = f"; '{key}' belongs under [{homes[0]}]" if homes else ""
            raise InputError(unknown("key", given, known) + hint)
        if key in result:
            raise InputError(f"the key '{key}' is given twice")
        result[key] = value
    return result


def _section(table: Any, name: str) -> Settings:
    result = _by_key(table, SECTIONS[name])
    for key, value in result.items():
        with place(key):
            result[key] = SECTIONS[name][key](value)
    return result


def _repeated(tables: Any, name: str) -> list[Settings]:
    result = []
    for number, table in enumerate(tables if isinstance(tables, list) else [tables], start=1):
        with place(f"[[{name}]] {number}"):
            result.append(_section(table, name))
            for key, meaning in _REQUIRED[name].items():
                if result[-1].get(key, []) == []:
                    raise InputError(f"the key '{key}' is missing: {meaning}")
    return result


def _saved_solutions(table: Any) -> dict[str, str]:
    if not isinstance(table, dict):
        raise InputError(
            f'expected names of saved solutions, as in T = "u.vtu", not {shown(table)}'
        )
    result = {}
    for name, path in table.items():
        with place(name):
            result[name] = _text(path)
    return result


def checked(document: Settings) -> Settings:
    """Every section, with values of the right type. A repeated one is a list of tables."""
    version = next((value for key, value in document.items() if key.lower() == "format"), FORMAT)
    with place("format"):
        if _whole(version) != FORMAT:
            raise InputError(f"this release reads format {FORMAT}, not {version}")
    document = _by_key(document, ["format", "data", *SECTIONS])
    settings = Settings()
    for name in SECTIONS:
        if name in _REQUIRED:
            settings[name] = _repeated(document.get(name, []), name)
        else:
            with place(f"[{name}]"):
                settings[name] = _section(document.get(name, {}), name)
    with place("[data]"):
        settings["data"] = _saved_solutions(document.get("data", {}))
    return settings


def read(path: Path) -> Settings:
    """The settings of a problem file. Its paths are relative to its folder."""
    settings = checked(parse(read_text(path)))
    if str(initial := settings["cahn_hilliard"].get("initial")).strip().lower().endswith(".vtu"):
        settings["data"][SAVED] = initial.strip()
        settings["cahn_hilliard"]["initial"] = SAVED
    for section, keys in ("mesh", ["file"]), ("output", OUTPUTS), ("data", [*settings["data"]]):
        for key in settings[section].keys() & keys:
            if "\0" in settings[section][key]:
                raise InputError(f"[{section}]: {key}: a path cannot hold a null character")
            settings[section][key] = path.parent / os.path.expanduser(settings[section][key])
    return settings
