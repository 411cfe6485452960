"""Integration by parts and elliptic projections, alike for polygons and polyhedra.

A virtual function is known through linear maps of its n dofs:

- *moments* (b, N, n): its integrals against the monomials up to some degree;
- *boundary integrals* (b, 1 + dim, N, n): ∮ v m, then ∮ v n m for the outward normal n.

Vector components follow the axes of the basis, and stand after the batch axis.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.compiled import kernel

from .polynomials import Basis, count, differentiation

Anchor = tuple[Array, Array]  # L functionals, of the monomials (b, L, N) and of the dofs (b, L, n)


def solve(matrix: Array, rhs: Array) -> Array:
    """matrix⁻¹ rhs, for (b, m, m) and (b, m, n) or (m, n).

    There is no pivoting, so scales do not matter. The matrices must be positive definite, or
    block triangular with such blocks.
    """
    result = np.empty((len(matrix), *rhs.shape[-2:]))
    result[:] = rhs
    _eliminate(matrix, result)
    return result


def inverse(matrix: Array) -> Array:
    """Of matrices (b, m, m), as for `solve`."""
    return solve(matrix, np.eye(matrix.shape[1]))


@kernel
def _eliminate(matrices: Array, x: Array) -> None:
    """Overwrite x with matrix⁻¹ x, by the factors L U of each matrix."""
    _, m, n = x.shape
    a = np.empty((m, m))
    row = np.empty(max(m, n))
    for b in range(len(x)):
        for i in range(m):  # one row after the other becomes a row of the upper triangle
            for k in range(m):
                row[k] = matrices[b, i, k]
            for j in range(i):
                factor = row[j] / a[j, j]
                if factor:
                    for k in range(j + 1, m):
                        row[np.uint64(k)] -= factor * a[j, np.uint64(k)]
                row[j] = factor
            for k in range(m):
                a[i, k] = row[k]
        for step in range(2 * m):  # forwards through L, then backwards through U
            i = step if step < m else 2 * m - 1 - step
            for k in range(n):
                row[k] = x[b, i, k]
            for j in range(i) if step < m else range(i + 1, m):
                factor = a[i, j]
                if factor:
                    for k in range(n):
                        row[k] -= factor * x[b, j, k]
            scale = 1.0 if step < m else 1 / a[i, i]
            for k in range(n):
                x[b, i, k] = scale * row[k]


@cache
def _lowering(dim: int, order: int, degree: int) -> tuple[Array, Array]:
    """Entry d of ∇ or ∇² in ξ takes monomial i to factor[d, i] times monomial lower[d, i]."""
    matrix = differentiation(dim, degree)
    if order == 2:
        matrix = differentiation(dim, degree - 1)[None] @ matrix[:, None]
    matrix = matrix.reshape(dim**order, *matrix.shape[-2:])
    return matrix.argmax(axis=1).astype(np.uint32), matrix.max(axis=1)


@kernel
def _tested(moments: Array, scales: Array, lower: Array, factor: Array, out: Array) -> None:
    """`out` (b, N, n): ∫ Dv · Dm, from the `moments` (b, d, N′, n) of Dv."""
    for b in range(len(out)):
        for d in range(len(lower)):
            for i in range(lower.shape[1]):
                weight = scales[b, d] * factor[d, i]
                if weight:
                    for j in range(out.shape[2]):
                        out[b, i, j] += weight * moments[b, d, lower[d, i], j]


@kernel
def _stiffness(mass: Array, scales: Array, lower: Array, factor: Array, out: Array) -> None:
    """`out` (b, N, N): ∫ Dm · Dm′, from the `mass` matrix of the lower monomials."""
    for b in range(len(out)):
        for d in range(len(lower)):
            for i in range(lower.shape[1]):
                weight = scales[b, d] ** 2 * factor[d, i]
                if weight:
                    for j in range(lower.shape[1]):
                        out[b, i, j] += weight * factor[d, j] * mass[b, lower[d, i], lower[d, j]]


def turned(axes: Array, vectors: Array) -> Array:
    """`axes` (b, d, d) times the first index of vectors (b, d, ...) or tensors (b, d², ...)."""
    return (axes @ vectors.reshape(*axes.shape[:2], -1)).reshape(vectors.shape)


@dataclass(frozen=True, eq=False)
class Polytope:
    """b polygons or polyhedra, with their monomials."""

    basis: Basis
    mass: Array  # (b, N, N): the integrals of products of monomials

    def count(self, degree: int) -> int:
        """How many monomials there are up to `degree`."""
        return count(self.basis.dim, degree)

    def by_parts(self, boundary: Array, moments: Array, degree: int) -> Array:
        """(b, r·dim, N, n): ∫ ∂w m = ∮ w n m − ∫ w ∂m, for r functions w.

        `boundary` is (b, r, 1 + dim, N, n), and `moments` (b, r, N, n) reaches `degree` − 1.
        """
        b, r, _, _, n = boundary.shape
        dim = self.basis.dim
        size = self.count(degree)
        lower = self.count(degree - 1)
        result = boundary[:, :, 1:, :size]
        if lower:
            derivative = self.basis.derivative[:, :, :lower, :size].mT
            inside = derivative.reshape(b, 1, dim * size, lower) @ moments[:, :, :lower]
            result = result - inside.reshape(result.shape)
        return result.reshape(b, r * dim, size, n)

    def gradient_moments(self, boundary: Array, moments: Array, degree: int) -> Array:
        """(b, dim, N, n): ∫ ∇v m."""
        return self.by_parts(boundary[:, None], moments[:, None], degree)

    def _scales(self, order: int) -> Array:
        """(b, dim^order): the factors from derivatives in ξ to those along the axes."""
        first = 1 / self.basis.scales
        return first if order == 1 else (first[:, :, None] * first[:, None]).reshape(len(first), -1)

    def tested(self, order: int, degree: int, moments: Array) -> Array:
        """(b, N, n): ∫ Dv · Dm up to `degree`, for D = ∇ or ∇², from the `moments` of Dv."""
        result = np.zeros((len(moments), self.count(degree), moments.shape[-1]))
        _tested(moments, self._scales(order), *_lowering(self.basis.dim, order, degree), result)
        return result

    def stiffness(self, order: int, degree: int) -> Array:
        """(b, N, N): ∫ Dm · Dm′."""
        lower, factor = _lowering(self.basis.dim, order, degree)
        result = np.zeros((len(self.mass), self.count(degree), self.count(degree)))
        _stiffness(self.mass, self._scales(order), lower, factor, result)
        return result

    def project(self, order: int, degree: int, moments: Array, anchor: Anchor) -> Array:
        """(b, N, n): Π^∇ (order 1) or Π^Δ (order 2) onto `degree`.

        `moments` are those of ∇v or ∇²v. The `anchor` fixes the part that these do not see.
        """
        matrix = self.stiffness(order, degree)
        rhs = self.tested(order, degree, moments)
        unseen = self.count(order - 1)
        of_monomials, of_dofs = anchor
        matrix[:, :unseen] = of_monomials[:, :, : self.count(degree)]
        rhs[:, :unseen] = of_dofs
        return solve(matrix, rhs)

    def enhanced(self, projector: Array, known: Array, degree: int) -> Array:
        """The moments up to `degree`: the `known` ones, and beyond them the projection's."""
        moments = self.mass[:, : self.count(degree), : projector.shape[1]] @ projector
        moments[:, : known.shape[1]] = known
        return moments
