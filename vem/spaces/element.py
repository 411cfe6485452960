"""A batch of cells with their projectors: all that forms and errors know of a space."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from .cuts import Cuts
from .polynomials import Basis, exponents, products
from .polytope import Polytope, solve, turned
from .quadrature import Rule


class Shortened(NamedTuple):
    """b long cells as the fitted stabilisation is to see them: shrunk along their long axes."""

    scales: Array  # (b, d): in place of those of their basis
    metric: Array | None  # (b, n, n): the Euclidean product of their dofs then, if it changes


@dataclass(frozen=True, eq=False)
class Element(Polytope):
    """b cells with n dofs each. A projector (b, N, n) maps dofs to coefficients in `basis`."""

    cells: Array  # (b,)
    diameters: Array  # (b,): h_P
    dofs: Array  # (b, n), the cell's own last
    dof_matrix: Array  # (b, n, N): the dofs of the monomials
    rule: Rule
    at_rule: Array  # (b, N, q): the monomials at the rule's points
    value: Array  # (b, 1 + d, N of k − 1, n): the boundary integrals of v
    gradient: Array  # (b, d, 1 + d, N of k − 2, n): those of ∇v, along x, y and z; C¹ only
    known: Array  # (b, N′, n): the moments that are dofs
    measure: Callable[[Basis], Array]  # (b, N, n′): the dofs on the boundary, of any monomials
    shortened: Shortened | None = None

    @property
    def smooth(self) -> bool:
        """Whether the space is C¹."""
        return self.gradient.size > 0

    @cached_property
    def hessian(self) -> Array:
        """(b, d², N of k − 2, n): the moments of ∇²v, along the cells' axes."""
        k = self.basis.degree
        axes = self.basis.axes
        inside = turned(axes.mT, self.gradient_moments(self.value, self.known, k - 3))
        return turned(axes, self.by_parts(self.gradient, inside, k - 2))

    @cached_property
    def pi_delta(self) -> Array:
        """Π^Δ: orthogonal in ∫ ∇²v : ∇²w, with the same products with P₁ over the boundary."""
        boundary = self.value[:, 0, : self.count(1)]
        anchor = boundary @ self.dof_matrix, boundary
        return self.project(2, self.basis.degree, self.hessian, anchor)

    @cached_property
    def _lower_moments(self) -> Array:
        """The moments up to degree k − 2: dofs in a C⁰ space, enhanced in a C¹ space."""
        if not self.smooth:
            return self.known
        return self.enhanced(self.pi_delta, self.known, self.basis.degree - 2)

    @cached_property
    def nabla(self) -> Array:
        """(b, d, N of k − 1, n): the moments of ∇v, along the cells' axes."""
        return self.gradient_moments(self.value, self._lower_moments, self.basis.degree - 1)

    @cached_property
    def pi_nabla(self) -> Array:
        """Π^∇: orthogonal in ∫ ∇v · ∇w, with the same mean."""
        anchor = self.mass[:, :1], self._lower_moments[:, :1]
        return self.project(1, self.basis.degree, self.nabla, anchor)

    @cached_property
    def pi_zero(self) -> Array:
        """Π⁰: orthogonal in L².

        Without interior dofs the enhancement makes it Π^Δ itself. In the C⁰ space of order 2 it is
        Π^∇, which has the one interior dof, the mean, already.
        """
        elliptic = self.pi_delta if self.smooth else self.pi_nabla
        known = self.known.shape[1]
        if known == (0 if self.smooth else 1):
            return elliptic
        defect = self.known - self.mass[:, :known] @ elliptic
        return elliptic + solve(self.mass, np.eye(elliptic.shape[1], known)) @ defect

    def projector(self, order: int) -> Array:
        """The one for derivatives of `order`: Π⁰, Π^∇ or Π^Δ. Without Π^Δ, Π^∇ stands in."""
        if order == 2 and self.smooth:
            return self.pi_delta
        return self.pi_nabla if order else self.pi_zero

    @cached_property
    def raised(self) -> Polytope:
        """The cells with the monomials of degree k + 1. Their `mass` still ends at degree k."""
        basis = replace(self.basis, degree=self.basis.degree + 1)
        return Polytope(basis, self.mass)

    @cached_property
    def next_dofs(self) -> Array:
        """(b, n, r): the dofs of the r monomials of degree k + 1."""
        return self._dofs_of_degree(self.basis.degree + 1)

    @cached_property
    def axial_dofs(self) -> Array:
        """(b, n, d): the dofs of the powers k + 2 of each of the cells' coordinates."""
        degree = self.basis.degree + 2
        return self._dofs_of_degree(degree)[:, :, self.powers(degree).argmax(axis=0)]

    def powers(self, degree: int) -> Array:
        """(r, d): the exponents of the r monomials of exactly that `degree`."""
        return np.array(exponents(self.basis.dim, degree)[self.count(degree - 1) :])

    def _dofs_of_degree(self, degree: int) -> Array:
        """(b, n, r): the dofs of the r monomials of a `degree` up to k + 2."""
        basis = replace(self.basis, degree=degree)
        first = self.count(degree - 1)
        dofs = self.measure(basis)[:, first:]
        if inner := self.dofs.shape[1] - dofs.shape[2]:
            tests = self.at_rule[:, :inner] * self.rule.weights[:, None] / self.mass[:, :1, :1]
            dofs = np.concatenate([dofs, basis.values(self.rule.points)[:, first:] @ tests.mT], 2)
        return dofs.mT

    @property
    def metric(self) -> Array | None:
        """(b, n, n): the product of dofs that a stabilisation uses, or None for the Euclidean."""
        return self.shortened.metric if self.shortened else None

    def lowered(self, dofs: Array) -> Array:
        """(b, n, r): the `metric` times r columns of `dofs`."""
        return dofs if self.metric is None else self.metric @ dofs

    def weighted_mass(self, c: Array, degree: int, cuts: Cuts | None = None) -> Array:
        """(b, N, N): ∫ c m m′ up to `degree`, for values c (b, q) at the rule's points.

        The `cuts` of c take the place of the rule in the cells in which it jumps.
        """

        def integrand(rows: Array, x: Array, weights: Array) -> Array:
            m = self.basis.take(rows).values(x, degree)
            return products(m, weights, self.basis.dim, degree)

        mass = products(self.at_rule, c * self.rule.weights, self.basis.dim, degree)
        return cuts.mended(self.cells, mass, 2 * degree + 1, integrand) if cuts else mass

    def moments(self, f: Array, cuts: Cuts) -> Array:
        """(b, N): ∫ f m, for values f (b, q) at the rule's points and the `cuts` of f."""
        moments = np.matvec(self.at_rule, f * self.rule.weights)
        return cuts.moments(self.cells, moments, self.basis, self.basis.degree)
