"""Write a mesh as VTU. Polyhedra are in VTK's older layout, which every ParaView opens."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from numpy.typing import ArrayLike

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError
from ..tools.files import PathLike, atomic
from . import vtk_names
from .vtk_cells import polygons, standard_cells

# The newest. A file says the oldest version that has all it holds: 2 for polyhedra, 3 for standard
# cells of several kinds, 4 for a plane mesh, and 5 for a periodic one.
FORMAT = 5
POLYHEDRON = 42
OWN = "meshgen_"  # before the name of an array that only our reader is to take
_LABELS = {"f": "Float", "i": "Int", "u": "UInt", "b": "UInt"}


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
    field_data: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write a mesh as VTU, with its names. The file is replaced only once it is complete.

    Args:
        mesh: any mesh.
        path: a name that ends in .vtu.
        point_data: name -> array with a row for each vertex.
        cell_data: name -> array with a row for each cell.
        field_data: name -> array that belongs to the whole.

    Raises:
        MeshError: if the name has another ending, or an array has the wrong shape or type.

    Example:
        >>> import meshgen
        >>> mesh = meshgen.box(size=(1, 1, 1), divisions=(2, 2, 2))
        >>> meshgen.write(mesh, "box.vtu", cell_data={"volume": mesh.geometry.cell_volumes})
        >>> again = meshgen.read("box.vtu")
        >>> len(again.boundaries["xmin"]), again.cell_data["volume"].shape
        (4, (8,))
    """
    check_name(path)
    root = Element("VTKFile", type="UnstructuredGrid", version="1.0", byte_order="LittleEndian")
    root.attrib.update(header_type="UInt64", compressor="vtkZLibDataCompressor")
    grid = SubElement(root, "UnstructuredGrid")
    fields = SubElement(grid, "FieldData")
    version, lists = _cell_lists(mesh)
    data_array(fields, "meshgen_format", np.array([5 if mesh.periodic else version]))
    if mesh.periodic:
        data_array(fields, "meshgen_periodic", np.array([axis in mesh.periodic for axis in "xyz"]))
    circles = {name: asdict(circle) for name, circle in mesh.circles.items()}
    for name, table in ("meshgen_aliases", dict(mesh.aliases)), ("meshgen_circles", circles):
        if table:
            data_array(fields, name, np.frombuffer(json.dumps(table).encode(), np.uint8))
    for name, values in (field_data or {}).items():
        data_array(fields, name, np.atleast_1d(values))

    n_points = len(mesh.vertices)
    n_cells = len(mesh.cells)
    piece = SubElement(grid, "Piece", NumberOfPoints=str(n_points), NumberOfCells=str(n_cells))
    parents = {tag: SubElement(piece, tag) for tag in ("PointData", "CellData")}
    for tag, data, count in ("PointData", point_data, n_points), ("CellData", cell_data, n_cells):
        for name, values in (data or {}).items():
            if np.shape(values)[:1] != (count,):
                raise MeshError(f"'{name}' has the shape {np.shape(values)}; it needs {count} rows")
            data_array(parents[tag], name, np.asarray(values))
    if mesh.rounding.any():
        data_array(parents["PointData"], "meshgen_rounding", in_space(mesh.rounding))
    for tag, name, values in vtk_names.arrays(mesh):
        data_array(parents[tag], name, values)
    data_array(SubElement(piece, "Points"), "Points", in_space(mesh.vertices))
    cells = SubElement(piece, "Cells")
    for name, values in lists.items():
        data_array(cells, name, values)

    ElementTree.indent(root)
    with atomic(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


def in_space(x: Array) -> Array:
    """Vectors (n, d) or tensors (n, d, d), with zeros for z in the plane. VTK takes no others."""
    return np.pad(x, [(0, 0), *((0, 3 - size) for size in x.shape[1:])])


def _cell_lists(mesh: Mesh) -> tuple[int, dict[str, Array]]:
    """The version of the format that the cells need, and the arrays that list them."""

    def listed(types: Array, corners: Ragged) -> dict[str, Array]:
        return {"connectivity": corners.values, "offsets": corners.offsets[1:], "types": types}

    if mesh.dimension == 2:
        return 4, listed(*polygons(mesh))
    # meshio confuses the data of polyhedra of different sizes, so avoid those if we can.
    standard = standard_cells(mesh) if np.ptp(mesh.cell_vertices.sizes) else None
    polyhedra = np.full(len(mesh.cells), POLYHEDRON, np.uint8), mesh.cell_vertices
    loops = mesh.faces.take(mesh.cells.values).flipped(mesh.cell_signs < 0)
    sides = _counted(loops, loops.sizes)
    stream = _counted(Ragged(sides.values, sides.offsets[mesh.cells.offsets]), mesh.cells.sizes)
    # Standard cells do not keep the order of their faces, on which a solution's dofs depend.
    prefix = OWN if standard else ""
    faces = {f"{prefix}faces": stream.values, f"{prefix}faceoffsets": stream.offsets[1:]}
    return 3 if standard else 2, listed(*(standard or polyhedra)) | faces


def data_array(parent: Element, name: str, values: Array) -> None:
    """Append `values` (n,) or (n, components) as one zlib block in base64."""
    if values.dtype.kind not in _LABELS:
        raise MeshError(f"'{name}' must hold real numbers, not {values.dtype}")
    if re.search("[\0-\x08\x0b\x0c\x0e-\x1f]", name):
        raise MeshError(f"the name {name!r} has a control character, which XML cannot hold")
    bits = 8 * values.itemsize
    if values.dtype.kind == "f" and bits != 32:
        bits = 64
    label = f"{_LABELS[values.dtype.kind]}{bits}"
    code = np.dtype(label.lower()).newbyteorder("<")
    raw = np.ascontiguousarray(values, code).tobytes()
    packed = zlib.compress(raw, 1)
    header = np.array([1, len(raw), len(raw), len(packed)], "<u8").tobytes()
    element = ElementTree.SubElement(parent, "DataArray", type=label, Name=name, format="binary")
    element.set("NumberOfTuples", str(len(values)))
    if values[:1].size > 1:  # meshio makes a column of an array that says 1, and then fails on it
        element.set("NumberOfComponents", str(values[:1].size))
    element.text = (base64.b64encode(header) + base64.b64encode(packed)).decode()
