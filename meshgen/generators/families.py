"""The generators and the built-in domains, by name."""

from collections.abc import Callable, Sequence
from typing import Any

from ..circles import Circle
from ..mesh import Mesh
from ..periodic import checked_axes
from ..tools.errors import MeshError, unknown
from . import plane
from .domains import Domain, Shape, check_request, truncated_octahedron, unit_cube
from .periodic import matched, mirrored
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


def generate(
    family: str, domain: str | Shape, cells: int, seed: int = 0, periodic: Sequence[str] = ()
) -> Mesh:
    """A mesh of one of the paper's four families, or of their kin in the plane.

    Args:
        family: "cvt", "random" or "structured", or "tetra" in space and "triangle" in the plane.
        domain: a `Domain`, "cube" or "octahedron", or an `Outline`, "square" or "disc".
        cells: how many. All but the first two families only come near that count.
        seed: of the random numbers. The same seed gives the same mesh.
        periodic: axes such as ["x", "y"], along which opposite sides are to match and be joined.
            In space the domain must be a box. Its halves are then mirror images, so the count of
            cells is the nearest multiple of 2, 4 or 8.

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
    fill = GENERATORS[family]
    axes = checked_axes(periodic, domain.dimension)
    if not axes:
        return fill(domain, cells, seed)
    check_request(cells, seed)
    if not isinstance(domain, Domain):
        return matched(fill(domain, cells, seed), axes)
    if family == "structured":  # its grid is centred
        return fill(domain, cells, seed).joined(axes)
    return mirrored(lambda half, count: fill(half, count, seed), domain, cells, axes)
