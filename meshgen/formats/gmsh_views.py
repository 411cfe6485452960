"""Gmsh's views, `$NodeData` and `$ElementData`: values by the labels of nodes or elements."""

import re
from typing import NamedTuple

from ..tools.arrays import Array
from ..tools.errors import MeshError
from ..tools.files import decode
from .gmsh_sections import Sections

_LINE = re.compile(rb"\s*([^\n]*)\n")


class View(NamedTuple):
    name: str
    labels: Array  # (n,)
    values: Array  # (n, k)


def read(sections: Sections, span: slice) -> View:
    """Three counted lists of tags, a line each, come first: texts, reals and integers."""
    at = span.start

    def line() -> str:
        nonlocal at
        if not (match := _LINE.match(sections.data, at, span.stop)):
            raise MeshError("the tags are truncated")
        at = match.end()
        return decode(match[1]).partition("#" if b'"' not in match[1] else "\n")[0].strip()

    try:
        texts, _, integers = [[line() for _ in range(int(line()))] for _ in range(3)]
        name = texts[0].strip('"').strip()
        width = int(integers[1])
        count = int(integers[2])
    except (ValueError, IndexError):
        raise MeshError("the tags are corrupt") from None
    if not 0 < width <= 9 or not 0 <= count < span.stop:
        raise MeshError(f"'{name[:60]}' announces {count} rows of {width} values")
    numbers = sections.numbers(slice(at, span.stop))
    labels, values = numbers.nodes(count, width)
    numbers.finish()
    return View(name, labels, values)
