"""Quadrature on simplices, and on a mesh's faces and cells through signed simplices."""

from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from meshgen import Mesh
from meshgen.tools.arrays import Array, Ragged, dot, norm


def _corner(a: float) -> tuple[float, ...]:
    return a, a, a, 1 - 3 * a


def _edge(a: float, b: float) -> tuple[float, ...]:
    return a, a, b, 1 - 2 * a - b


_NEAR = 0.045503704125649649
# degree -> (weight, barycentric point) for each orbit. Keast, CMAME 55 (1986) 339-348.
_SYMMETRIC_ON_TETRAHEDRON = {
    2: [(0.25, _corner((5 - 5**0.5) / 20))],
    5: [
        (0.11268792571801585, _corner(0.31088591926330061)),
        (0.07349304311636195, _corner(0.09273525031089123)),
        (0.04254602077708147, (_NEAR, _NEAR, 0.5 - _NEAR, 0.5 - _NEAR)),
    ],
    6: [
        (0.03992275025816749, _corner(0.21460287125915203)),
        (0.01007721105532064, _corner(0.04067395853461135)),
        (0.05535718154365472, _corner(0.32233789014227551)),
        (27 / 560, _edge(0.06366100187501753, 0.26967233145831581)),
    ],
}


class Rule(NamedTuple):
    points: Array  # (b, q, 3)
    weights: Array  # (b, q)


@cache
def simplex_rule(dim: int, degree: int) -> tuple[Array, Array]:
    """Barycentric points (q, dim + 1) and positive weights (q,) that sum to 1."""
    for exact, orbits in _SYMMETRIC_ON_TETRAHEDRON.items():
        if dim == 3 and degree <= exact:
            pairs = [(p, w) for w, point in orbits for p in sorted(set(permutations(point)))]
            return np.array([p for p, _ in pairs]), np.array([w for _, w in pairs])
    # Otherwise a cone over the rule of one dimension less.
    base, base_weights = simplex_rule(dim - 1, degree) if dim > 1 else (np.ones((1, 1)), np.ones(1))
    t, w = roots_jacobi(degree // 2 + 1, dim - 1, 0)
    t = (t + 1) / 2
    points = np.column_stack([np.kron(1 - t[:, None], base), np.repeat(t, len(base))])
    return points, np.kron(w / w.sum(), base_weights)


def _on_simplices(corners: Array, measures: Array, degree: int) -> Rule:
    """From corners (b, s, dim + 1, 3) and signed measures (b, s)."""
    b, _, size, _ = corners.shape
    barycentric, weights = simplex_rule(size - 1, degree)
    # Stored coordinate by coordinate, which is how data and monomials read them.
    points = np.moveaxis(corners, 3, 0).reshape(-1, size) @ barycentric.T
    points = np.moveaxis(points.reshape(3, b, -1), 0, 2)
    return Rule(points, (measures.reshape(-1, 1) @ weights[None]).reshape(b, -1))


def face_rule(mesh: Mesh, faces: Array, degree: int) -> Rule:
    """Exact to `degree` on each face. Faces with fewer vertices are padded by zero weights."""
    loops = mesh.faces.table(faces)
    triangles = np.stack(np.broadcast_arrays(loops[:, :1], loops[:, 1:-1], loops[:, 2:]), axis=2)
    x = mesh.vertices.take(triangles, axis=0)
    doubled = np.cross(x[:, :, 1] - x[:, :, 0], x[:, :, 2] - x[:, :, 0])
    return _on_simplices(x, np.matvec(doubled, mesh.geometry.face_normals[faces]) / 2, degree)


def cell_rule(mesh: Mesh, cells: Array, degree: int) -> Rule:
    """Exact to `degree` on each cell, convex or not, padded by zero weights."""
    cell, x, signs = mesh.surface(cells)
    outward = np.cross(x[:, 1] - x[:, 0], x[:, 2] - x[:, 0]) * (signs / 6)[:, None]
    geometry = mesh.geometry
    h = geometry.cell_diameters[cells][cell]
    blur = 1e-12 * h + 1e-14 * norm(geometry.cell_centroids[cells])[cell]  # rounding, as a length

    # Cones from a vertex are fewest. Where some leave the cell, the centroid does better.
    # Faces are planar only to a tolerance, so a dent has to be far deeper than rounding.
    apex = x[np.searchsorted(cell, np.arange(len(cells))), 0]
    volumes = dot(outward, x[:, 0] - apex[cell])
    if len(dented := cell[volumes < -100 * blur * h**2]):
        apex[dented] = geometry.cell_centroids[cells[dented]]
        volumes = dot(outward, x[:, 0] - apex[cell])
    # A flat cone would put points on the cell's surface, where data need not be regular.
    flat = np.maximum(blur * norm(outward), 1e-15 * geometry.cell_volumes[cells][cell])
    solid = np.flatnonzero(np.abs(volumes) > flat)
    cones = Ragged.from_sizes(solid, np.bincount(cell[solid], minlength=len(cells)))
    table = cones.table(np.arange(len(cells)))
    corners = np.empty((*table.shape, 4, 3))
    corners[:, :, 0], corners[:, :, 1:] = apex[:, None], x.take(table, axis=0)
    real = np.arange(table.shape[1]) < cones.sizes[:, None]
    return _on_simplices(corners, volumes[table] * real, degree)
