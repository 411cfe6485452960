"""What `vem evolve` prints of the saved times."""

from collections.abc import Mapping
from typing import Any

from .confirm import Numbers
from .results import numbers_of as numbers_at, ranges_of, requested_numbers

OF_A_MODEL = "free_energy", "mass"  # the integrals that the table shows, if a row has them
ERRORS = "H2", "L2"
WIDTH = 13  # of a column, at least


def numbers_of(result: Mapping[str, Any]) -> Numbers:
    """The energy and what was asked for, at each time. With neither, the fields' extremes."""
    found: Numbers = {}
    for row in result["history"]:
        if (F := row.get("free_energy")) is None:
            own = numbers_at(row)
        else:
            own = {"free_energy": (F, abs(F))} | requested_numbers(row)
        found |= {f"t = {row['time']:.15g}: {label}": pair for label, pair in own.items()}
    return found


def _numbers(row: Mapping[str, Any]) -> dict[str, float]:
    found = {key: row[key] for key in OF_A_MODEL if key in row}
    for label, (least, greatest) in ranges_of(row).items():
        found |= {f"min {label}": least, f"max {label}": greatest}
    found |= {key: row[key] for key in ERRORS if row.get(key) is not None}
    return found | {label: value for label, (value, _) in requested_numbers(row).items()}


def rows(history: list[Mapping[str, Any]]) -> dict[str, str]:
    """A heading, and a row for each saved time."""
    each = [*map(_numbers, history)]
    widths = {label: max(WIDTH, len(label) + 1) for label in (each[0] if each else {})}

    def line(entries: Mapping[str, str]) -> str:
        return " ".join(f"{entries[label]:{width}}" for label, width in widths.items()).rstrip()

    found = {"history": line({label: label for label in widths})}
    for row, numbers in zip(history, each, strict=True):
        found[f"t = {row['time']:.15g}"] = line({k: f"{v:.7g}" for k, v in numbers.items()})
    return found
