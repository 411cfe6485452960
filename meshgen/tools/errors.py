"""The errors that bad input raises, and helpers that word them.

`vem --help` imports this, and must not wait for NumPy.
"""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .arrays import Array

MOST_NAMES = 60  # in a message


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the place."""


class MeshError(InputError):
    """A mesh, a mesh file or a domain is not valid."""


def shown(value: object) -> str:
    """A value in a few words, however large it is."""
    import numpy as np

    if isinstance(value, np.generic):
        value = value.item()
    if shape := getattr(value, "shape", None):
        return f"an array of shape {shape}"
    if isinstance(value, list | tuple | set | dict):
        text = repr(value) if len(value) <= 6 else ""
        if not text or len(text) > 60 or "array(" in text:
            return f"a {'table' if isinstance(value, dict) else 'list'} of {len(value)} entries"
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(names: Iterable[object]) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - MOST_NAMES} more" if len(texts) > MOST_NAMES else ""
    return (", ".join(texts[:MOST_NAMES]) or "none") + more


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """A message for a name that is not among `known`, with the nearest match."""
    known = [*known]
    names = {str(k).lower(): k for k in known}
    text = name[:200] if isinstance(name, str) else shown(name)
    nearest = difflib.get_close_matches(text.lower(), names, n=1)
    hint = f"did you mean '{names[nearest[0]]}'? " if nearest else ""
    return f"unknown {kind} '{text}' ({hint}known: {listed(known)})"


def finite_numbers(what: str, value: object, count: int | None = None) -> Array:
    """(count,), or by default (n,) from one or more numbers."""
    import numpy as np

    try:
        numbers = np.array(value, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(0)
    if numbers.shape != (count or numbers.size or 1,) or not np.isfinite(numbers).all():
        expected = "a finite number" if count == 1 else f"{count or 'one or more'} finite numbers"
        raise InputError(f"{what} must be {expected}, not {shown(value)}")
    return numbers


def coordinates(what: str, value: object) -> Array:
    """(2,) or (3,): a number for each axis of the plane or of space."""
    try:
        numbers = finite_numbers(what, value)
    except InputError:
        numbers = None
    if numbers is None or len(numbers) not in (2, 3):
        raise InputError(f"{what} must be 2 or 3 finite numbers, not {shown(value)}")
    return numbers


@contextmanager
def place(where: object) -> Iterator[None]:
    """Prefix the message of an `InputError` raised inside with `where`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def point(x: Iterable[float], digits: int = 6) -> str:
    return "(" + ", ".join(f"{c:.{digits}g}" for c in x) + ")"
