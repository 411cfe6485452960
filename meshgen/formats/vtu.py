"""VTK's XML formats: unstructured and structured grids, polygons, and their parallel files."""

import os
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError, place
from ..tools.files import read_bytes
from ..topology import check_indices
from . import shapes, vtk_data
from .vtk_data import Piece
from .vtk_names import Arrays
from .vtk_xml import Document
from .vtu_writer import OWN, POLYHEDRON

_KINDS = "UnstructuredGrid", "StructuredGrid", "RectilinearGrid", "ImageData", "PolyData"


def read(data: bytes, path: Path = Path()) -> Mesh:
    """A parallel file's pieces are sought beside `path`."""
    document = Document(data)
    files = _piece_files(document, path)
    return vtk_data.mesh(_pieces_in(files) if files else _pieces(document))


def sources(path: Path) -> list[Path]:
    """The pieces of a parallel file."""
    return _piece_files(Document(read_bytes(path)), path)


def _piece_files(document: Document, path: Path) -> list[Path]:
    pieces = [piece for kind in _KINDS for piece in document.root.iterfind(f"P{kind}/Piece")]
    files = [path.parent / piece.get("Source", "").replace("\\", "/") for piece in pieces]
    for file in files:
        if not os.path.isfile(file):
            raise MeshError(f"the piece '{file.name[:200]}' is not found")
    if len({file.resolve() for file in files}) < len(files):
        raise MeshError("a piece is listed twice")
    return files


def _pieces_in(files: list[Path]) -> Iterator[Piece]:
    for file in files:
        with place(f"the piece {file.name}"):
            yield from _pieces(Document(read_bytes(file)))


def _pieces(document: Document) -> Iterator[Piece]:
    dataset = next((child for child in document.root if child.tag in _KINDS), None)
    if dataset is None or dataset.find("Piece") is None:
        raise MeshError(
            f"a VTK {document.root.get('type')} file holds no mesh that is read here. Give "
            "one of the .vtu files that it lists, or apply ParaView's Merge Blocks and save as .vtu"
        )
    fields = _arrays(document, dataset, "FieldData")
    for element in dataset.iterfind("Piece"):
        reader = _Reader(document, element)
        if dataset.tag == "PolyData":
            piece = reader.polygons()
        else:
            piece = reader.cells() if dataset.tag == "UnstructuredGrid" else reader.grid(dataset)
        piece.point_data = _arrays(document, element, "PointData")
        piece.cell_data = _arrays(document, element, "CellData")
        piece.fields = fields
        yield piece


def _arrays(document: Document, parent: Element, tag: str) -> Arrays:
    """A data array that cannot be read is left empty, and one of text is left out."""
    arrays = Arrays()
    for element in parent.iterfind(f"{tag}/DataArray"):
        name = element.get("Name", "")
        if vtk_data.needed(name):
            arrays[name] = document.array(element)
        elif tag != "FieldData" and element.get("type") not in ("String", "Bit"):
            try:
                arrays[name] = document.array(element)
            except MeshError:
                arrays[name] = np.empty(0)
    return arrays


def _numbers(element: Element, key: str, kind: type, default: Array) -> Array:
    """An attribute with as many numbers as its `default`."""
    if key not in element.attrib:
        return default
    try:
        return np.array(element.attrib[key].split(), dtype=kind).reshape(default.shape)
    except (ValueError, OverflowError):
        raise MeshError(f"{key} must be {default.size} numbers") from None


