"""Polyhedral meshes: the mesh type, convex domains, generators, and file formats."""

from typing import TYPE_CHECKING

from .tools.lazy import on_first_use

if TYPE_CHECKING:
    from .formats import read, write
    from .generators.domains import Domain, cuboid, truncated_octahedron, unit_cube
    from .generators.families import generate
    from .generators.grid import box
    from .generators.structured import structured
    from .generators.tetra import tetra
    from .generators.voronoi import cvt, random_voronoi, voronoi
    from .mesh import Mesh
    from .quality import summary
    from .refinement import refine
    from .tools.errors import InputError, MeshError
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Domain",
    "InputError",
    "Mesh",
    "MeshError",
    "box",
    "cuboid",
    "cvt",
    "generate",
    "random_voronoi",
    "read",
    "refine",
    "structured",
    "summary",
    "tetra",
    "truncated_octahedron",
    "unit_cube",
    "voronoi",
    "write",
]
