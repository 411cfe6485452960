"""Polyhedral meshes: the mesh type, convex domains, four generators, and file formats."""

from .domains import Domain, truncated_octahedron, unit_cube
from .errors import InputError, MeshError
from .families import generate
from .formats import read, write
from .mesh import Mesh
from .quality import summary
from .structured import structured
from .tetra import tetra
from .voronoi import cvt, random_voronoi, voronoi

__all__ = [
    "Domain",
    "InputError",
    "Mesh",
    "MeshError",
    "cvt",
    "generate",
    "random_voronoi",
    "read",
    "structured",
    "summary",
    "tetra",
    "truncated_octahedron",
    "unit_cube",
    "voronoi",
    "write",
]
