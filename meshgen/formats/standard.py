"""MED, XDMF and the other formats that meshlane reads right."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError
from ..tools.files import read_bytes, scratch_folder
from .collector import Collector
from .libraries import check_size, guarded
from .shapes import dimension_of
from .vtk_data import TAGS

# By suffix: meshlane's module, and the format's name. The last four need h5py.
FORMATS = {
    ".meshb": ("medit", "binary Medit"),
    ".avs": ("avsucd", "AVS UCD"),
    ".ugrid": ("ugrid", "UGRID"),
    ".f3grid": ("flac3d", "FLAC3D"),
    ".xdmf": ("xdmf", "XDMF"),
    ".xmf": ("xdmf", "XDMF"),
    ".med": ("med", "MED"),
    ".rmed": ("med", "MED"),
}
_TAGS = *TAGS, "avsucd:material", "ugrid:ref", "name_to_read"


def sources(path: Path, suffix: str) -> list[Path]:
    """The files that this one refers to."""
    if FORMATS[suffix][0] == "xdmf":
        with contextlib.suppress(ElementTree.ParseError):  # reading will say so
            return [*_xdmf_links(ElementTree.fromstring(read_bytes(path)), path).values()]
    return []


def read(data: bytes, path: Path, suffix: str) -> Mesh:
    """The library gets `data` as a file of its own, since `path` may be gzipped."""
    module, kind = FORMATS[suffix]
    with scratch_folder() as folder, guarded(kind):
        import meshlane  # slow to import

        copy = folder / path.name.lower().removesuffix(".gz")
        if module == "xdmf":
            data = _xdmf_with_links(data, path, folder)
        copy.write_bytes(data)
        if module == "med":
            _check_hdf5(copy)
        # meshlane.read prints and exits on a bad file; the readers themselves raise.
        source = getattr(meshlane, module).read(str(copy))
        collector = _collect(source, module)
    return collector.mesh(source.points)


def _xdmf_links(root: ElementTree.Element, path: Path) -> dict[ElementTree.Element, Path]:
    links = {}
    for item in root.iter("DataItem"):
        if item.get("Format") in ("HDF", "Binary"):
            text = (item.text or "").strip()
            name = text.rpartition(":")[0] if item.get("Format") == "HDF" else text
            beside = path.resolve().parent / name
            links[item] = beside if os.path.isfile(beside) else Path(name).absolute()
    return links


def _xdmf_with_links(data: bytes, path: Path, folder: Path) -> bytes:
    """With its data files named so that a copy in `folder` finds them."""
    if b"<!ENTITY" in data:
        raise MeshError("XML entities are not read: write the values in their place")
    root = ElementTree.fromstring(data)
    links = _xdmf_links(root, path)
    for item, file in links.items():
        if not os.path.isfile(file):
            raise MeshError(f"its data file '{file.name[:200]}' is not found beside it")
        if item.get("Format") == "HDF":
            item.text = (
                f"{os.path.relpath(file, folder.resolve())}:{(item.text or '').split(':')[-1]}"
            )
        else:
            item.text = str(file)
    for file in {file for item, file in links.items() if item.get("Format") == "HDF"}:
        _check_hdf5(file)
    return ElementTree.tostring(root)


def _check_hdf5(path: Path) -> None:
    import h5py

    shapes: list[tuple[int, ...]] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
    check_size([shape for shape in shapes if shape], path.stat().st_size)


def _collect(source: Any, module: str) -> Collector:
    shapes = [block.type.rstrip("0123456789") for block in source.cells]
    present = [shape for shape, block in zip(shapes, source.cells, strict=True) if len(block)]
    collector = Collector(dimension_of(present))
    d = collector.dimension
    start = 0
    for index, (shape, block) in enumerate(zip(shapes, source.cells, strict=True)):
        sets = _sets(source, index, start, collector) if len(block) else []
        start += len(block) if module == "flac3d" else 0  # its sets count through all blocks
        if block.dim == d:
            ids = collector.next_id + np.arange(len(block))
            for name, values in _data({k: v[index] for k, v in source.cell_data.items()}, ids):
                collector.add_cell_data(name, ids, values)
        if shape == "polyhedron":
            ids = collector.next_id + np.arange(len(block))
            loops = Ragged.of([loop for cell in block.data for loop in cell])
            collector.add_faces(loops, np.repeat(ids, [len(cell) for cell in block.data]))
            for name, rows in sets:
                collector.add_region(name, ids[rows])
        elif shape == "polygon" and d == 2:
            collector.add_polygons(Ragged.of(list(block.data)), ids)
            for name, rows in sets:
                collector.add_region(name, ids[rows])
        elif shape == "polygon":
            for name, rows in sets:
                collector.add_surface(name, Ragged.of(list(block.data)).take(rows))
        elif (collector.is_cell(shape) or collector.is_surface(shape)) and len(block):
            collector.add_elements(shape, np.asarray(block.data, dtype=np.int64), sets)
        elif block.dim >= d and len(block):
            raise MeshError(f"cells of the type '{block.type}' are read only from VTU")
        else:
            for name, _ in sets:  # so that the notice of lost names has them
                collector.name_faces(name, np.empty(0, np.int64))
    for name, nodes in source.point_sets.items():
        collector.add_node_set(name, np.asarray(nodes, dtype=np.int64))
    nodes = np.arange(len(source.points))
    for name, values in _data(source.point_data, nodes):
        collector.add_point_data(name, nodes, values)
    return collector


def _data(arrays: dict[str, Any], ids: Array) -> Iterator[tuple[str, Array]]:
    """The names and rows (n, k) of the arrays that have numbers for each of the `ids`."""
    for name, values in arrays.items():
        table = np.asarray(values)
        if table.size and table.shape[:1] == ids.shape and table.dtype.kind in "biuf":
            yield name, table.reshape(len(ids), -1)


def _sets(source: Any, block: int, start: int, collector: Collector) -> list[tuple[str, Array]]:
    """The names and rows of the sets that hold elements of a block."""
    found = []
    cells = source.cells[block]
    for key, sets in source.cell_sets.items():
        if not key.startswith("gmsh:") and sets[block] is not None and len(sets[block]):
            is_flac3d = key.startswith(("zone:", "face:"))  # zone:NAME:SLOT
            name = key[5:].rpartition(":")[0] if is_flac3d else key
            collector.aliases[key] = name
            found.append((name, np.asarray(sets[block], dtype=np.int64) - start))
    pairs = {key: value for key, value in source.field_data.items() if np.size(value) == 2}
    names = {int(value[0]): key for key, value in pairs.items() if value[1] == cells.dim}
    for key in _TAGS:
        if key in source.cell_data:
            tags = np.asarray(source.cell_data[key][block], dtype=np.int64).ravel()
            found += collector.tagged(tags, cells.type.rstrip("0123456789"), names)
    return found
