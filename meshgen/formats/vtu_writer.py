"""Write polyhedra as VTU, in VTK's older layout, which every ParaView opens.

Named boundaries are field data, `boundary:NAME`, each a stream of loops `n v1 .. vn`.
"""

import base64
import zlib
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from numpy.typing import ArrayLike

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError
from ..tools.files import PathLike, atomic

FORMAT = 1
POLYHEDRON = 42


def _counted(rows: Ragged, counts: Array) -> Ragged:
    """Each row with its count in front."""
    return Ragged.from_sizes(np.insert(rows.values, rows.offsets[:-1], counts), rows.sizes + 1)


def check_name(path: PathLike) -> None:
    if not str(path).lower().endswith(".vtu"):
        raise MeshError(f"{path}: meshes and solutions are written as VTU; end the name in .vtu")


def write(
    mesh: Mesh,
    path: PathLike,
    point_data: Mapping[str, ArrayLike] | None = None,
    cell_data: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write `mesh` as VTU, atomically, with arrays that have a row a vertex or a cell."""
    check_name(path)
    root = Element("VTKFile", type="UnstructuredGrid", version="1.0", byte_order="LittleEndian")
    root.attrib.update(header_type="UInt64", compressor="vtkZLibDataCompressor")
    grid = SubElement(root, "UnstructuredGrid")
    fields = SubElement(grid, "FieldData")
    data_array(fields, "meshgen_format", np.array([FORMAT]))
    for name, ids in mesh.boundaries.items():
        loops = mesh.faces.take(ids)
        data_array(fields, f"boundary:{name}", _counted(loops, loops.sizes).values)

    n_points, n_cells = len(mesh.vertices), len(mesh.cells)
    piece = SubElement(grid, "Piece", NumberOfPoints=str(n_points), NumberOfCells=str(n_cells))
    for tag, data, count in ("PointData", point_data, n_points), ("CellData", cell_data, n_cells):
        parent = SubElement(piece, tag)
        for name, values in (data or {}).items():
            if np.shape(values)[:1] != (count,):
                raise MeshError(f"'{name}' has the shape {np.shape(values)}; it needs {count} rows")
            data_array(parent, name, np.asarray(values))
    data_array(SubElement(piece, "Points"), "Points", mesh.vertices)

    loops = mesh.faces.take(mesh.cells.values).flipped(mesh.cell_signs < 0)
    sides = _counted(loops, loops.sizes)
    stream = _counted(Ragged(sides.values, sides.offsets[mesh.cells.offsets]), mesh.cells.sizes)
    cells = SubElement(piece, "Cells")
    data_array(cells, "connectivity", mesh.cell_vertices.values)
    data_array(cells, "offsets", mesh.cell_vertices.offsets[1:])
    data_array(cells, "types", np.full(n_cells, POLYHEDRON, np.uint8))
    data_array(cells, "faces", stream.values)
    data_array(cells, "faceoffsets", stream.offsets[1:])
    ElementTree.indent(root)
    with atomic(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


def data_array(parent: Element, name: str, values: Array) -> None:
    """Append `values` (n,) or (n, components) as one zlib block in base64."""
    label = "Float64" if values.dtype.kind == "f" else "UInt8" if values.itemsize == 1 else "Int64"
    code = np.dtype(label.lower()).newbyteorder("<")
    raw = np.ascontiguousarray(values, code).tobytes()
    packed = zlib.compress(raw, 1)
    header = np.array([1, len(raw), len(raw), len(packed)], "<u8").tobytes()
    element = ElementTree.SubElement(parent, "DataArray", type=label, Name=name, format="binary")
    element.set("NumberOfTuples", str(len(values)))
    element.set("NumberOfComponents", str(values[0].size))
    element.text = (base64.b64encode(header) + base64.b64encode(packed)).decode()
