"""Readers for the values of a problem file. Each takes what people type, or raises `InputError`."""

from collections.abc import Callable
from typing import Any

from meshgen import InputError
from meshgen.circles import Circle
from meshgen.tools.errors import listed, place, shown
from meshgen.tools.spelling import as_choice, as_key

from . import symbolic

Reader = Callable[[Any], Any]


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, not {shown(value)}")
    return value.strip()


def word(value: Any) -> str:
    """A choice among names. Whoever uses it knows the names."""
    return as_choice(text(value))


def number(value: Any) -> float:
    try:
        if not isinstance(value, bool):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"expected a number, not {shown(value)}")


def number_or_word(value: Any) -> float | str:
    try:
        return number(value)
    except InputError:
        if isinstance(value, str):
            return word(value)
        raise


def whole(value: Any) -> int:
    if not number(value).is_integer():
        raise InputError(f"expected a whole number, not {shown(value)}")
    return int(number(value))


def datum(value: Any) -> str | float:
    return value if isinstance(value, str) else number(value)


def constant(value: Any) -> float:
    """A number, or an expression such as 0.02^2."""
    if not isinstance(value, str):
        return number(value)
    variables = [symbolic.Symbol("u", real=True), *symbolic.POSITION]  # known, for a plain message
    expression = symbolic.parse(value, variables)
    if not expression.is_number:
        raise InputError(f"it must be a constant, not {shown(value)}")
    return float(expression)


def material(value: Any) -> Any:
    """Data, a table of them by region, or a number for each cell."""
    if isinstance(value, list):
        return [*map(number, value)]
    if not isinstance(value, dict):
        return datum(value)
    table = {}
    for region, entry in value.items():
        with place(region):
            table[region] = entry if isinstance(entry, dict) else datum(entry)
    return table


def tensor(value: Any) -> Any:
    """A datum, or lists of data as a vector or a matrix."""
    return [*map(tensor, value)] if isinstance(value, list) else datum(value)


def definition(value: Any) -> Any:
    """A tensor, or a table of them by region."""
    return by_name(tensor)(value) if isinstance(value, dict) else tensor(value)


def by_name(convert: Reader) -> Callable[[Any], dict[str, Any]]:
    """A table whose keys are the user's own names."""

    def read(table: Any) -> dict[str, Any]:
        if not isinstance(table, dict):
            raise InputError(f"expected a table of names and their values, not {shown(table)}")
        found = {}
        for name, value in table.items():
            with place(name):
                if name.strip() in found:
                    raise InputError("it is given twice")
                found[name.strip()] = convert(value)
        return found

    return read


def flag(value: Any) -> bool:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if str(value).strip().lower() not in words:
        raise InputError(f"expected true or false, not {shown(value)}")
    return words[str(value).strip().lower()]


def name(value: Any) -> str:
    return text(value) if isinstance(value, str) else str(whole(value))


def one_or_more(convert: Reader) -> Reader:
    return lambda value: [convert(v) for v in value] if isinstance(value, list) else convert(value)


def by_axis(convert: Reader) -> Callable[[Any], list[Any]]:
    """One for each axis, of the plane or of space, as a list or as text with commas."""

    def read(value: Any) -> list[Any]:
        entries = _split(value) if isinstance(value, str) else value
        if not isinstance(entries, list) or len(entries) not in (2, 3):
            raise InputError(
                f"expected three numbers, for x, y and z, or two in the plane, not {shown(value)}"
            )
        return [*map(convert, entries)]

    return read


def _split(given: str) -> list[str]:
    """At one kind of separator only, so that a decimal comma is never taken for one."""
    inner = given.strip().strip("[]() ")
    return inner.split(next((mark for mark in ";x×," if mark in inner), None))


def ratios(value: Any) -> list[float]:
    """Of one axis's grading: a number, a list, or text such as 4:0.25."""
    entries = value.split(":") if isinstance(value, str) else value
    return [*map(number, entries if isinstance(entries, list) else [entries])]


def points(value: Any) -> list[list[float]]:
    def is_point(entry: Any) -> bool:
        return isinstance(entry, list) or (isinstance(entry, str) and len(_split(entry)) > 1)

    rows = value if isinstance(value, list) and all(map(is_point, value)) else [value]
    found = [*map(by_axis(number), rows)]
    if len({*map(len, found)}) > 1:
        raise InputError("some points have two coordinates, and others three")
    return found


def curve(value: Any) -> Any:
    """A polygon as a list of its points, or a circle as a table of its centre and its radius.

    As text, they read 0,0:1,0:0,1 and X,Y,RADIUS.
    """
    if isinstance(value, str) and ":" not in value:
        *centre, radius = numbers(value)
        value = {"centre": centre, "radius": radius}
    if not isinstance(value, dict):
        return points(value.split(":") if isinstance(value, str) else value)
    table = {as_key(key).replace("center", "centre"): entry for key, entry in value.items()}
    if set(table) != {"centre", "radius"} or len(value) != 2:
        raise InputError(f"a circle has a centre and a radius, not the keys {listed(value)}")
    return Circle(numbers(table["centre"]), number(table["radius"]))


def curves(value: Any) -> list[Any]:
    """A list of those. One may stand alone."""
    is_list = isinstance(value, list) and not any(map(_is_point, value))
    found = []
    for count, entry in enumerate(value if is_list else [value], start=1):
        with place(f"hole {count}"):
            found.append(curve(entry))
    return found


def _is_point(entry: Any) -> bool:
    return isinstance(entry, list) and len(entry) == 2 and not isinstance(entry[0], list | dict)


def numbers(value: Any) -> list[float]:
    entries = _split(value) if isinstance(value, str) else value
    return [*map(number, entries if isinstance(entries, list) else [entries])]


def line(value: Any) -> list[list[float]]:
    ends = points(value.split(":") if isinstance(value, str) else value)
    if len(ends) != 2:
        raise InputError("expected the two ends, such as [[0, 0, 0], [1, 0, 0]] or 0,0:1,0")
    return ends
