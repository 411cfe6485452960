"""The errors that bad input raises, and helpers that word them."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the place."""


class MeshError(InputError):
    """A mesh, a mesh file or a domain is not valid."""


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """A message for a name that is not among `known`, with the nearest match."""
    names = [str(k) for k in known]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean '{nearest[0]}'? " if nearest else ""
    return f"unknown {kind} '{name}' ({hint}known: {', '.join(names) or 'none'})"


@contextmanager
def place(where: object) -> Iterator[None]:
    """Prefix the message of an `InputError` raised inside with `where`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def point(x: Iterable[float]) -> str:
    return "(" + ", ".join(f"{c:.6g}" for c in x) + ")"
