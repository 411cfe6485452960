"""The Structured family: cubes or squares, clipped at the boundary."""

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.ties import TIE
from . import plane
from .clipping import Tessellation
from .domains import Domain, Shape, check_request

OVERHANG = 1e-6  # of a cube: a domain that reaches no further into a layer does not get it


def structured(domain: "Domain | plane.Outline", cells: int, seed: int = 0) -> Mesh:
    """Equal cubes or squares, clipped at the boundary. A whole number fits along the longest side.

    Args:
        domain: the `Domain` or the `Outline` to fill. In an outline, a small piece of a square
            joins a neighbour.
        cells: how many are wanted. The mesh has the nearest count that such cubes give.
        seed: not used. It is there so that all families are called alike.

    Returns:
        The mesh, with the domain's boundary names.

    Raises:
        MeshError: if `cells` or `seed` is no whole number or is out of range.
    """
    check_request(cells, seed)
    if not isinstance(domain, Domain):
        return _squares(domain, cells)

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


def _lattice(domain: Shape, n: int) -> tuple[Array, Array]:
    """The vertices (v, d) of a grid of side 1/n, and their numbers by their indices.

    It is centred on the bounding box, with a spare layer to be cut away.
    """
    shape = np.ceil(n * np.ptp(domain.corners, axis=0) - OVERHANG).astype(int) + 2
    vertices = (np.indices(shape + 1).reshape(len(shape), -1).T - shape / 2) / n
    return vertices, np.arange(len(vertices)).reshape(shape + 1)


def _squares(domain: "plane.Outline", cells: int) -> Mesh:
    n = int(domain.size * np.sqrt(cells / domain.volume) + 0.5 + TIE)
    n = max(1, min(n, cells))  # a strip has one row, however thin
    vertices, v = _lattice(domain, n)
    loops = np.stack([v[:-1, :-1], v[1:, :-1], v[1:, 1:], v[:-1, 1:]], axis=-1).reshape(-1, 4)
    width = min(domain.size / n, np.sqrt(domain.volume / cells))
    return plane.trimmed(plane.Tiles(vertices, Ragged.of(loops)), domain, width, keeps_count=False)


def _cubes(domain: Domain, n: int) -> Tessellation:
    vertices, vertex = _lattice(domain, n)
    shape = np.subtract(vertex.shape, 1)
    cell = np.arange(shape.prod()).reshape(shape)
    loops, sides = grid_faces(vertex, cell)
    return Tessellation(vertices, Ragged.of(loops), sides).clipped(domain)


def grid_faces(vertex: Array, cell: Array) -> tuple[Array, Array]:
    """The faces' vertices between the cells of a grid, and the cells (f, 2) on both sides of each.

    `cell` (l, m, n) and `vertex` (l + 1, m + 1, n + 1) hold their numbers. In the plane there is
    no n. In space, a face's normal points to its second cell.
    """
    loops = []
    sides = []
    for first in range(cell.ndim):
        axes = np.roll(np.arange(cell.ndim), -first).tolist()
        v = vertex.transpose(axes)[1:-1]
        c = cell.transpose(axes)
        corners = [v[:, :-1], v[:, 1:]]
        if cell.ndim == 3:
            corners = [v[:, :-1, :-1], v[:, 1:, :-1], v[:, 1:, 1:], v[:, :-1, 1:]]
        loops.append(np.stack(corners, axis=-1).reshape(-1, len(corners)))
        sides.append(np.stack([c[:-1], c[1:]], axis=-1).reshape(-1, 2))
    return np.vstack(loops), np.vstack(sides)
