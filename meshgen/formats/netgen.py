"""Netgen's .vol format: keywords, each with a count and that many lines."""

import logging
import re

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, groups
from ..tools.errors import MeshError
from .collector import Collector, not_kept
from .flat import SURFACE_ONLY
from .tokens import Tokens

log = logging.getLogger("meshgen")

SIGNATURE = re.compile(rb"(?:^|[\r\n])[ \t]*mesh3d\s")
_COMMENT = r"(?m)^[ \t]*#.*"
_CELLS = {4: "tetra", 10: "tetra", 5: "pyramid", 13: "pyramid", 8: "hexahedron", 20: "hexahedron"}
_CELLS |= {6: "wedge", 12: "wedge", 15: "wedge"}
_NAMES = "materials", "bcnames", "cd2names", "cd3names"  # from the cells' dimension down
_FACES = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad"}


def read(text: str) -> Mesh:
    end = re.search(r"^[ \t]*endmesh", text, re.MULTILINE)  # the geometry follows it
    tokens = Tokens(text[: end and end.start()], comment=_COMMENT)
    axes = tokens.integer("the dimension") if _section(tokens, "dimension") else 3
    if axes not in (2, 3):
        raise MeshError(f"no cells: the mesh has the dimension {axes}")
    if not _section(tokens, "volumeelements"):
        raise MeshError("no volumeelements: is the file truncated?")
    collector = Collector(3 if tokens.count("elements") else 2)
    # The names of the elements of each dimension. A flat mesh may stand in space.
    names = [_names(tokens, keyword) for keyword in _NAMES[: axes + 1][::-1]]

    if _section(tokens, "surfaceelements", "surfaceelementsgi", "surfaceelementsuv"):
        # surface, boundary condition or material, two domains, n, nodes
        first = _elements(tokens, collector, 1, 4, _FACES, names[2])
        if collector.dimension < axes and tokens.columns(first + 2, 2, int).any():
            raise MeshError(f"{SURFACE_ONLY} of a solid. Mesh its volume too")
    if collector.dimension == 2:
        _segments(tokens, collector, names[1])
    else:
        _section(tokens, "volumeelements")
        _elements(tokens, collector, 0, 1, _CELLS, names[-1])  # material, n, nodes
    if not _section(tokens, "points"):
        raise MeshError("no points: is the file truncated?")
    vertices = tokens.columns(tokens.lines(tokens.count("points"), "points", 3).first, 3, float)
    lower = [name for each in names[: collector.dimension - 1][::-1] for name in each.values()]
    not_kept(
        [name for name in lower if name not in ("", "default")], "since they name points or curves"
    )
    if end is None:
        log.warning("the file has no endmesh: if it was cut short, digits or names may be lost")
    return collector.mesh(vertices)


def _section(tokens: Tokens, *keywords: str) -> bool:
    """Go to just after a keyword that has a line to itself, if there is one."""
    starts = np.concatenate([[0], tokens.line_ends[:-1]])
    for at in starts[tokens.line_ends - starts == 1].tolist():
        if tokens.words[at] in keywords:
            tokens.at = at + 1
            return True
    return False


def _names(tokens: Tokens, keyword: str) -> dict[int, str]:
    if not _section(tokens, keyword):
        return {}
    lines = tokens.lines(tokens.count("names"), "names")
    texts = [" ".join(tokens.words[i] for i in line[1:]) for line in lines]
    return dict(zip(tokens.convert(lines.first, int).tolist(), texts, strict=True))


def _segments(tokens: Tokens, collector: Collector, names: dict[int, str]) -> None:
    """The lines of a plane mesh. The later layout ends in the number of a curve, from 0."""
    if _section(tokens, "edgesegmentsgi3"):
        lines = tokens.lines(tokens.count("segments"), "segments", least=7)
        tags = tokens.convert(lines.first + 6, int) + 1
        nodes = tokens.columns(lines.first, 2, int)
    elif _section(tokens, "edgesegmentsgi2", "edgesegmentsgi", "edgesegments"):
        lines = tokens.lines(tokens.count("segments"), "segments", least=4)
        tags = tokens.convert(lines.first, int)
        nodes = tokens.columns(lines.first + 2, 2, int)
    else:
        return
    named = {tag: name for tag, name in names.items() if name != "default"}
    collector.add_elements("line", nodes - 1, collector.tagged(tags, "line", named))


def _elements(
    tokens: Tokens,
    collector: Collector,
    tag: int,
    size: int,
    shapes: dict[int, str],
    named: dict[int, str],
) -> Array:
    """Lines with a group's number in the column `tag`, and the number of nodes in `size`.

    Returns where each line starts.
    """
    lines = tokens.lines(tokens.count("elements"), "elements", least=size + 1)
    tags, sizes = (tokens.convert(lines.first + column, int) for column in (tag, size))
    for rows in groups(sizes):
        count = int(sizes[rows[0]])
        if count not in shapes:
            tokens.fail(f"elements with {count} nodes are not read", lines.first[rows[0]])
        if (short := lines.sizes[rows] <= size + count).any():
            tokens.fail(f"the element needs {count} nodes", lines.first[rows[short][0]])
        nodes = tokens.columns(lines.first[rows] + size + 1, count, int) - 1
        sets = collector.tagged(tags[rows], shapes[count], named)
        collector.add_elements(shapes[count], nodes, sets, rows)
    return lines.first
