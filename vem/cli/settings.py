"""The problem file: read it, check its keys and values, and name whatever is wrong."""

import re
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from meshgen import InputError
from meshgen.tools.errors import place, unknown
from meshgen.tools.files import read_text
from meshgen.tools.spelling import as_choice, as_key, straight_quotes

FORMAT = 1

Settings = dict[str, Any]


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, not {value!r}")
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
    raise InputError(f"expected a number, not {value!r}")


def _number_or_word(value: Any) -> float | str:
    try:
        return _number(value)
    except InputError:
        if isinstance(value, str):
            return _word(value)
        raise


def _whole(value: Any) -> int:
    if not _number(value).is_integer():
        raise InputError(f"expected a whole number, not {value!r}")
    return int(_number(value))


def _data(value: Any) -> str | float:
    return value if isinstance(value, str) else _number(value)


def _name(value: Any) -> str:
    return _text(value) if isinstance(value, str) else str(_whole(value))


def _one_or_more(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: [convert(v) for v in value] if isinstance(value, list) else convert(value)


def _points(value: Any) -> list[list[float]]:
    rows = value if isinstance(value, list) and all(isinstance(v, list) for v in value) else [value]
    if not all(isinstance(row, list) and len(row) == 3 for row in rows):
        raise InputError("expected points such as [[0, 0, 0], [0.5, 0, 1]]")
    return [[_number(c) for c in row] for row in rows]


SECTIONS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "mesh": {"file": _text, "family": _word, "domain": _word, "cells": _whole, "seed": _whole},
    "equation": {**dict.fromkeys(["c1", "c2", "c3", "f", "exact"], _data), "form": _word},
    "boundary": {
        "kind": _word,
        "where": _one_or_more(_name),
        **dict.fromkeys(["g1", "g2", "shear"], _data),
        "moment": _one_or_more(_data),
    },
    "discretisation": {
        "space": _word,
        "order": _whole,
        "h_nu": _word,
        "stabilisation": _number_or_word,
        "feature_angle": _number,
    },
    "solver": {"method": _word, "rtol": _number},
    "output": {"file": _text, "plot": _text, "plane": _text, "points": _points},
}
_PATHS = [("mesh", "file"), ("output", "file"), ("output", "plot")]


def _by_key(table: Any, known: Collection[str]) -> Settings:
    """With its keys spelled as in `known`, whatever their case or hyphens."""
    if not isinstance(table, dict):
        raise InputError(f"expected a table with the keys {', '.join(known)}, not {table!r}")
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


def checked(document: Settings) -> Settings:
    """Every section, with values of the right type. `boundary` is a list of tables."""
    version = next((value for key, value in document.items() if key.lower() == "format"), FORMAT)
    with place("format"):
        if _whole(version) != FORMAT:
            raise InputError(f"this release reads format {FORMAT}, not {version}")
    document, settings = _by_key(document, ["format", *SECTIONS]), Settings()
    for name in SECTIONS:
        if name != "boundary":
            with place(f"[{name}]"):
                settings[name] = _section(document.get(name, {}), name)
    tables, settings["boundary"] = document.get("boundary", []), []
    for number, table in enumerate(tables if isinstance(tables, list) else [tables], start=1):
        with place(f"[[boundary]] {number}"):
            settings["boundary"].append(_section(table, "boundary"))
            if "kind" not in settings["boundary"][-1]:
                raise InputError("the key 'kind' is missing: clamped, value, normal or free")
    return settings


def read(path: Path) -> Settings:
    """The settings of a problem file. Its paths are relative to its folder."""
    text = straight_quotes(read_text(path))
    # Windows paths have single backslashes.
    text = re.sub(r'(?i)\b((?:file|plot)\s*=\s*")([^"\n]*)', _forward_slashes, text)
    try:
        settings = checked(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        unquoted = str(error).startswith(("Invalid v", "Expected n"))
        hint = "; expressions and names go in quotes" if unquoted else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    for section, key in _PATHS:
        if key in settings[section]:
            settings[section][key] = path.parent / Path(settings[section][key]).expanduser()
    return settings


def _forward_slashes(match: re.Match[str]) -> str:
    return match[1] + re.sub(r"\\(?!u[0-9a-fA-F]{4})\\?", "/", match[2])
