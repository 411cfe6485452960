"""The generators and the built-in domains, by name."""

from collections.abc import Callable
from typing import Any

from ..circles import Circle
from ..mesh import Mesh
from ..tools.errors import MeshError, unknown
from . import plane
from .domains import Shape, truncated_octahedron, unit_cube
from .structured import structured
from .tetra import tetra
from .voronoi import cvt, random_voronoi

# By the dimension
FAMILIES = {
    3: ("structured", "tetra", "cvt", "random"),
    2: ("structured", "triangle", "cvt", "random"),
}
GENERATORS: dict[str, Callable[[Any, int, int], Mesh]] = {
    "structured": structured,
    "tetra": tetra,
    "cvt": cvt,
    "random": random_voronoi,
    "triangle": lambda *request: plane.triangle(*request),
}
DOMAINS: dict[str, Callable[[], Shape]] = {
    "cube": unit_cube,
    "octahedron": truncated_octahedron,
    "square": lambda: plane.rectangle((1, 1)),
    "disc": lambda: plane.Outline(Circle((0, 0), 1)),
}


def generate(family: str, domain: str | Shape, cells: int, seed: int = 0) -> Mesh:
    """A mesh of one of the paper's four families, or of their kin in the plane.

    Args:
        family: "cvt", "random" or "structured", or "tetra" in space and "triangle" in the plane.
        domain: a `Domain`, "cube" or "octahedron", or an `Outline`, "square" or "disc".
        cells: how many. All but the first two families only come near that count.
        seed: of the random numbers. The same seed gives the same mesh.

    Returns:
        The mesh, with the domain's boundary names.

    Raises:
        MeshError: if a name is unknown, or `cells` or `seed` is out of range.

    Example:
        >>> import meshgen
        >>> mesh = meshgen.generate("cvt", meshgen.cuboid((2, 1, 1)), cells=30)
        >>> len(mesh.cells), round(mesh.volume, 9)
        (30, 2.0)
    """
    if not isinstance(family, str) or family not in GENERATORS:
        raise MeshError(unknown("mesh family", family, GENERATORS))
    if not isinstance(domain, Shape):
        if not isinstance(domain, str) or domain not in DOMAINS:
            raise MeshError(unknown("domain", domain, DOMAINS))
        domain = DOMAINS[domain]()
    return GENERATORS[family](domain, cells, seed)
