"""Gmsh and the other formats of standard cells, through meshio."""

import contextlib
import io
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, groups
from ..tools.errors import MeshError
from ..tools.files import decode, read_text
from .shapes import FACES, SURFACES, Collector

# meshio's volume formats, by suffix. The last four need h5py or netCDF4.
FORMATS = {
    ".vtk": "vtk",
    ".mesh": "medit",
    ".meshb": "medit",
    ".inp": "abaqus",
    ".su2": "su2",
    ".avs": "avsucd",
    ".ugrid": "ugrid",
    ".vol": "netgen",
    ".f3grid": "flac3d",
    ".xdmf": "xdmf",
    ".med": "med",
    ".exo": "exodus",
    ".e": "exodus",
}
# The count of cells, in the formats whose readers do not hold a file to it.
_ANNOUNCED = {"vtk": rb"^\s*CELL_TYPES\s+(\d+)", "su2": rb"^\s*NELEM\s*=\s*(\d+)"}
_INCLUDE = re.compile(r"^[ \t]*\*[ \t]*INCLUDE.*=[ \t]*(.*\S)", re.MULTILINE | re.IGNORECASE)


def sources(path: Path, file_format: str) -> list[Path]:
    """The file, and those that it refers to, looked for where meshio looks."""
    found = [path]
    if file_format == "xdmf":
        with contextlib.suppress(ElementTree.ParseError):  # reading will say so
            for item in ElementTree.parse(path).iter("DataItem"):
                text = (item.text or "").strip()
                if item.get("Format") == "HDF":
                    found.append(path.resolve().parent / text.partition(":")[0])
                elif item.get("Format") == "Binary":
                    found.append(Path(text))
    if file_format == "abaqus":
        for file in found:  # which grows, since an included file may include others
            for name in _INCLUDE.findall(read_text(file)):
                included = Path(name) if Path(name).exists() else file.parent / name
                if included.is_file() and included.resolve() not in found:
                    found.append(included.resolve())
    return found


def read(data: bytes, name: str, file_format: str) -> Mesh:
    """Read a copy, from which whatever an editor added to a text file has been removed."""
    if file_format == "gmsh":
        data = _gmsh(data)
    elif b"\0" not in data:
        data = decode(data).encode()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, name.lower())
        copy.write_bytes(data)
        return read_in_place(copy, file_format)


def read_in_place(path: Path, file_format: str) -> Mesh:
    source = _load(path, file_format)
    _check_count(path, file_format, sum(map(len, source.cells)))
    collector, count = Collector(), 0
    for index, block in enumerate(source.cells):
        shape, nodes = block.type.rstrip("0123456789"), np.asarray(block.data, dtype=np.int64)
        if shape in FACES and len(nodes):
            collector.add_standard(shape, nodes, count + np.arange(len(nodes)))
            count += len(nodes)
        elif shape in SURFACES and len(nodes):
            for name, rows in _groups(source, index):
                collector.add_boundary(name, Ragged.of(nodes[rows][:, SURFACES[shape]]))
        elif block.dim == 3 and len(nodes):
            raise MeshError(f"cells of the type '{block.type}' are read only from VTU")
    if file_format == "gmsh" and not count:
        raise MeshError(
            "no volume cells: this is a surface-only mesh. Mesh in 3D (gmsh -3), and once "
            "there are physical groups, put the volume in one too"
        )
    return collector.mesh(source.points)


def _check_count(path: Path, file_format: str, found: int) -> None:
    if file_format in _ANNOUNCED:
        header = re.search(_ANNOUNCED[file_format], path.read_bytes(), re.MULTILINE | re.IGNORECASE)
        if header and found < int(header[1]):
            raise MeshError(
                f"{int(header[1])} cells are announced but {found} follow: is the file truncated?"
            )


def _gmsh(data: bytes) -> bytes:
    if re.search(rb"\$MeshFormat\s+\S+\s+1\s", data[:4096]) is None:
        lines = (line.strip() for line in decode(data).split("\n"))
        data = "".join(line + "\n" for line in lines if line and line[0] != "#").encode()
    for section in b"Nodes", b"Elements":
        header = re.search(rb"^\$%b\r?\n([\d \t]*)" % section, data, re.MULTILINE)
        if header is None or b"$End" + section not in data:
            raise MeshError(f"no complete ${section.decode()} section: is the file truncated?")
        claimed = max(map(int, header[1].split()[:2]), default=0)
        if claimed > len(data):
            raise MeshError(f"${section.decode()} announces {claimed} entries in {len(data)} bytes")
    return data


def _load(path: Path, file_format: str) -> Any:
    import meshio  # slow to import

    # meshio.read prints and exits on a bad file; the readers themselves raise.
    reader = getattr(meshio, file_format).read
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            return reader(str(path))
    except ImportError as error:
        raise MeshError(f"reading {file_format} files needs the package {error.name}") from None
    except (Exception, SystemExit) as error:
        if "gmsh:physical" in str(error):
            raise MeshError(
                "some elements are in no physical group, as Mesh.SaveAll=1 writes them: "
                "save with Mesh.SaveAll=0, or in format 2.2"
            ) from None
        cause = f"{type(error).__name__}: {error}"[:200]
        raise MeshError(f"truncated or corrupt {file_format} file ({cause})") from None


def _groups(source: Any, block: int) -> list[tuple[str, Array]]:
    """The named sets that hold elements of a block. A tag with no name goes by its number."""
    found = [
        (name, np.asarray(sets[block], dtype=np.int64))
        for name, sets in source.cell_sets.items()
        if not name.startswith("gmsh:") and block < len(sets) and sets[block] is not None
    ]
    names = {int(v[0]): k for k, v in source.field_data.items() if np.size(v) == 2 and v[1] == 2}
    for key in "gmsh:physical", "medit:ref", "su2:tag", "netgen:index", "ugrid:ref":
        if key in source.cell_data:
            tags = np.asarray(source.cell_data[key][block], dtype=np.int64)
            for rows in groups(tags):
                if tag := int(tags[rows[0]]):
                    found.append((names.get(tag, str(tag)), rows))
    return found
