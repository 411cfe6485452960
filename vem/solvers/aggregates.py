"""Coarse spaces: all ten quadratics on each compact group of dofs."""

import numpy as np

from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, chunks, sum_by
from meshgen.tools.ties import TIE, first_max, ranks

from ..spaces import Space
from ..spaces.polynomials import Basis, exponents
from ..spaces.space import CELL, EDGE, FACE, VERTEX


def bisect(x: Array, parts: int) -> Array:
    """Labels 0 to parts − 1 for points (n, 3): equal shares, by cuts across the longest extent."""
    label, share = np.zeros(len(x), np.int64), np.array([parts])
    along = np.column_stack(
        [ranks(coordinate, TIE * np.ptp(x, axis=0).max()) for coordinate in x.T]
    )
    while share.max() > 1:
        sizes = np.bincount(label)
        arms = x - (sum_by(label, x, len(sizes)) / sizes[:, None])[label]
        spread = sum_by(label, arms**2, len(sizes))
        axis = first_max(spread, TIE * spread.max(axis=1, keepdims=True))
        order = np.lexsort([along[np.arange(len(x)), axis[label]], label])
        rank = np.empty_like(label)
        rank[order] = np.arange(len(x)) - (np.cumsum(sizes) - sizes)[label[order]]
        share = np.column_stack([share // 2, share - share // 2]).ravel()
        label = 2 * label + (rank >= (sizes * share[::2] // (share[::2] + share[1::2]))[label])
        label, share = (np.cumsum(share > 0) - 1)[label], share[share > 0]
    return label


def round_bases(x: Array, label: Array, least: float) -> Basis:
    """Quadratics about the centre of each group of points, scaled by its radius."""
    sizes = np.bincount(label)[:, None]
    centres = sum_by(label, x, len(sizes)) / sizes
    spread = np.sqrt(sum_by(label, (x - centres[label]) ** 2, len(sizes)) / sizes)
    scales = np.maximum(spread, np.maximum(1e-2 * spread.max(axis=1, keepdims=True), least))
    return Basis(centres, np.tile(np.eye(3), (len(sizes), 1, 1)), scales, 2)


def change_of_basis(old: Basis, new: Basis) -> Array:
    """(b, 10, 10): column j holds the `new` coefficients of the `old` monomial j."""
    x = new.centre[:, None] + (np.array(exponents(3, 2)) - 0.5) * new.scales[:, None]
    return np.linalg.solve(new.values(x).mT, old.values(x).mT)


def quadratics(space: Space, vertices_each: int) -> tuple[Array, Basis, Array]:
    """The aggregate of each dof (n,), the aggregates' monomials, and their dofs (n, 10)."""
    mesh = space.mesh
    of_vertex = bisect(mesh.vertices, max(1, round(len(mesh.vertices) / vertices_each)))
    basis = round_bases(mesh.vertices, of_vertex, 1e-3 * mesh.geometry.cell_diameters.min())
    members: dict[int, Ragged] = {
        EDGE: Ragged.of(mesh.edges),
        FACE: mesh.faces,
        CELL: mesh.cell_vertices,
    }
    labels: list[Array] = []
    values: list[Array] = []
    for dim in range(CELL + (not space.condensed)):
        if not space.counts[dim]:
            continue
        label = of_vertex if dim == VERTEX else of_vertex[members[dim].first]

        def measure(ids: Array, dim: int = dim, label: Array = label) -> Array:
            dofs = space.measure(dim, ids[:, None], basis.take(label[ids]), 2)
            return dofs.mT.reshape(-1, 10)

        values += parallel.each(measure, chunks(np.arange(len(label)), 4096 >> 2 * max(dim - 1, 0)))
        labels.append(np.repeat(label, space.counts[dim]))
    return np.concatenate(labels), basis, np.concatenate(values)
