"""The Structured family: cubes, clipped at the boundary."""

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.ties import TIE
from .clipping import Tessellation
from .domains import Domain, check_request

OVERHANG = 1e-6  # of a cube: a domain that reaches no further into a layer does not get it


def structured(domain: Domain, cells: int, seed: int = 0) -> Mesh:
    """Equal cubes, clipped at the boundary. A whole number fits along the longest side.

    Args:
        domain: the convex domain to fill.
        cells: how many are wanted. The mesh has the nearest count that such cubes give.
        seed: not used. It is there so that all families are called alike.

    Returns:
        The mesh, with the domain's boundary names.

    Raises:
        MeshError: if `cells` or `seed` is no whole number or is out of range.
    """
    check_request(cells, seed)

    def count(tiling: Tessellation) -> int:
        return len(np.unique(tiling.sides[tiling.sides >= 0]))

    # Clipped cubes add to the count, so the volume gives an upper bound to descend from.
    n = int(np.ceil(domain.size * (cells / domain.volume) ** (1 / 3) - TIE))
    # A plate or a bar has one layer or row, however thin. That keeps the first try small.
    area = domain.volume / domain.size**3 / np.ptp(domain.corners, axis=0).min()
    n = min(n, 3 * cells, int(3 * np.sqrt(cells / area) + TIE))
    best = _cubes(domain, n)
    while n > 1 and (have := count(best)) > cells:
        n = max(1, min(n - 1, int(np.ceil(n * (cells / have) ** (1 / 3) - TIE))))
        coarser = _cubes(domain, n)
        if count(coarser) * have < cells**2:
            break
        best = coarser
    return best.mesh(domain)


def _cubes(domain: Domain, n: int) -> Tessellation:
    """Cubes of side 1/n, centred on the bounding box, with a spare layer to be cut away."""
    shape = np.ceil(n * np.ptp(domain.corners, axis=0) - OVERHANG).astype(int) + 2
    vertices = (np.indices(shape + 1).reshape(3, -1).T - shape / 2) / n
    vertex = np.arange(len(vertices)).reshape(shape + 1)
    cell = np.arange(shape.prod()).reshape(shape)
    loops, sides = grid_faces(vertex, cell)
    return Tessellation(vertices, Ragged.of(loops), sides).clipped(domain)


def grid_faces(vertex: Array, cell: Array) -> tuple[Array, Array]:
    """The loops (f, 4) between the cells of a grid, and the cells (f, 2) behind and before each.

    `cell` (l, m, n) and `vertex` (l + 1, m + 1, n + 1) hold their numbers.
    """
    loops = []
    sides = []
    for axes in (0, 1, 2), (1, 2, 0), (2, 0, 1):
        v = vertex.transpose(axes)[1:-1]
        c = cell.transpose(axes)
        square = v[:, :-1, :-1], v[:, 1:, :-1], v[:, 1:, 1:], v[:, :-1, 1:]
        loops.append(np.stack(square, axis=-1).reshape(-1, 4))
        sides.append(np.stack([c[:-1], c[1:]], axis=-1).reshape(-1, 2))
    return np.vstack(loops), np.vstack(sides)
