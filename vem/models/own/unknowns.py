"""The fields of an equation, and the ways in which a condition or a load chooses among them."""

import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

from meshgen import InputError
from meshgen.tools.errors import place, shown, unknown
from meshgen.tools.spelling import as_choice, as_key

from ...data.language.names import check_name
from ...spaces.product import Shape
from ...spaces.space import ORDERS

SPACES = ("c1", "c0")
KEYS = ("space", "components", "order")
MOST_COMPONENTS = 24  # of all fields together: a limit on the input


class Unknown(NamedTuple):
    smooth: bool
    shape: Shape
    order: int

    @property
    def components(self) -> int:
        return self.shape[0] if self.shape else 1


class Target(NamedTuple):
    """A field, or one component of it."""

    field: str
    components: tuple[int, ...]
    shape: Shape


def unknowns_of(fields: Any, order: int) -> dict[str, Unknown]:
    """`order` is that of the fields that have none of their own."""
    if not isinstance(fields, Mapping) or not fields:
        raise InputError(f'fields must map names to spaces, as {{"u": "c1"}}, not {shown(fields)}')
    found = {}
    for name, given in fields.items():
        check_name(name)
        with place(f"the field {name}"):
            found[name] = _unknown(given if isinstance(given, Mapping) else {"space": given}, order)
    if sum(own.components for own in found.values()) > MOST_COMPONENTS:
        raise InputError(f"the fields have more components than the limit of {MOST_COMPONENTS}")
    return found


def _unknown(table: Mapping[Any, Any], order: int) -> Unknown:
    given = {as_key(str(key).strip()): value for key, value in table.items()}
    if strangers := given.keys() - {*KEYS}:
        raise InputError(unknown("key", min(strangers), KEYS))
    if "space" not in given:
        raise InputError('it needs a space: "c1" if it has second derivatives, and else "c0"')
    space = as_choice(given["space"]) if isinstance(given["space"], str) else given["space"]
    if not isinstance(space, str) or space not in SPACES:
        raise InputError(unknown("space", space, SPACES))
    components = given.get("components", 1)
    order = given.get("order", order)
    if isinstance(components, bool) or not isinstance(components, Integral) or components < 1:
        raise InputError(f"components must be a whole number from 1 on, not {shown(components)}")
    if not isinstance(order, Integral) or order not in ORDERS:
        raise InputError(f"order {shown(order)} is not available: orders 2 to 6 are verified")
    return Unknown(space == "c1", (int(components),) if components != 1 else (), int(order))


def targets_of(given: Any, unknowns: Mapping[str, Unknown]) -> list[Target]:
    """From "u", "u[0]" or a list of these. None stands for every field."""
    if given is None:
        given = [*unknowns]
    if not isinstance(given, str | list | tuple) or not given:
        raise InputError(
            f'field must be a name such as "u" or "u[0]", or a list, not {shown(given)}'
        )
    return [_target(text, unknowns) for text in ([given] if isinstance(given, str) else given)]


def _target(text: Any, unknowns: Mapping[str, Unknown]) -> Target:
    match = (
        re.fullmatch(r"\s*(\w+)\s*(?:\[\s*([0-9]{1,9})\s*\]\s*)?", text)
        if isinstance(text, str)
        else None
    )
    if not match or match[1] not in unknowns:
        raise InputError(unknown("field", match[1] if match else text, unknowns))
    own = unknowns[match[1]]
    if match[2] is None:
        return Target(match[1], tuple(range(own.components)), own.shape)
    if not own.shape or int(match[2]) >= own.components:
        has = f"has the components 0 to {own.components - 1}" if own.shape else "is a scalar"
        raise InputError(f"there is no {text.strip()}: {match[1]} {has}")
    return Target(match[1], (int(match[2]),), ())
