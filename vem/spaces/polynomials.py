"""Scaled monomials on a batch of polygons or polyhedra, ordered by degree."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from math import comb

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.ties import eigenpairs, principal_angle


def count(dim: int, degree: int) -> int:
    """The dimension of the polynomials of `degree`; 0 for a negative one."""
    return comb(degree + dim, dim) if degree >= 0 else 0


@cache
def exponents(dim: int, degree: int) -> tuple[tuple[int, ...], ...]:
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
def _factors(dim: int, degree: int) -> list[tuple[int, int]]:
    """For each monomial after the first, (d, i) such that it equals ξ_d mᵢ."""
    matrix = differentiation(dim, degree)
    return [tuple(np.argwhere(matrix[:, :, j])[0]) for j in range(1, matrix.shape[2])]


def monomials(xi: Array, degree: int) -> Array:
    """(b, N, q) from coordinates ξ (b, dim, q)."""
    b, dim, q = xi.shape
    m = np.empty((count(dim, degree), b, q))
    m[:1] = 1
    for j, (d, i) in enumerate(_factors(dim, degree), start=1):
        np.multiply(xi[:, d], m[i], out=m[j])
    return m.swapaxes(0, 1)


def _principal_axes(inertia: Array) -> Array:
    """(b, dim, dim): the eigenvectors, as rows. In the plane they form a rotation."""
    if inertia.shape[1] == 3:
        return eigenpairs(inertia)[1].mT
    angle = principal_angle(inertia[:, 0, 0], inertia[:, 0, 1], inertia[:, 1, 1])
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)


@dataclass(frozen=True, eq=False)
class Basis:
    """The N monomials of ξ = axes · (x − centre) / scales, on each of b polytopes."""

    centre: Array  # (b, 3)
    axes: Array  # (b, dim, 3), orthonormal
    scales: Array  # (b, dim)
    degree: int

    @staticmethod
    def fitted(centre: Array, corners: Array, span: Array, degree: int) -> Basis:
        """Along the principal axes of `corners` (b, m, 3) within `span` (b, dim, 3).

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
        centre, axes, scales = (a.take(rows, axis=0) for a in (self.centre, self.axes, self.scales))
        return Basis(centre, axes, scales, self.degree)

    def values(self, x: Array, degree: int | None = None) -> Array:
        """(b, N, q) at the points x (b, q, 3), up to `degree` if that is given."""
        arms = np.subtract(x.mT, self.centre[..., None], order="C")  # long rows, not triples
        xi = (self.axes / self.scales[..., None]) @ arms
        return monomials(xi, self.degree if degree is None else degree)

    def on_sides(self, x: Array) -> Array:
        """(b, N, s, p) at the points x (b, s, p, 3)."""
        b, s, p, _ = x.shape
        return self.values(x.reshape(b, -1, 3)).reshape(b, -1, s, p)

    def gradients(self, x: Array) -> Array:
        """(b, 3, N, q) at the points x (b, q, 3)."""
        return self.cartesian.mT @ self.values(x, self.degree - 1)[:, None]

    @cached_property
    def derivative(self) -> Array:
        """(b, dim, N of degree − 1, N): differentiation along the basis' own axes."""
        return differentiation(self.dim, self.degree) / self.scales[..., None, None]

    @cached_property
    def cartesian(self) -> Array:
        """(b, 3, N of degree − 1, N): differentiation along x, y and z."""
        b, dim, rows, columns = self.derivative.shape
        return (self.axes.mT @ self.derivative.reshape(b, dim, -1)).reshape(b, 3, rows, columns)

    def jet(self, coefficients: Array, order: int) -> Array:
        """(b, 3^order, N of degree − order): the Cartesian derivatives of polynomials (b, N)."""
        p = coefficients[:, None]
        for lowered in range(1, order + 1):
            rows = count(self.dim, self.degree - lowered)
            step = self.cartesian[:, :, :rows, : p.shape[2]]
            p = (p[:, None] @ step.mT).reshape(len(p), -1, rows)
        return p
