"""RF (REGN_FACE): STEM.node lists vertices, STEM.ele each cell's vertex loops.

TetGen and Triangle use the same two suffixes.
"""

import logging
from pathlib import Path

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import groups
from ..tools.errors import MeshError, place
from ..tools.files import read_text
from .collector import Collector
from .tokens import Tokens

log = logging.getLogger("meshgen")

SUFFIXES = ".node", ".ele", ".face", ".edge", ".poly"  # the last three have markers, if any
_SIMPLICES = {3: ("tetra", "triangle"), 2: ("triangle", "line")}  # a cell and its face
_NODES = {3: {4: 3, 10: 6}, 2: {3: 2, 6: 2}}  # of a cell of order 1 or 2, and then of its face


def _sibling(path: Path, suffix: str) -> Path:
    """Another file of the set, whatever the case of its suffix."""
    tail = ".gz" if path.suffix == ".gz" else ""
    stem = path.with_suffix("") if tail else path
    options = [stem.with_suffix(s + tail) for s in (suffix, suffix.upper(), suffix.title())]
    return next((option for option in options if option.exists()), options[0])


def sources(path: Path) -> list[Path]:
    return [_sibling(path, suffix) for suffix in SUFFIXES]


def read(path: Path) -> Mesh:
    node, ele, face, edge, poly = sources(path)
    with place(node.name):
        tokens = Tokens(read_text(node))
        count = tokens.count("vertices")
        if (d := tokens.integer("the dimension")) not in (2, 3):
            tokens.fail("expected the dimension 2 or 3", tokens.at - 1)
        attributes = tokens.count("attributes")
        markers = tokens.count("markers")
        rows = tokens.table(count, 1 + d + attributes + markers, float, "vertices")
        tokens.finish("vertices")
        rows = rows[np.argsort(rows[:, 0])]
        first = 1 if count and rows[0, 0] == 1 else 0
        if (rows[:, 0] != first + np.arange(count)).any():
            raise MeshError("the vertex ids are not consecutive from 0 or 1")
    with place(ele.name):
        tokens = Tokens(read_text(ele))
        count = tokens.count("cells")
        nodes = tokens.count("nodes a cell")  # 0 in RF
        collector = Collector(d)
        if nodes or d == 2:
            _simplices(tokens, collector, count, nodes, first)
        else:
            _cells(tokens, collector, count, first)
        tokens.finish("cells")
    marked = next((file for file in ([face] if d == 3 else [edge, poly]) if file.exists()), None)
    if nodes and marked:
        with place(marked.name):
            tokens = Tokens(read_text(marked))
            if marked == poly:  # its vertices are those of STEM.node, and holes follow the segments
                tokens.lines(1 + int(tokens.words[:1] != ["0"]) * len(rows), "vertices")
            _markers(tokens, collector, _NODES[d][nodes], first, is_last=marked != poly)
    elif d == 2 and markers:
        sets = collector.tagged(rows[:, -1].astype(np.int64), "line")
        for name, members in sets:
            collector.add_node_set(name, members)
        if len(sets) > 1:
            log.warning(
                "only the vertices have markers, so a side between two different ones has no name. "
                "Keep Triangle's .poly file beside them, or its .edge file (-e)"
            )
    return collector.mesh(rows[:, 1 : 1 + d])


def _cells(tokens: Tokens, collector: Collector, count: int, first: int) -> None:
    owners = []
    spans = []
    for cell in range(count):
        tokens.integer("a cell's id")
        size = tokens.count("faces")
        if not size:
            tokens.fail(f"cell {cell} has no faces", tokens.at - 1)
        for _ in range(size):
            tokens.integer("a face's id")
            spans.append(tokens.skip_list("vertices"))
            owners.append(cell)
    faces = tokens.gather(spans)
    collector.add_faces(faces.holding(faces.values - first), np.array(owners, dtype=np.int64))


def _simplices(tokens: Tokens, collector: Collector, count: int, nodes: int, first: int) -> None:
    d = collector.dimension
    if nodes not in _NODES[d]:
        expected = "0 (RF), or 4 or 10 (TetGen)" if d == 3 else "3 or 6 (Triangle)"
        tokens.fail(f"expected {expected}", tokens.at - 1)
    width = 1 + nodes + tokens.count("attributes")
    starts = tokens.at + width * np.arange(count)
    table = tokens.table(count, width, float, "cells")
    ids = collector.add_cells(_SIMPLICES[d][0], tokens.columns(starts + 1, nodes, int) - first)
    if width > 1 + nodes:  # the last attribute is the region's
        for rows in groups(np.nan_to_num(table[:, -1])):
            collector.add_region(f"{table[rows[0], -1]:.15g}", ids[rows])


def _markers(tokens: Tokens, collector: Collector, nodes: int, first: int, is_last: bool) -> None:
    """Lines `label nodes marker`, which the two cells may follow."""
    count = tokens.count("faces")
    if tokens.integer("0 or 1, for markers"):
        starts = tokens.lines(count, "faces", least=nodes + 2).first
        if is_last:
            tokens.finish("faces")
        table = tokens.columns(starts + 1, nodes + 1, int)
        d = collector.dimension
        sets = collector.tagged(table[:, -1], _SIMPLICES[d][1])
        collector.add_elements(_SIMPLICES[d][1], table[:, :d] - first, sets)
