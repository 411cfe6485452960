"""Read VTK unstructured grids: standard cells, and polyhedra in both of VTK's layouts."""

from xml.etree.ElementTree import Element

import numpy as np

from ..mesh import LARGEST_CELL, Mesh
from ..tools.arrays import Array, Ragged, groups
from ..tools.errors import MeshError
from ..topology import check_indices
from .shapes import FACES, SURFACES, Collector, corners
from .vtk_xml import Document
from .vtu_writer import FORMAT, POLYHEDRON

_TYPES = {
    "tetra": (10, 24, 71, 78),
    "voxel": (11,),
    "hexahedron": (12, 25, 29, 33, 72, 79),
    "wedge": (13, 26, 31, 32, 73, 80),
    "pyramid": (14, 27, 37),
    "penta_prism": (15,),
    "hexa_prism": (16,),
    "triangle": (5, 22, 34, 69, 76),
    "quad": (9, 23, 28, 30, 70, 77),
    "pixel": (8,),
    "ignored": (0, 1, 2, 3, 4, 6, 7, 21, 35, 36, 68, 75),
}
_SHAPE = {code: shape for shape, codes in _TYPES.items() for code in codes}
_TAGS = ("gmsh:physical", "CellEntityIds", "medit:ref")  # cell data that numbers surface groups


def read(data: bytes) -> Mesh:
    document = Document(data)
    pieces = document.root.findall("UnstructuredGrid/Piece")
    if not pieces:
        raise MeshError(f"a VTK {document.root.get('type')} file holds no unstructured volume mesh")
    collector = Collector()
    for element in document.root.iterfind("UnstructuredGrid/FieldData/DataArray"):
        name = element.get("Name", "")
        if name == "meshgen_format" and document.array(element).max(initial=0) > FORMAT:
            raise MeshError(f"the file's format is newer than {FORMAT}: upgrade this package")
        if name.startswith("boundary:"):
            collector.add_boundary(name[9:], _loops(document.array(element).astype(np.int64)))
    vertices, n_cells = np.empty((0, 3)), 0
    for piece in pieces:
        points = _Piece(document, piece).collect(collector, len(vertices), n_cells)
        vertices, n_cells = (
            np.vstack([vertices, points]),
            n_cells + int(piece.attrib["NumberOfCells"]),
        )
    return collector.mesh(vertices)


