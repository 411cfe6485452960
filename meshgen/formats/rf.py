"""RF (REGN_FACE): STEM.node lists vertices, STEM.ele each cell's vertex loops. Also TetGen."""

from pathlib import Path

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import groups
from ..tools.errors import MeshError, place
from ..tools.files import read_text
from .collector import Collector
from .tokens import Tokens

SUFFIXES = ".node", ".ele", ".face"  # the last is TetGen's, and optional


def _sibling(path: Path, suffix: str) -> Path:
    """Another file of the set, whatever the case of its suffix."""
    tail = ".gz" if path.suffix == ".gz" else ""
    stem = path.with_suffix("") if tail else path
    options = [stem.with_suffix(s + tail) for s in (suffix, suffix.upper(), suffix.title())]
    return next((option for option in options if option.exists()), options[0])


def sources(path: Path) -> list[Path]:
    return [_sibling(path, suffix) for suffix in SUFFIXES]


def read(path: Path) -> Mesh:
    node, ele, face = sources(path)
    with place(node.name):
        tokens = Tokens(read_text(node))
        count = tokens.count("vertices")
        tokens.expect("3")
        extra = tokens.count("attributes") + tokens.count("markers")
        rows = tokens.table(count, 4 + extra, float, "vertices")
        tokens.finish("vertices")
        rows = rows[np.argsort(rows[:, 0])]
        first = 1 if count and rows[0, 0] == 1 else 0
        if (rows[:, 0] != first + np.arange(count)).any():
            raise MeshError("the vertex ids are not consecutive from 0 or 1")
    with place(ele.name):
        tokens = Tokens(read_text(ele))
        count = tokens.count("cells")
        nodes = tokens.count("nodes a cell")  # 0 in RF; TetGen uses the same two suffixes
        collector = _tetgen(tokens, count, nodes, first) if nodes else _cells(tokens, count, first)
        tokens.finish("cells")
    if nodes and face.exists():
        with place(face.name):
            _markers(Tokens(read_text(face)), collector, 3 if nodes == 4 else 6, first)
    return collector.mesh(rows[:, 1:4])


def _cells(tokens: Tokens, count: int, first: int) -> Collector:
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
    collector = Collector()
    collector.add_faces(faces.holding(faces.values - first), np.array(owners, dtype=np.int64))
    return collector


def _tetgen(tokens: Tokens, count: int, nodes: int, first: int) -> Collector:
    if nodes not in (4, 10):
        tokens.fail("expected 0 (RF), or 4 or 10 (TetGen)", tokens.at - 1)
    width = 1 + nodes + tokens.count("attributes")
    starts = tokens.at + width * np.arange(count)
    table = tokens.table(count, width, float, "cells")
    collector = Collector()
    ids = collector.add_cells("tetra", tokens.columns(starts + 1, nodes, int) - first)
    if width > 1 + nodes:  # the last attribute is the region's
        for rows in groups(np.nan_to_num(table[:, -1])):
            collector.add_region(f"{table[rows[0], -1]:.15g}", ids[rows])
    return collector


def _markers(tokens: Tokens, collector: Collector, nodes: int, first: int) -> None:
    """Lines `label nodes marker`, which the two cells may follow."""
    count = tokens.count("faces")
    if tokens.integer("0 or 1, for markers"):
        starts = tokens.lines(count, "faces", least=nodes + 2).first
        tokens.finish("faces")
        table = tokens.columns(starts + 1, nodes + 1, int)
        sets = collector.tagged(table[:, -1], "triangle")
        collector.add_elements("triangle", table[:, :3] - first, sets)
