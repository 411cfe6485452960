"""SU2's format: lines `KEY= value`, some of which count the lines that follow."""

import re
from collections.abc import Iterator

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, groups
from ..tools.errors import MeshError
from .collector import Collector
from .shapes import DIMENSIONS, corners
from .tokens import Tokens

SIGNATURE = re.compile(rb"\bNDIME[ \t]*=", re.IGNORECASE)
_KEY = re.compile(r"^[ \t]*(\w+)[ \t]*=(.*)", re.MULTILINE)
_SHAPES = {3: "line", 5: "triangle", 9: "quad"}
_SHAPES |= {10: "tetra", 12: "hexahedron", 13: "wedge", 14: "pyramid"}


def read(text: str) -> Mesh:
    leading, *parts = _KEY.split(text)
    collector = Collector()
    line = 1 + leading.count("\n")
    d = collector.dimension
    vertices = None
    name = ""
    number = 0
    markers = 0
    announced = None
    for key, value, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        head = Tokens(value, line)
        tokens = Tokens(body, line)
        match key.upper():
            case "NZONE" if head.integer("the number of zones") > 1:
                raise MeshError("several zones in one file are not read: save each by itself")
            case "NDIME":
                collector.dimension = d = head.integer("the dimension")
                if d not in (2, 3):
                    raise MeshError("no cells: NDIME is not 2 or 3")
            case "NPOIN":
                lines = tokens.lines(_count(head), "points", least=d)
                tokens.finish("points")
                vertices = tokens.columns(lines.first, d, float)
            case "NELEM":
                for shape, nodes, rows in _elements(tokens, _count(head), d, solid=True):
                    collector.add_cells(shape, nodes, rows)
            case "NMARK":
                announced = _count(head)
            case "MARKER_TAG":
                # Markers count on from the last one whose name is a number.
                name = value.partition("%")[0].strip()
                number = int(name) if re.fullmatch(r"\d{1,18}", name) else number + 1
                collector.aliases[str(number)] = name
            case "MARKER_ELEMS":
                collector.name_faces(name, np.empty(0, np.int64))
                markers += 1
                for shape, nodes, rows in _elements(tokens, _count(head), d, solid=False):
                    collector.add_elements(shape, nodes, [(name, np.arange(len(rows)))])
        line += body.count("\n")
    if vertices is None:
        raise MeshError("no NPOIN: is the file truncated?")
    if announced not in (None, markers):
        raise MeshError(f"{announced} markers are announced but {markers} follow")
    return collector.mesh(vertices)


def _count(head: Tokens) -> int:
    if not 0 <= (count := head.integer("a count")) < 2**62:
        head.fail("expected a count", 0)
    return count


def _elements(
    tokens: Tokens, count: int, d: int, solid: bool
) -> Iterator[tuple[str, Array, Array]]:
    """Lines of a VTK type and nodes: each shape, the nodes of such elements, and their rows."""
    lines = tokens.lines(count, "elements")
    tokens.finish("elements")
    types = tokens.convert(lines.first, int)
    for rows in groups(types):
        shape = _SHAPES.get(int(types[rows[0]]), "")
        if not (solid or d - 1) <= DIMENSIONS.get(shape, 0) <= d:
            tokens.fail("not a type of element that can stand here", lines.first[rows[0]])
        if solid and DIMENSIONS[shape] < d:
            continue
        if (short := lines.sizes[rows] <= corners(shape)).any():
            tokens.fail(f"a {shape} needs {corners(shape)} nodes", lines.first[rows[short][0]])
        if not solid and DIMENSIONS[shape] == d:
            tokens.fail("a marker holds faces, not cells", lines.first[rows[0]])
        yield shape, tokens.columns(lines.first[rows] + 1, corners(shape), int), rows
