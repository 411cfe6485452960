"""Scaled monomials on a batch of polygons or polyhedra, ordered by degree."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from math import comb

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.compiled import kernel
from meshgen.tools.ties import eigenpairs, principal_angle


def diagonal(dim: int) -> Array:
    """Where xx, yy and so on stand among the dim² entries of a Hessian."""
    return np.arange(dim) * (dim + 1)


def count(dim: int, degree: int) -> int:
    """The dimension of the polynomials of `degree`; 0 for a negative one."""
    return comb(degree + dim, dim) if degree >= 0 else 0


@cache
def degree_of(dim: int, size: int) -> int:
    """The least degree that has so many monomials."""
    return next(degree for degree in range(size) if count(dim, degree) >= size)


@cache
def exponents(dim: int, degree: int) -> tuple[tuple[int, ...], ...]:
    """Those of the monomials up to `degree`, in their order: 1, x, y, z, x², xy and so on."""
    powers = (p for p in product(range(degree, -1, -1), repeat=dim) if sum(p) <= degree)
    return tuple(sorted(powers, key=sum))


@cache
def differentiation(dim: int, degree: int) -> Array:
    """(dim, N of degree − 1, N): entry [d, i, j] is the coefficient of mᵢ in ∂mⱼ/∂ξ_d."""
    powers = exponents(dim, degree)
    matrix = np.zeros((dim, count(dim, degree - 1), len(powers)))
    for (j, power), d in product(enumerate(powers), range(dim)):
        if power[d]:
            lower = tuple(p - (e == d) for e, p in enumerate(power))
            matrix[d, powers.index(lower), j] = power[d]
    return matrix


@cache
def _factors(dim: int, degree: int) -> Array:
    """(N, 2): for each monomial after the first, (d, i) such that it equals ξ_d mᵢ."""
    matrix = differentiation(dim, degree)
    pairs = [np.argwhere(matrix[:, :, j])[0] for j in range(1, matrix.shape[2])]
    return np.array([(0, 0), *pairs])


@kernel
def _monomials(x: Array, centre: Array, to_xi: Array, factors: Array, out: Array) -> None:
    """`out` (b, N, q) at x (d, b, q). Those of degree 1 are ξ, and the rest are products."""
    for b in range(len(out)):
        m = out[b]
        for q in range(m.shape[1]):
            m[0, q] = 1
        for j in range(1, len(m)):
            d = factors[j, 0]
            i = factors[j, 1]
            if i == 0 and len(x) == 2:
                ax, ay = to_xi[b, d, 0], to_xi[b, d, 1]
                cx, cy = centre[b, 0], centre[b, 1]
                for q in range(m.shape[1]):
                    m[j, q] = ax * (x[0, b, q] - cx) + ay * (x[1, b, q] - cy)
            elif i == 0:
                ax, ay, az = to_xi[b, d, 0], to_xi[b, d, 1], to_xi[b, d, 2]
                cx, cy, cz = centre[b, 0], centre[b, 1], centre[b, 2]
                for q in range(m.shape[1]):
                    m[j, q] = (
                        ax * (x[0, b, q] - cx) + ay * (x[1, b, q] - cy) + az * (x[2, b, q] - cz)
                    )
            else:
                for q in range(m.shape[1]):
                    m[j, q] = m[1 + d, q] * m[i, q]


@kernel
def _slopes(m: Array, directions: Array, factors: Array, out: Array) -> None:
    """`out` (b, N, q) along `directions` (b, dim, q) of ξ, by the product rule."""
    for b in range(len(out)):
        for q in range(out.shape[2]):
            out[b, 0, q] = 0
        for j in range(1, out.shape[1]):
            d = factors[j, 0]
            i = factors[j, 1]
            for q in range(out.shape[2]):
                out[b, j, q] = directions[b, d, q] * m[b, i, q] + m[b, 1 + d, q] * out[b, i, q]


def products(m: Array, weights: Array, dim: int, degree: int) -> Array:
    """(b, N, N): Σ weights · mᵢ mⱼ up to `degree`, from monomials m (b, N′, q) in `dim` axes."""
    pairs, which = distinct_products(dim, degree)
    sums = np.empty((len(m), len(pairs)))
    _sum_products(m, weights, pairs, sums)
    return sums.take(which, axis=1)


@cache
def distinct_products(dim: int, degree: int) -> tuple[Array, Array]:
    """Most products are equal: a pair (i, j) for each distinct one, and (N, N) which is which.

    They are the monomials up to twice the `degree`, in their order.
    """
    powers = np.array(exponents(dim, degree))
    sums = (powers[:, None] + powers).reshape(-1, dim)
    number = {power: i for i, power in enumerate(exponents(dim, 2 * degree))}
    which = np.array([number[tuple(power)] for power in sums.tolist()])
    first = np.unique(which, return_index=True)[1]
    return np.column_stack(np.divmod(first, len(powers))), which.reshape(len(powers), -1)


@kernel
def _sum_products(m: Array, weights: Array, pairs: Array, sums: Array) -> None:
    """`sums` (b, pairs): Σ weights · mᵢ mⱼ over the points, for each of the `pairs` (i, j)."""
    for b in range(len(m)):
        for pair in range(len(pairs)):
            i = pairs[pair, 0]
            j = pairs[pair, 1]
            total = 0.0
            for q in range(m.shape[2]):
                total += weights[b, q] * m[b, i, q] * m[b, j, q]
            sums[b, pair] = total


def _principal_axes(inertia: Array) -> Array:
    """(b, dim, dim): the eigenvectors, as rows. In the plane they form a rotation."""
    if inertia.shape[1] != 2:
        return eigenpairs(inertia)[1].mT
    angle = principal_angle(inertia[:, 0, 0], inertia[:, 0, 1], inertia[:, 1, 1])
    cos = np.cos(angle)
    sin = np.sin(angle)
    return np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)


@dataclass(frozen=True, eq=False)
class Basis:
    """The N monomials of ξ = axes · (x − centre) / scales, on each of b polytopes.

    These have `dim` dimensions, and x has d: a face has one fewer than its mesh.
    """

    centre: Array  # (b, d)
    axes: Array  # (b, dim, d), orthonormal
    scales: Array  # (b, dim)
    degree: int

    @staticmethod
    def fitted(centre: Array, corners: Array, span: Array, degree: int) -> Basis:
        """Along the principal axes of `corners` (b, m, d) within `span` (b, dim, d).

        A needle is round in these coordinates, so its local systems are well conditioned.
        """
        arms = span @ (corners - centre[:, None]).mT
        turn = _principal_axes(arms @ arms.mT)
        arms = turn @ arms
        return Basis(centre, turn @ span, np.sqrt(np.vecdot(arms, arms) / arms.shape[2]), degree)

    @property
    def dim(self) -> int:
        return self.axes.shape[1]

    def take(self, rows: Array) -> Basis:
        """The bases of some of the polytopes."""
        centre, axes, scales = (a.take(rows, axis=0) for a in (self.centre, self.axes, self.scales))
        return Basis(centre, axes, scales, self.degree)

    def values(self, x: Array, degree: int | None = None) -> Array:
        """(b, N, q) at the points x (b, q, d), up to `degree` if that is given."""
        degree = self.degree if degree is None else degree
        b, d = self.centre.shape
        x = np.broadcast_to(x, (b, x.shape[1], d))  # a kernel checks no bounds
        m = np.empty((len(x), count(self.dim, degree), x.shape[1]))
        _monomials(x.transpose(2, 0, 1), self.centre, self.to_xi, _factors(self.dim, degree), m)
        return m

    def gradients(self, x: Array) -> Array:
        """(b, d, N, q) at the points x (b, q, d)."""
        return self.cartesian.mT @ self.values(x, self.degree - 1)[:, None]

    def slopes(self, x: Array, directions: Array) -> Array:
        """(b, N, q, e): the derivatives at x (b, q, d) along `directions` (b, q, e, d)."""
        b, q, e, d = directions.shape
        lower = self.values(x.repeat(e, axis=1), self.degree - 1)
        along = self.to_xi @ directions.reshape(b, -1, d).mT
        slopes = np.empty((b, count(self.dim, self.degree), q * e))
        _slopes(lower, along, _factors(self.dim, self.degree), slopes)
        return slopes.reshape(b, -1, q, e)

    @cached_property
    def to_xi(self) -> Array:
        """(b, dim, d): the matrix that takes x − centre to ξ."""
        return self.axes / self.scales[..., None]

    def on_sides(self, x: Array, degree: int | None = None) -> Array:
        """(b, N, s, p) at the points x (b, s, p, d)."""
        b, s, p, d = x.shape
        return self.values(x.reshape(b, -1, d), degree).reshape(b, -1, s, p)

    @cached_property
    def derivative(self) -> Array:
        """(b, dim, N of degree − 1, N): differentiation along the basis' own axes."""
        return differentiation(self.dim, self.degree) / self.scales[..., None, None]

    @cached_property
    def cartesian(self) -> Array:
        """(b, d, N of degree − 1, N): differentiation along x, y and z."""
        b, dim, rows, columns = self.derivative.shape
        return (self.axes.mT @ self.derivative.reshape(b, dim, -1)).reshape(b, -1, rows, columns)

    def jet(self, coefficients: Array, order: int) -> Array:
        """(b, d^order, N of degree − order): the Cartesian derivatives of polynomials (b, N)."""
        p = coefficients[:, None]
        b, d = self.centre.shape
        for degree in range(self.degree, self.degree - order, -1):
            # Along ξ all cells have the same matrix, so this is one large product.
            step = differentiation(self.dim, degree)
            along_xi = np.tensordot(p, step, (2, 2)).swapaxes(1, 2)  # (b, dim, jet, N)
            along_x = self.to_xi.mT @ along_xi.reshape(b, self.dim, -1)
            p = along_x.reshape(b, d * p.shape[1], step.shape[1])
        return p
