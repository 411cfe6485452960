"""Integration by parts and elliptic projections, alike for polygons and polyhedra.

A virtual function is known through linear maps of its n dofs:

- *moments* (b, N, n): its integrals against the monomials up to some degree;
- *weights* (b, n, s, p): a rule on p points of each of the s sides, which integrates the
  function times a polynomial exactly.

Vector components follow the axes of the basis, and stand after the batch axis.
"""

from dataclasses import dataclass

import numpy as np

from meshgen.tools.arrays import Array

from .polynomials import Basis, count

Anchor = tuple[Array, Array]  # L functionals, of the monomials (b, L, N) and of the dofs (b, L, n)


def inverse(matrix: Array) -> Array:
    """Of positive definite matrices (b, m, m), whose diagonals may span many decades.

    Gauss–Jordan on the whole batch at once. It needs no pivoting, so scales do not matter.
    """
    a = matrix.transpose(1, 2, 0).copy()
    for i in range(len(a)):
        column = a[:, i].copy()
        a[:, i], a[i, i] = 0, 1
        row = a[i] / column[i]
        a -= column[:, None] * row
        a[i] = row
    return a.transpose(2, 0, 1).copy()


def turned(axes: Array, vectors: Array) -> Array:
    """`axes` (b, 3, 3) times the first index of vectors (b, 3, ...) or tensors (b, 9, ...)."""
    return (axes @ vectors.reshape(len(axes), 3, -1)).reshape(vectors.shape)


@dataclass(frozen=True, eq=False)
class Polytope:
    basis: Basis
    mass: Array  # (b, N, N): the integrals of products of monomials
    on_sides: Array  # (b, N, s, p): the monomials where the weights of the sides stand
    normals: Array  # (b, dim, s): outward

    def count(self, degree: int) -> int:
        return count(self.basis.dim, degree)

    def boundary_moments(self, weights: Array, degree: int) -> Array:
        """(b, N, n): ∮ v m."""
        b, n, s, p = weights.shape
        m = self.on_sides[:, : self.count(degree)].reshape(b, -1, s * p)
        return m @ weights.reshape(b, n, s * p).mT

    def by_parts(self, weights: Array, moments: Array, degree: int) -> Array:
        """(b, r·dim, N, n): ∫ ∂w m = ∮ w n m − ∫ w ∂m, for r functions w.

        `weights` is (b, r, n, s, p), and `moments` (b, r, N, n) reaches `degree` − 1.
        """
        b, r, n, s, p = weights.shape
        dim, size, lower = self.basis.dim, self.count(degree), self.count(degree - 1)
        if not size:
            return np.empty((b, r * dim, 0, n))
        m = self.on_sides[:, :size, :, :p].reshape(b, 1, size, s * p)
        flux = self.normals.repeat(p, axis=2)[:, :, None] * m
        result = flux.reshape(b, 1, dim * size, s * p) @ weights.reshape(b, r, n, s * p).mT
        if lower:
            derivative = self.basis.derivative[:, :, :lower, :size].mT
            result -= derivative.reshape(b, 1, dim * size, lower) @ moments[:, :, :lower]
        return result.reshape(b, r * dim, size, n)

    def gradient_moments(self, value: Array, moments: Array, degree: int) -> Array:
        """(b, dim, N, n): ∫ ∇v m."""
        return self.by_parts(value[:, None], moments[:, None], degree)

    def derivatives(self, order: int, degree: int) -> Array:
        """(b, dim^order, N of degree − order, N of degree): ∇ or ∇² on coefficients."""
        first = self.basis.derivative[:, :, : self.count(degree - 1), : self.count(degree)]
        if order == 1:
            return first
        second = first[:, None, :, : self.count(degree - 2), : first.shape[2]] @ first[:, :, None]
        return second.reshape(len(first), -1, *second.shape[3:])

    def stiffness(self, derivatives: Array) -> Array:
        """(b, N, N): the L² products of `derivatives` of the monomials."""
        b, _, low, size = derivatives.shape
        weighted = self.mass[:, None, :low, :low] @ derivatives
        return derivatives.reshape(b, -1, size).mT @ weighted.reshape(b, -1, size)

    def project(self, order: int, degree: int, moments: Array, anchor: Anchor) -> Array:
        """(b, N, n): Π^∇ (order 1) or Π^Δ (order 2) onto `degree`.

        `moments` are those of ∇v or ∇²v. The `anchor` fixes the part that these do not see.
        """
        b, n, kernel = len(moments), moments.shape[-1], self.count(order - 1)
        derivatives = self.derivatives(order, degree)[..., kernel:]
        size = derivatives.shape[-1]
        fit = inverse(self.stiffness(derivatives)) @ derivatives.reshape(b, -1, size).mT
        high = fit @ moments.reshape(b, -1, n)
        of_monomials, of_dofs = anchor
        rest = of_dofs - of_monomials[:, :, kernel : kernel + size] @ high
        return np.concatenate([inverse(of_monomials[:, :, :kernel]) @ rest, high], axis=1)

    def enhanced(self, projector: Array, known: Array, degree: int) -> Array:
        """The moments up to `degree`: the `known` ones, and beyond them the projection's."""
        moments = self.mass[:, : self.count(degree), : projector.shape[1]] @ projector
        moments[:, : known.shape[1]] = known
        return moments
