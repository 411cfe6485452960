"""Quadrature on simplices, and on a mesh's faces and cells through signed simplices."""

from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from meshgen import Mesh
from meshgen.geometry import area_vectors
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import kernel
from meshgen.tools.ties import TIE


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
    """q points and weights on each of b faces or cells."""

    points: Array  # (b, q, d)
    weights: Array  # (b, q)


class Simplices(NamedTuple):
    """s segments, triangles or tetrahedra."""

    owners: Array  # (s,): the face or the cell that each is a part of
    corners: Array  # (s, dim + 1, d)
    measures: Array  # (s,), signed

    def take(self, rows: Array) -> "Simplices":
        return Simplices(*(column[rows] for column in self))

    @staticmethod
    def join(parts: "list[Simplices]") -> "Simplices":
        return Simplices(*map(np.concatenate, zip(*parts, strict=True)))


def gauss_jacobi(n: int, a: int, b: int) -> tuple[Array, Array]:
    """The n Gauss points in [0, 1] for the weight (1 − t)ᵃ tᵇ, and weights that sum to 1.

    They are the eigenvalues of the orthogonal polynomials' recurrence (Golub and Welsch). SciPy has
    them too, in a module whose import takes longer than a small solve.
    """
    k = np.arange(1, n)
    s = 2 * k + a + b
    diagonal = np.append((b - a) / (a + b + 2), (b**2 - a**2) / (s * (s + 2)))
    beside = 2 / s * np.sqrt(k * (k + a) * (k + b) * (k + a + b) / (s**2 - 1))
    x, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return (x + 1) / 2, vectors[0] ** 2


