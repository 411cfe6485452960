"""Meshes of polygons and polyhedra: the mesh type, domains, generators, and file formats."""

from typing import TYPE_CHECKING

from .tools.lazy import on_first_use
from .tools.moved import redirect

if TYPE_CHECKING:
    from .circles import Circle as Circle
    from .formats import read as read, write as write
    from .generators.domains import (
        Domain as Domain,
        cuboid as cuboid,
        truncated_octahedron as truncated_octahedron,
        unit_cube as unit_cube,
    )
    from .generators.families import generate as generate
    from .generators.grid import box as box
    from .generators.outline import Outline as Outline, rectangle as rectangle
    from .generators.structured import structured as structured
    from .generators.tetra import tetra as tetra
    from .generators.triangles import triangle as triangle
    from .generators.voronoi import cvt as cvt, random_voronoi as random_voronoi, voronoi as voronoi
    from .mesh import Mesh as Mesh
    from .quality import summary as summary
    from .refinement import refine as refine
    from .tools.errors import InputError as InputError, MeshError as MeshError
else:
    __getattr__, __dir__ = on_first_use(__name__)


redirect({"meshgen.arrays": "meshgen.tools.arrays"})  # for the pickles of release 229f4fc