class _Reader:
    """Of one `Piece` element."""

    def __init__(self, document: Document, element: Element, group: str = "Cells") -> None:
        self.group = group  # the child that holds the cells' arrays
        self.document = document
        self.element = element

    def integers(self, name: str, count: int | None = None) -> Array:
        element = self.element.find(f"{self.group}/DataArray[@Name='{name}']")
        if element is None and count != 0:
            raise MeshError(f"the array '{name}' is missing")
        values = np.empty(0) if element is None else self.document.array(element)
        if count is not None and len(values) != count:
            raise MeshError(f"{count} cells are announced but '{name}' has {len(values)} entries")
        return values.astype(np.int64)

    def count(self, key: str) -> int:
        text = self.element.get(key, "").strip()
        if not text.isdecimal() or len(text) > 18:
            raise MeshError(f"{key} must be a whole number, not '{text[:30]}'")
        return int(text)

    def rows(self, values: str, ends: str, count: int | None = None) -> Ragged:
        """An array cut at the end positions in another, where -1 marks an empty row."""
        flat = self.integers(values, 0 if count == 0 else None)
        given = self.integers(ends, count)
        offsets = np.maximum.accumulate(np.concatenate([[0], given]))
        if offsets[-1] != len(flat) or ((given != offsets[1:]) & (given > 0)).any():
            raise MeshError(f"'{ends}' does not fit the {len(flat)} entries of '{values}'")
        return Ragged(flat, offsets)

    def points(self, count: int) -> Array:
        element = self.element.find("Points/DataArray")
        points = np.empty(0) if element is None else self.document.array(element)
        if len(points) != 3 * count:
            raise MeshError(f"{count} points are announced but {len(points)} coordinates follow")
        return points.reshape(-1, 3)

    def cells(self) -> Piece:
        points = self.points(self.count("NumberOfPoints"))
        count = self.count("NumberOfCells")
        types = self.integers("types", count)
        piece = Piece(points, types, self.rows("connectivity", "offsets", count))
        if self.element.find(f"Cells/DataArray[@Name='{OWN}faces']") is not None:
            piece.types[:] = POLYHEDRON
            streams = self.rows(f"{OWN}faces", f"{OWN}faceoffsets", count)
            piece.faces, piece.owners = vtk_data.face_streams(streams, np.arange(count))
        elif len(ids := np.flatnonzero(types == POLYHEDRON)):
            piece.faces, piece.owners = self.polyhedra(ids, count)
        return piece

    def polygons(self) -> Piece:
        lists = []
        for group in "Verts", "Lines", "Polys", "Strips":
            key = f"NumberOf{group}"
            count = self.count(key) if key in self.element.attrib else 0
            reader = _Reader(self.document, self.element, group)
            lists.append(reader.rows("connectivity", "offsets", count))
        return vtk_data.poly_data(self.points(self.count("NumberOfPoints")), lists)

    def polyhedra(self, ids: Array, count: int) -> tuple[Ragged, Array]:
        """The loops of the cells `ids`, and the cell of each, in either of VTK's layouts."""
        if self.element.find("*/DataArray[@Name='face_connectivity']") is None:
            return vtk_data.face_streams(self.rows("faces", "faceoffsets", count), ids)
        faces = self.rows("face_connectivity", "face_offsets")
        cells = self.rows("polyhedron_to_faces", "polyhedron_offsets", count)
        check_indices(cells, len(faces), "cell", "face")
        cells = cells.take(ids)
        if not cells.sizes.all():
            raise MeshError(f"the polyhedron {ids[cells.sizes.argmin()]} has no faces")
        return faces.take(cells.values), ids[cells.rows]

    def grid(self, dataset: Element) -> Piece:
        extent = _numbers(self.element, "Extent", int, np.zeros((3, 2), np.int64))
        counts = [last - first + 1 for first, last in extent.tolist()]
        nodes = shapes.grid(counts)
        if dataset.tag == "StructuredGrid":
            return vtk_data.grid(self.points(int(nodes.max()) + 1), nodes)
        if dataset.tag == "RectilinearGrid":
            axes = [*map(self.document.array, self.element.iterfind("Coordinates/DataArray"))]
            return vtk_data.grid(vtk_data.lattice(axes, counts), nodes)
        origin = _numbers(dataset, "Origin", float, np.zeros(3))
        spacing = _numbers(dataset, "Spacing", float, np.ones(3))
        turn = _numbers(dataset, "Direction", float, np.eye(3))
        return vtk_data.grid(vtk_data.image(extent, origin, spacing, turn), nodes)
