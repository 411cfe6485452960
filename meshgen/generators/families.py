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
    """A mesh of the named family, on a `Domain`, the "cube" or the "octahedron"."""
    if not isinstance(family, str) or family not in FAMILIES:
        raise MeshError(unknown("mesh family", family, FAMILIES))
    if not isinstance(domain, Domain):
        if not isinstance(domain, str) or domain not in DOMAINS:
            raise MeshError(unknown("domain", domain, DOMAINS))
        domain = DOMAINS[domain]()
    return FAMILIES[family](domain, cells, seed)