@cache
def simplex_rule(dim: int, degree: int) -> tuple[Array, Array]:
    """Barycentric points (q, dim + 1) and positive weights (q,) that sum to 1."""
    for exact, orbits in _SYMMETRIC_ON_TETRAHEDRON.items():
        if dim == 3 and degree <= exact and degree != 3:  # there the cone has fewer points
            pairs = [(p, w) for w, point in orbits for p in sorted(set(permutations(point)))]
            return np.array([p for p, _ in pairs]), np.array([w for _, w in pairs])
    # Otherwise a cone over the rule of one dimension less.
    base, base_weights = simplex_rule(dim - 1, degree) if dim > 1 else (np.ones((1, 1)), np.ones(1))
    t, w = gauss_jacobi(degree // 2 + 1, dim - 1, 0)
    points = np.column_stack([np.kron(1 - t[:, None], base), np.repeat(t, len(base))])
    return points, np.kron(w, base_weights)


def on_simplices(corners: Array, measures: Array, degree: int) -> Rule:
    """From corners (b, s, dim + 1, d) and signed measures (b, s)."""
    b, _, size, d = corners.shape
    barycentric, weights = simplex_rule(size - 1, degree)
    # Stored coordinate by coordinate, which is how data and monomials read them.
    points = np.moveaxis(corners, 3, 0).reshape(-1, size) @ barycentric.T
    points = np.moveaxis(points.reshape(d, b, -1), 0, 2)
    return Rule(points, (measures.reshape(-1, 1) @ weights[None]).reshape(b, -1))


def face_rule(mesh: Mesh, faces: Array, degree: int) -> Rule:
    """Exact to `degree` on each face. Faces with fewer vertices are padded by zero weights."""
    return on_simplices(*face_simplices(mesh, faces), degree)


def face_simplices(mesh: Mesh, faces: Array) -> tuple[Array, Array]:
    """The corners (b, s, d, d) and the signed areas (b, s) of a fan on each face."""
    loops = mesh.faces.table(faces)
    others = sliding_window_view(loops[:, 1:], mesh.dimension - 1, axis=1)
    x = mesh.vertices.take(np.insert(others, 0, loops[:, :1], axis=2), axis=0)
    vectors = area_vectors(x[:, :, 1:] - x[:, :, :1])
    return x, np.matvec(vectors, mesh.geometry.face_normals[faces])


def cell_rule(mesh: Mesh, cells: Array, degree: int) -> Rule:
    """Exact to `degree` on each cell, convex or not, padded by zero weights."""
    return on_simplices(*cell_cones(mesh, cells), degree)


def cell_cones(mesh: Mesh, cells: Array) -> tuple[Array, Array]:
    """The corners (b, s, d + 1, d) and the signed volumes (b, s) of simplices that fill a cell."""
    d = mesh.dimension
    geometry = mesh.geometry
    faces = mesh.faces
    sides = mesh.cells
    own = sides.table(cells)
    most = (faces.offsets[own + 1] - faces.offsets[own] - d + 1).sum(axis=1).max()
    cones = np.zeros((len(cells), most, (d + 1) * d + 1))  # the corners, and the volume
    _cones(
        cells,
        *(mesh.vertices, faces.offsets, faces.values, sides.offsets, sides.values, mesh.cell_signs),
        *(geometry.cell_centroids, geometry.cell_diameters, geometry.cell_volumes),
        cones,
    )
    cones = cones[:, : np.count_nonzero(cones[:, :, -1], axis=1).max()]
    return cones[:, :, :-1].reshape(len(cells), -1, d + 1, d), cones[:, :, -1]


def short_rule(mesh: Mesh, cells: Array, degree: int) -> Rule:
    """As `cell_rule`, for cells of equal shape. Parallelotopes get fewer points."""
    d = mesh.dimension
    corners = mesh.cell_vertices.table(cells)
    if corners.shape[1] != 2**d or (mesh.cells.sizes[cells] != 2 * d).any():
        return cell_rule(mesh, cells, degree)
    ends = mesh.edges[mesh.cell_edges.table(cells)]
    origin = corners[:, :1]
    # The edges at the lowest vertex are a cell's first, since edges ascend by their lower end.
    sides = mesh.vertices[ends[:, :d, 1]] - mesh.vertices[origin]
    spanned = np.array([*product((0, 1), repeat=d)]) @ sides
    arms = mesh.vertices[corners] - mesh.vertices[origin]
    distances = np.abs(arms[:, :, None] - spanned[:, None]).max(axis=3)  # (b, corners, spanned)
    gaps = distances.min(axis=1).max(axis=1)  # zero in a parallelotope
    if (gaps > TIE * np.linalg.norm(sides, axis=2).min(axis=1)).any():
        return cell_rule(mesh, cells, degree)
    t, w = simplex_rule(1, degree)
    points = mesh.vertices[origin] + np.array([*product(t[:, 1], repeat=d)]) @ sides
    weights = mesh.geometry.cell_volumes[cells, None] * np.prod([*product(w, repeat=d)], axis=1)
    return Rule(np.moveaxis(np.moveaxis(points, 2, 0).copy(), 0, 2), weights)


@kernel
def _cones(
    cells: Array,
    x: Array,
    loop_starts: Array,
    loops: Array,
    side_starts: Array,
    sides: Array,
    signs: Array,
    centroids: Array,
    diameters: Array,
    volumes: Array,
    cones: Array,
) -> None:
    """The corners and the signed volume of the cones over the simplices around each cell.

    Cones from a vertex are fewest. Where some leave the cell, the centroid does better. A flat
    cone would put points on the cell's surface, where data need not be regular, so it is left out.
    """
    d = x.shape[1]
    last_entry = cones.shape[2] - 1
    for b, cell in enumerate(cells):
        h = diameters[cell]
        centre = centroids[cell]
        far = np.sqrt(centre[0] ** 2 + centre[1] ** 2 + (d - 2) * centre[-1] ** 2)
        blur = 1e-12 * h + 1e-14 * far  # rounding, as a length
        for apex in x[loops[loop_starts[sides[side_starts[cell]]]]], centre:
            found = 0
            dented = False
            for side in range(side_starts[cell], side_starts[cell + 1]):
                first = loop_starts[sides[side]]
                last = loop_starts[sides[side] + 1]
                for middle in range(first + 1, last + 2 - d):
                    p, q, r = loops[first], loops[middle], loops[middle + d - 2]
                    volume = square = 0.0
                    if d == 2:
                        for i, j, sign in (0, 1, 1), (1, 0, -1):
                            outward = sign * (x[q, j] - x[p, j])
                            volume += signs[side] * outward * (x[p, i] - apex[i]) / 2
                            square += (outward / 2) ** 2
                    else:
                        for i, j, k in (0, 1, 2), (1, 2, 0), (2, 0, 1):
                            outward = (x[q, j] - x[p, j]) * (x[r, k] - x[p, k])
                            outward -= (x[q, k] - x[p, k]) * (x[r, j] - x[p, j])
                            volume += signs[side] * outward * (x[p, i] - apex[i]) / 6
                            square += (outward / 6) ** 2
                    # Faces are planar only to a tolerance: a dent is far deeper than rounding.
                    dented |= volume < -100 * blur * h * (h if d == 3 else 1)
                    if abs(volume) > max(blur * np.sqrt(square), 1e-15 * volumes[cell]):
                        for i in range(d):  # in the plane, r is q
                            cones[b, found, i] = apex[i]
                            cones[b, found, d + i] = x[p, i]
                            cones[b, found, 2 * d + i] = x[q, i]
                            cones[b, found, d * d + i] = x[r, i]
                        cones[b, found, last_entry] = volume
                        found += 1
            for padding in range(found, cones.shape[1]):
                for i in range(last_entry):
                    cones[b, padding, i] = cones[b, found - 1, i]
                cones[b, padding, last_entry] = 0
            if not dented:
                break
