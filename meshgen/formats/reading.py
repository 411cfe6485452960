"""Choose the reader. The content tells the format; the suffix counts only where it cannot."""

import re
from pathlib import Path

from ..mesh import Mesh
from ..quality import check_conforming
from ..tools.errors import MeshError, place
from ..tools.files import PathLike, decode, read_bytes, wide_encoding
from . import fvca6, openfoam, ovm, rf, standard, vtu


def read(path: PathLike) -> Mesh:
    """Read VTU, RF, FVCA6, OpenVolumeMesh, an OpenFOAM polyMesh, or Gmsh and its like."""
    with place(path):
        mesh = _read(Path(path))
        check_conforming(mesh)
    return mesh


def sources(path: PathLike) -> list[Path]:
    """The existing files that `read(path)` opens: if none changes, neither does the mesh."""
    path = Path(path)
    with place(path):
        if folder := openfoam.locate(path):
            files = openfoam.sources(folder)
        elif _suffix(path) in rf.SUFFIXES:
            files = rf.sources(path)
        else:
            files = standard.sources(path, standard.FORMATS.get(_suffix(path), ""))
    return sorted({file for file in files if file.is_file()})


def _name(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def _suffix(path: Path) -> str:
    return Path(_name(path)).suffix


def _read(path: Path) -> Mesh:
    if not path.exists():
        raise MeshError("no such file")
    if folder := openfoam.locate(path):
        return openfoam.read(folder)
    name, suffix = _name(path), _suffix(path)
    if suffix in rf.SUFFIXES:
        return rf.read(path)
    data = read_bytes(path)
    if wide_encoding(data):
        data = decode(data).encode()
    if not data.strip():
        raise MeshError("the file is empty")
    head = data[:4096]
    if b"<VTKFile" in head:
        return vtu.read(data)
    if b"$MeshFormat" in head:
        return standard.read(data, name, "gmsh")
    if re.search(rb"OVM\s+ASCII", head, re.IGNORECASE):
        return ovm.read(decode(data))
    if suffix in (".xdmf", ".med", ".exo", ".e"):  # these may refer to files beside them
        return standard.read_in_place(path, standard.FORMATS[suffix])
    if suffix in standard.FORMATS:
        return standard.read(data, name, standard.FORMATS[suffix])
    if fvca6.SIGNATURE.search(data):
        return fvca6.read(decode(data))
    if suffix in (".stl", ".obj", ".ply", ".off"):
        raise MeshError("this format holds surface-only meshes, and volume cells are needed")
    raise MeshError(
        "the content is truncated, corrupt or in no known format (VTU, RF, FVCA6, "
        f"OpenVolumeMesh ASCII, OpenFOAM, Gmsh, {' '.join(standard.FORMATS)})"
    )
