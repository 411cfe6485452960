"""What a side hands to the polytopes that it bounds: rules that are exact for virtual functions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import block_diag

from meshgen.tools.arrays import Array, Ragged
from meshgen.tools.compiled import kernel

from .polynomials import Basis, count, exponents
from .polytope import Anchor, Polytope
from .quadrature import gauss_jacobi


@dataclass(frozen=True, eq=False)
class Traces:
    """∫ v q = Σ value · q(points) on a side, and likewise ∫ ∇v q on the first of its points.

    They are exact for q up to degree k − 1 and k − 2. A row of weights belongs to one dof of one
    side, and holds the p weights for v, then p′ for each component of ∇v. A C⁰ space has p′ = 0.
    """

    points: Array  # (sides, p, d)
    dofs: Ragged  # of each side, ascending
    weights: Array  # (rows, p + d p′)

    def moments(self, sides: Array, m: Array, lower: int) -> tuple[Array, Array, Array]:
        """The dofs (b, n) of `sides` of equal shape, and the integrals of v and ∇v over them.

        v is tested with the monomials m (b, N, p) at their points, and ∇v with the first `lower`:
        (b, N, n) and (b, d, lower, n).
        """
        _, p, d = self.points.shape
        rows = self.dofs.positions(sides).values.reshape(len(sides), -1)
        weights = self.weights[rows].mT
        fewer = (weights.shape[1] - p) // d
        of_gradient = weights[:, p:].reshape(len(rows), d, fewer, rows.shape[1])
        gradient = m[:, None, :lower, :fewer] @ of_gradient
        return self.dofs.values[rows], m @ weights[:, :p], gradient

    def integrals(
        self, sides: Array, m: Array, normals: Array, dofs: Array, lower: int
    ) -> tuple[Array, Array]:
        """The boundary integrals of v and ∇v on b polytopes with the ascending `dofs` (b, n).

        Their `sides` (b, s) have outward `normals` (b, dim, s), and the monomials m (b, N, s, p)
        at their points. v is tested with all of these, and ∇v with the first `lower`:
        (b, 1 + dim, N, n) and (b, d, 1 + dim, lower, n).
        """
        b, n = dofs.shape
        size = m.shape[1]
        width = 1 + normals.shape[1]
        d = self.points.shape[2]
        out = np.zeros((b, width, size + d * lower, n))
        offsets = self.dofs.offsets
        own = self.dofs.values
        _integrate(sides, offsets, own, self.weights, m, normals, dofs, d, lower, out)
        return out[:, :, :size], out[:, :, size:].reshape(b, width, d, lower, n).swapaxes(1, 2)


@kernel
def _integrate(
    sides: Array,
    offsets: Array,
    own: Array,
    weights: Array,
    m: Array,
    normals: Array,
    dofs: Array,
    d: int,
    lower: int,
    out: Array,
) -> None:
    """`Traces.integrals`, into `out` (b, 1 + dim, N + d lower, n).

    A side knows only its `own` dofs, so each of its rows adds to that dof's place.
    """
    size = m.shape[1]
    p = m.shape[3]
    fewer = (weights.shape[1] - p) // d
    places = np.empty(dofs.shape[1], np.uint64)

    def add(b: int, s: int, first: int, last: int, j: int, i: int, start: int, points: int) -> None:
        """To entry j of `out`: monomial i times the weights in `points` columns from `start`."""
        nx, ny, nz = normals[b, 0, s], normals[b, 1, s], normals[b, -1, s]
        for row in range(last - first):
            total = 0.0
            place = places[row]
            for q in range(points):
                total += m[b, i, s, q] * weights[np.uint64(first + row), np.uint64(start + q)]
            out[b, 0, j, place] += total
            out[b, 1, j, place] += nx * total
            out[b, 2, j, place] += ny * total
            if out.shape[1] > 3:
                out[b, 3, j, place] += nz * total

    for b in range(len(sides)):
        for s in range(sides.shape[1]):
            first = offsets[sides[b, s]]
            last = offsets[sides[b, s] + 1]
            place = 0
            for row in range(last - first):
                while dofs[b, place] != own[first + row]:
                    place += 1
                places[row] = place
            for j in range(out.shape[2]):
                i = j
                start = 0
                points = p
                if j >= size:
                    component, i = divmod(j - size, lower)
                    start = p + component * fewer
                    points = fewer
                if points == 3:  # as a constant, it lets the compiler unroll the sum
                    add(b, s, first, last, j, i, start, 3)
                else:
                    add(b, s, first, last, j, i, start, points)


@dataclass(frozen=True, eq=False)
class Polygon(Polytope):
    """Faces in space with n dofs each, and the boundary integrals that their edges give."""

    faces: Array  # (b,)
    dofs: Array  # (b, n)
    frame: Array  # (b, 3, 3): the axes of the basis, then the face's normal
    lengths: Array  # (b, s, p): ordinary Gauss weights on the edges
    on_sides: Array  # (b, N, s, p): the monomials at their points
    value: Array  # (b, 3, N of k − 1, n)
    gradient: Array  # (b, 3, 3, N of k − 2, n), along `frame`; C¹ only

    def anchor(self, boundary: Array, degree: int) -> Anchor:
        """The L² products over the boundary with the monomials of `degree`."""
        m = self.on_sides.reshape(*self.on_sides.shape[:2], -1)
        weighted = m[:, : self.count(degree)] * self.lengths.reshape(len(m), 1, -1)
        return weighted @ m.mT, boundary[:, 0, : self.count(degree)]

    def nodal_moments(self, boundary: Array, known: Array, degree: int) -> Array:
        """The moments up to `degree` − 1 in the enhanced C⁰ space of `degree`."""
        gradient = self.gradient_moments(boundary, known, degree - 1)
        pi_nabla = self.project(1, degree, gradient, self.anchor(boundary, 0))
        return self.enhanced(pi_nabla, known, degree - 1)

    def means(self, size: int) -> Array:
        """(b, size, N): weights on the `lattice` for the means of a polynomial times monomials."""
        return self.mass[:, :size] / self.mass[:, :1, :1] @ _lattice(self.basis.degree)[1]

    def weights(self, value: Array, gradient: Array) -> Array:
        """(b · n, p + 3 p′): those of `Traces` on the `lattice` of degree k − 1.

        They come from the moments of v (b, p, n) and of ∇v (b, 3, p′, n).
        """
        b, n = self.dofs.shape
        k = self.basis.degree
        moments = np.concatenate([value, gradient.reshape(b, -1, n)], axis=1)
        size = moments.shape[1]
        return (moments.mT @ _to_weights(k)[:size, :size]).reshape(b * n, size)


def polygon_mass(basis: Basis, on_sides: Array, normals: Array, lengths: Array) -> Array:
    """(b, N of k − 1, N): the integrals of products of monomials, from the edges alone.

    For q homogeneous of degree d about the centre, (2 + d) ∫ q = ∮ q x · n.
    """
    b, size = on_sides.shape[:2]
    heights = (on_sides[:, 1:3, :, 0] * basis.scales[..., None] * normals).sum(axis=1)
    m = on_sides.reshape(b, size, -1)
    d = np.sum(exponents(2, basis.degree), axis=1)
    low = count(2, basis.degree - 1)
    weighted = m[:, :low] * (heights[..., None] * lengths).reshape(b, 1, -1)
    return weighted @ m.mT / (2 + d[:low, None] + d)


@cache
def _lattice(degree: int) -> tuple[Array, Array]:
    """Coordinates ξ (N, 2), and the map (N, N) from values there to coefficients."""
    xi = np.array([0, 1, -1, 2, -2, 0.5, -0.5])[np.array(exponents(2, degree))]
    return xi, np.linalg.inv((xi[:, None] ** np.array(exponents(2, degree))).prod(axis=2))


@cache
def _to_weights(k: int) -> Array:
    return block_diag(_lattice(k - 1)[1], *[_lattice(k - 2)[1]] * 3)


def lattice(basis: Basis, degree: int) -> Array:
    """Points (b, N, 3) in the planes of faces.

    They determine the polynomials of `degree`, and their first ones those of each lower degree.
    """
    return basis.centre[:, None] + _lattice(degree)[0] @ (basis.scales[..., None] * basis.axes)


def shapes(t: Array, nodes: Array, slopes: bool = False) -> tuple[Array, Array]:
    """Values and derivatives (j, len(t)) of the interpolation basis on [0, 1].

    The j data are the values at `nodes`, then the derivatives at 0 and 1 if `slopes`.
    """
    powers = np.arange(len(nodes) + 2 * slopes)[:, None]

    def derivative(at: Array) -> Array:
        return powers * at ** np.maximum(powers - 1, 0)

    dual = np.linalg.inv(np.hstack([nodes**powers, derivative(np.arange(2.0 * slopes))]))
    return dual @ t**powers, dual @ derivative(t)


def lobatto(inner: int) -> Array:
    """Gauss–Lobatto nodes on [0, 1]: the two ends, then `inner` points between them."""
    return np.concatenate([[0.0, 1.0], gauss_jacobi(inner, 1, 1)[0] if inner else []])
