"""What [output] takes of one solution, beyond its file and its pictures."""

from typing import Any

from meshgen import InputError
from meshgen.tools.errors import listed

from ...data import values
from ...problem.sections import Section


def _integral(value: Any) -> tuple[Any, Any]:
    """An expression and the faces to integrate it over, or None for the cells."""
    if not isinstance(value, dict):
        return values.tensor(value), None
    table = {key.strip().lower(): entry for key, entry in value.items()}
    if set(table) != {"of", "where"}:
        raise InputError(f"an integral over faces has the keys of and where, not {listed(value)}")
    return values.tensor(table["of"]), values.one_or_more(values.name)(table["where"])


SECTIONS = [
    Section(
        "output",
        {
            "line_plot": values.text,
            "points": values.points,
            "line": values.line,
            "samples": values.whole,
            "values": values.by_name(values.tensor),
            "integrals": values.by_name(_integral),
            "show": values.text,
        },
        paths=("line_plot",),
    )
]
