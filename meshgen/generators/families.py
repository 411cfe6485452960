"""The generators and the built-in domains, by name."""

from collections.abc import Callable

from ..mesh import Mesh
from ..tools.errors import MeshError, unknown
from .domains import DOMAINS, Domain
from .structured import structured
from .tetra import tetra
from .voronoi import cvt, random_voronoi

FAMILIES: dict[str, Callable[[Domain, int, int], Mesh]] = {
    "structured": structured,
    "tetra": tetra,
    "cvt": cvt,
    "random": random_voronoi,
}


def generate(family: str, domain: str | Domain, cells: int, seed: int = 0) -> Mesh:
    """A mesh of one of the paper's four families.

    Args:
        family: "structured", "tetra", "cvt" or "random".
        domain: a `Domain`, "cube" or "octahedron".
        cells: how many. The first two families come near that count.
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
    if not isinstance(family, str) or family not in FAMILIES:
        raise MeshError(unknown("mesh family", family, FAMILIES))
    if not isinstance(domain, Domain):
        if not isinstance(domain, str) or domain not in DOMAINS:
            raise MeshError(unknown("domain", domain, DOMAINS))
        domain = DOMAINS[domain]()
    return FAMILIES[family](domain, cells, seed)
