"""Formats that are not read, and a way to convert each."""

import re

_GMSH = "convert it with gmsh FILE -save -format msh41 -o new.msh"
_PARAVIEW = "open it in ParaView, apply Merge Blocks, and save as .vtu"
_MESH_IT = "it holds a shape and no cells, so mesh it: gmsh -3 FILE -o new.msh"
_SURFACE = "fill it with cells, as Gmsh or TetGen can"

# Name, suffixes, what its content starts with, and the way.
_FORMATS = [
    ("Gmsh 1", "", rb"\$NOD\s", _GMSH),
    ("I-DEAS Universal (UNV)", ".unv .uff", rb"-1\s+(?:151|164|2411|2420)\s", _GMSH),
    ("Nastran", ".bdf .nas .fem", rb"(?:\$.*\n\s*)*(?:BEGIN BULK|GRID[ *,])", _GMSH),
    (
        "Fluent",
        ".cas",
        rb"\(\s*(?:[0124]|10)\s+[\"(\d]",
        "import it into an OpenFOAM case with fluent3DMeshToFoam",
    ),
    ("Gambit", ".neu", rb"CONTROL INFO", "import it into an OpenFOAM case with gambitToFoam"),
    ("MFEM", "", rb"MFEM (?:NC |NURBS |INLINE )?mesh", "save it with Mesh::PrintVTU or PrintVTK"),
    (
        "DOLFIN XML",
        "",
        rb"(?:<\?xml.*>\s*)?<dolfin",
        "convert it with meshlane convert FILE new.vtu",
    ),
    ("CGNS", ".cgns", None, _PARAVIEW),
    ("EnSight", ".case .encas", None, _PARAVIEW),
    ("Tecplot", ".plt .tec", None, _PARAVIEW),
    ("LS-DYNA", ".k .key .dyn", rb"\*KEYWORD", "export it as Abaqus .inp"),
    ("VTKHDF", ".vtkhdf .hdf", None, _PARAVIEW),
    ("ANSYS", ".cdb", None, "export it from ANSYS as Abaqus .inp"),
    ("COMSOL", ".mphtxt .mphbin", None, f"export it as Nastran, then {_GMSH}"),
    ("Neper tessellation", ".tess", None, "mesh it with neper -M, which writes .msh"),
    ("binary OpenVolumeMesh", ".ovmb", rb"OVMB|OVM\s+BINARY", "save it as ASCII .ovm"),
    ("binary Netgen", ".bin", None, "save it from Netgen as .vol"),
    ("CAD", ".step .stp .iges .igs .brep .geo", None, _MESH_IT),
    ("surface-only", ".stl .obj .ply .off", None, _SURFACE),
    ("HDF5", ".h5", None, "give the .xdmf file that describes it"),
    ("archive", ".zip .tar .tgz .bz2 .xz .7z", None, "unpack it; only gzip is read as it is"),
]


def by_content(head: bytes) -> str | None:
    """A message, if the first bytes are those of such a format."""
    start = head.lstrip()
    found = (_message(n, way) for n, _, mark, way in _FORMATS if mark and re.match(mark, start))
    return next(found, None)


def by_suffix(suffix: str) -> str | None:
    return next((_message(n, way) for n, ends, _, way in _FORMATS if suffix in ends.split()), None)


def _message(name: str, way: str) -> str:
    return f"{name} files are not read: {way}"
