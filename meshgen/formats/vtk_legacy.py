"""VTK's legacy format, versions 1 to 5.1: keyword lines, each followed by numbers."""

import re
from urllib.parse import unquote

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError, place
from ..tools.files import decode
from ..topology import cut_at
from . import shapes, vtk_data
from .binary import Binary
from .tokens import Tokens
from .vtk_data import Piece
from .vtk_names import Arrays
from .vtu_writer import POLYHEDRON

_CODES = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
for _name, _size in ("char", 1), ("short", 2), ("int", 4), ("long", 8):
    _CODES |= {_name: f"i{_size}", f"unsigned_{_name}": f"u{_size}"}
    _CODES |= {f"vtktypeint{8 * _size}": f"i{_size}", f"vtktypeuint{8 * _size}": f"u{_size}"}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= {"GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}
_TEXTS = "string", "utf8_string", "variant"
_AXES = "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"
_DATASETS = "UNSTRUCTURED_GRID", "STRUCTURED_GRID", "RECTILINEAR_GRID", "STRUCTURED_POINTS"
_LISTS = "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"  # of POLYDATA
_HEADER = re.compile(rb"^[ \t]*(ASCII|BINARY)\s+DATASET\s+(\w+)", re.IGNORECASE | re.MULTILINE)


def read(data: bytes) -> Mesh:
    file = _File(data)
    while words := file.words():
        with place(words[0][:30]):
            try:
                file.section(words[0].upper(), words[1:])
            except MeshError:
                raise
            except (ValueError, IndexError, OverflowError):
                raise MeshError("the line is truncated or corrupt") from None
    if file.dataset == "POLYDATA":
        piece = vtk_data.poly_data(file.given("POINTS"), [*file.lists.values()])
    else:
        piece = file.cells() if file.dataset == "UNSTRUCTURED_GRID" else file.grid()
    piece.point_data = file.point_data
    piece.cell_data = file.cell_data
    piece.fields = file.fields
    return vtk_data.mesh([piece])


class _File:
    def __init__(self, data: bytes) -> None:
        header = _HEADER.search(data)
        if header is None:
            raise MeshError("the header names no DATASET: is the file truncated?")
        self.binary = header[1].upper() == b"BINARY"
        self.dataset = header[2].decode().upper()
        if self.dataset not in (*_DATASETS, "POLYDATA"):
            raise MeshError(f"a VTK {self.dataset[:30]} file holds no mesh")
        self.stream = Binary(data, ">", header.end())
        self.geometry: Arrays = {}
        self.nodes: Ragged | None = None
        self.lists = dict.fromkeys(_LISTS, Ragged.of([]))
        self.point_data = Arrays()
        self.cell_data = Arrays()
        self.fields = Arrays()
        self.target = self.fields  # where the arrays that follow belong
        self.rows = 0
        self.width = 0  # of the last array

    def words(self) -> list[str]:
        """Of the next line that is not blank, a comment or an array's metadata."""
        while self.stream.at < len(self.stream.data):
            words = self.stream.line().decode(errors="replace").split()
            if [word.upper() for word in words] == ["METADATA"]:
                self.skip_metadata()
            elif words and not words[0].startswith("#"):
                return words
        return []

    def skip_metadata(self) -> None:
        while line := self.stream.line().strip():
            if line.upper() == b"COMPONENT_NAMES":  # a line each, and blank for one without
                for _ in range(self.width):
                    self.stream.line()

    def follows(self, keyword: bytes) -> bool:
        pattern = re.compile(rb"\s*" + keyword, re.IGNORECASE)
        return pattern.match(self.stream.data, self.stream.at) is not None

    def values(self, kind: str, count: int, width: int = 1, needed: bool = True) -> Array:
        """`count` tuples of `width` numbers, flat. Unless `needed`, empty if they are corrupt."""
        stream = self.stream
        kind = kind.lower()
        self.width = width
        count = count * width
        if not 0 <= count <= 8 * len(stream.data) or not 0 <= width <= len(stream.data):
            raise MeshError(f"{count} values are announced in {len(stream.data)} bytes")
        if kind in _TEXTS:
            for _ in range(count):
                self.skip_text(self.binary and kind != "variant")
            return np.empty(0)
        if kind not in _CODES and kind != "bit":
            raise MeshError(f"unknown number type '{kind[:30]}'")
        if self.binary and kind == "bit":
            return np.unpackbits(stream.take("u1", (count + 7) // 8))[:count]
        if self.binary:
            return stream.take(_CODES[kind], count)
        text = re.compile(rb"(?:\s*+\S++){%d}+" % count).match(stream.data, stream.at)
        if text is None:
            raise MeshError(f"{count} values are announced: is the file truncated?")
        stream.at = text.end()
        tokens = Tokens(decode(text[0]), 1 + stream.data.count(b"\n", 0, text.start()))
        number = float if kind in ("float", "double") or not needed else int
        try:
            return tokens.table(count, 1, number, "values").ravel()
        except MeshError:
            if needed:
                raise
            return np.empty(0)

    def skip_text(self, binary: bool) -> None:
        if self.stream.at == len(self.stream.data):
            raise MeshError("a text is missing: is the file truncated?")
        if not binary:
            self.stream.line()
            return
        # The top two bits tell how many bytes the length has.
        first = int(self.stream.take("u1", 1)[0])
        rest = self.stream.take("u1", (7, 3, 1, 0)[first >> 6]).tobytes()
        self.stream.skip(int.from_bytes(bytes([first & 63]) + rest, "big"))

    def array(self, name: str, kind: str, count: int, width: int) -> None:
        name = unquote(name)
        values = self.values(kind, count, width, vtk_data.needed(name))
        if kind.lower() not in _TEXTS or vtk_data.needed(name):
            self.target[name] = values

    def section(self, keyword: str, words: list[str]) -> None:
        if keyword == "POINTS":
            self.geometry[keyword] = self.values(words[1], int(words[0]), 3).reshape(-1, 3)
        elif keyword in _AXES:
            self.geometry[keyword] = self.values(words[1], int(words[0]))
        elif keyword in ("DIMENSIONS", "EXTENT", "ORIGIN", "SPACING", "ASPECT_RATIO", "DIRECTION"):
            kind = int if keyword in ("DIMENSIONS", "EXTENT") else float
            shape = {"EXTENT": (3, 2), "DIRECTION": (3, 3)}.get(keyword, (3,))
            key = keyword.replace("ASPECT_RATIO", "SPACING")
            self.geometry[key] = np.array(words, dtype=kind).reshape(shape)
        elif keyword == "CELLS":
            self.nodes = self.cell_list(int(words[0]), int(words[1]))
        elif keyword in _LISTS:
            self.lists[keyword] = self.cell_list(int(words[0]), int(words[1]))
        elif keyword == "CELL_TYPES":
            self.geometry[keyword] = self.values("int", int(words[0]))
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            self.target = self.point_data if keyword == "POINT_DATA" else self.cell_data
            self.rows = int(words[0])
        else:
            self.attribute(keyword, words)

    def attribute(self, keyword: str, words: list[str]) -> None:
        colour = "unsigned_char" if self.binary else "float"
        if keyword == "FIELD":
            for _ in range(int(words[1])):
                if (entry := self.words()) != ["NULL_ARRAY"]:
                    self.array(entry[0], entry[3], int(entry[2]), int(entry[1]))
        elif keyword == "SCALARS":
            if self.follows(b"LOOKUP_TABLE"):
                self.words()
            self.array(words[0], words[1], self.rows, int(words[2]) if words[2:] else 1)
        elif keyword in _WIDTHS:
            self.array(words[0], words[1], self.rows, _WIDTHS[keyword])
        elif keyword == "TEXTURE_COORDINATES":
            self.values(words[2], self.rows, int(words[1]), needed=False)
        elif keyword == "COLOR_SCALARS":
            self.values(colour, self.rows, int(words[1]), needed=False)
        elif keyword == "LOOKUP_TABLE":
            self.values(colour, int(words[1]), 4, needed=False)
        else:
            raise MeshError("not a keyword of VTK's legacy format: is a count before it wrong?")

    def cell_list(self, count: int, size: int) -> Ragged:
        if not self.follows(b"OFFSETS"):
            return vtk_data.records(self.values("int", size).astype(np.int64), "cells")
        offsets = self.values(self.words()[1], count).astype(np.int64)
        nodes = self.values(self.words()[1], size).astype(np.int64)
        return cut_at(nodes, offsets, "the offsets do not fit the connectivity")

    def given(self, keyword: str) -> Array:
        if keyword not in self.geometry:
            raise MeshError(f"no {keyword}: is the file truncated?")
        return self.geometry[keyword]

    def cells(self) -> Piece:
        points = self.given("POINTS")
        types = self.given("CELL_TYPES")
        nodes = self.nodes
        if nodes is None or len(nodes) != len(types):
            raise MeshError(f"the CELLS do not fit the {len(types)} CELL_TYPES")
        # A polyhedron lists its faces where another cell lists its vertices.
        faces, owners = vtk_data.face_streams(nodes, np.flatnonzero(types == POLYHEDRON))
        return Piece(points, types, nodes.keep(types[nodes.rows] != POLYHEDRON), faces, owners)

    def grid(self) -> Piece:
        extent = self.geometry.get("EXTENT")
        if extent is None:
            extent = np.column_stack([np.zeros(3, np.int64), self.given("DIMENSIONS") - 1])
        counts = [last - first + 1 for first, last in extent.tolist()]
        nodes = shapes.grid(counts)
        if self.dataset == "STRUCTURED_GRID":
            return vtk_data.grid(self.given("POINTS"), nodes)
        if self.dataset == "RECTILINEAR_GRID":
            return vtk_data.grid(vtk_data.lattice([*map(self.given, _AXES)], counts), nodes)
        spacing = self.given("SPACING")
        axes = self.geometry.get("DIRECTION", np.eye(3))
        return vtk_data.grid(vtk_data.image(extent, self.given("ORIGIN"), spacing, axes), nodes)