class _Piece:
    def __init__(self, document: Document, element: Element) -> None:
        self.document, self.element = document, element

    def find(self, name: str) -> Element | None:
        return self.element.find(f"*/DataArray[@Name='{name}']")

    def integers(self, name: str, count: int | None = None) -> Array:
        element = self.element.find(f"Cells/DataArray[@Name='{name}']")
        if element is None:
            raise MeshError(f"the array '{name}' is missing")
        values = self.document.array(element).astype(np.int64)
        if count is not None and len(values) != count:
            raise MeshError(f"{count} cells are announced but '{name}' has {len(values)} entries")
        return values

    def count(self, key: str) -> int:
        text = self.element.get(key, "").strip()
        if not text.isdecimal() or len(text) > 18:
            raise MeshError(f"{key} must be a whole number, not '{text[:30]}'")
        return int(text)

    def rows(self, values: str, ends: str, count: int | None = None) -> Ragged:
        """An array cut at the end positions in another, where -1 marks an empty row."""
        flat, given = self.integers(values), self.integers(ends, count)
        offsets = np.maximum.accumulate(np.concatenate([[0], given]))
        if offsets[-1] != len(flat) or ((given != offsets[1:]) & (given > 0)).any():
            raise MeshError(f"'{ends}' does not fit the {len(flat)} entries of '{values}'")
        return Ragged(flat, offsets)

    def collect(self, collector: Collector, first_vertex: int, first_cell: int) -> Array:
        n_points, n_cells = self.count("NumberOfPoints"), self.count("NumberOfCells")
        element = self.element.find("Points/DataArray")
        points = np.empty(0) if element is None else self.document.array(element)
        if len(points) != 3 * n_points:
            raise MeshError(f"{n_points} points are announced but {len(points)} coordinates follow")
        types, nodes = (
            self.integers("types", n_cells),
            self.rows("connectivity", "offsets", n_cells),
        )
        check_indices(nodes, n_points, "cell", "vertex")
        tagged = [e for e in map(self.find, _TAGS) if e is not None]
        tags = self.document.array(tagged[0]).astype(np.int64) if tagged else np.empty(0)
        for ids in groups(types):
            if types[ids[0]] == POLYHEDRON:
                faces, owner = self.polyhedra(ids, n_cells)
                check_indices(faces, n_points, "face", "vertex")
                collector.add_polyhedra(
                    faces.holding(faces.values + first_vertex), first_cell + owner
                )
                continue
            shape = _SHAPE.get(int(types[ids[0]]))
            if shape is None:
                raise MeshError(f"cell {ids[0]} has the unknown VTK type {types[ids[0]]}")
            least = corners(shape) if shape in FACES else len(SURFACES.get(shape, []))
            sizes = nodes.sizes[ids]
            if (wrong := (sizes < least) | (sizes > LARGEST_CELL)).any():
                raise MeshError(f"cell {ids[wrong][0]}, a {shape}, has {sizes[wrong][0]} vertices")
            if shape in FACES:
                collector.add_standard(shape, nodes.table(ids) + first_vertex, first_cell + ids)
            elif shape in SURFACES and len(tags) == n_cells:
                for same in (ids[group] for group in groups(tags[ids])):
                    loops = nodes.table(same)[:, SURFACES[shape]] + first_vertex
                    collector.add_boundary(str(tags[same[0]]), Ragged.of(loops))
        return points.reshape(-1, 3)

    def polyhedra(self, ids: Array, n_cells: int) -> tuple[Ragged, Array]:
        """The loops of the cells `ids`, and the cell of each."""
        if self.find("face_connectivity") is not None:
            faces = self.rows("face_connectivity", "face_offsets")
            cells = self.rows("polyhedron_to_faces", "polyhedron_offsets", n_cells)
            check_indices(cells, len(faces), "cell", "face")
            cells = cells.take(ids)
            if not cells.sizes.all():
                raise MeshError(f"the polyhedron {ids[cells.sizes.argmin()]} has no faces")
            return faces.take(cells.values), ids[cells.rows]
        stream = self.rows("faces", "faceoffsets", n_cells)
        values = np.append(stream.values, 0)
        at, end = stream.offsets[ids] + 1, stream.offsets[ids + 1]
        left = values[at - 1]
        sound = (at < end) & (left > 0) & (left <= LARGEST_CELL)
        starts, owners = [], []
        # Walk all the streams together, a face at a time.
        while len(active := np.flatnonzero(sound & (left > 0))):
            sizes = values[at[active]]
            starts.append(at[active])
            owners.append(ids[active])
            sound[active] = (sizes > 0) & (sizes < end[active] - at[active])
            at[active] += 1 + sizes
            left[active] -= 1
        if (broken := ~sound | (at != end)).any():
            raise MeshError(f"the face stream of cell {ids[broken][0]} is corrupt")
        order = np.argsort(np.concatenate(starts))
        return _at(values, np.concatenate(starts)[order]), np.concatenate(owners)[order]


def _at(stream: Array, starts: Array) -> Ragged:
    """The records `n v1 .. vn` that begin at `starts`."""
    positions = Ragged.ranges(starts + 1, stream[starts])
    return positions.holding(stream[positions.values])


def _loops(stream: Array) -> Ragged:
    starts, at, values = [], 0, stream.tolist()
    while at < len(values) and values[at] > 0:
        starts.append(at)
        at += 1 + values[at]
    if at != len(values):
        raise MeshError("a named boundary's list of faces is corrupt")
    return _at(stream, np.array(starts, dtype=np.int64))
