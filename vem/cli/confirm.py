"""--confirm: solve again at the next order, and tell how each number changes."""

from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from meshgen import InputError

from ..errors import SolverError, quiet
from ..estimate.next_order import at_next_order
from ..spaces.space import ORDERS
from .output import columns

# By the label of its row: each number, and the name of the quantity that it belongs to
Numbers = dict[str, tuple[float, str]]


def add_flag(parser: ArgumentParser) -> None:
    text = "solve again at the next order, and print how each number changes"
    parser.add_argument("--confirm", action="store_true", help=text)


def entries(label: str, value: Any, quantity: str) -> Iterator[tuple[str, tuple[float, str]]]:
    """Of a number, or of nested lists. `label` has {} for their indices."""
    if not isinstance(value, list):
        yield label.replace("{}", "", 1), (value, quantity)
        return
    for i, entry in enumerate(value):
        yield from entries(label.replace("{}", f"[{i}]{{}}", 1), entry, quantity)


def confirm(
    result: dict[str, Any],
    numbers_of: Callable[[Mapping[str, Any]], Numbers],
    space: Any,
    solve: Callable[[Any], Mapping[str, Any]],
    most: int = max(ORDERS),
) -> Exception | None:
    """Add `confirm` to the `result`. If the second solve fails, return why: the first still stands.

    A change is relative to the largest number of its quantity, so that a zero among them is harmless.
    """
    try:
        other = at_next_order(space, most)
        with quiet():
            second = numbers_of(solve(other))
    except (InputError, SolverError) as error:
        return SolverError(f"the result could not be confirmed at the next order: {error}")
    first = numbers_of(result)
    sizes: dict[str, float] = {}
    for value, quantity in [*first.values(), *second.values()]:
        sizes[quantity] = max(sizes.get(quantity, 0), abs(value))
    numbers = {}
    for label, (value, quantity) in first.items():
        if label in second:
            again, _ = second[label]
            change = (again - value) / (sizes[quantity] or 1)
            numbers[label] = {"value": value, "next": again, "change": change}
    result["confirm"] = {"order": other.order, "dofs": other.summary()["dofs"], "numbers": numbers}
    return None


def rows(result: Mapping[str, Any]) -> dict[str, str]:
    """A heading, and a row for each number."""
    if "confirm" not in result:
        return {}
    found = result["confirm"]
    table = {"confirm": columns("value", f"at order {found['order']}", "change")}
    for label, own in found["numbers"].items():
        change = f"{100 * own['change']:+.2g} %"
        table[f"  {label}"] = columns(f"{own['value']:.7g}", f"{own['next']:.7g}", change)
    return table
