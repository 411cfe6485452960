"""F = ∫ ψ(u) + (κ/2) |∇u|², and the nonlinear form of its flow, by quadrature in the cells.

u stands for Π⁰u, and ∇u for its `bounded` projection. Both are kept, since each step needs them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import iadd
from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array

from ...data.fields import Field
from ...forms import bounded
from ...spaces import Element
from ...spaces.polynomials import Basis, products
from ...spaces.quadrature import Rule, short_rule
from .potential import Potential


@dataclass(frozen=True, eq=False)
class Batch:
    cells: Array  # (b,)
    dofs: Array  # (b, n)
    basis: Basis
    rule: Rule
    value: Array  # (b, N, n)
    gradient: Array  # (b, d N′, n), along the cells' axes
    mass: Array  # (b, N′, N′): of the gradient's monomials

    @staticmethod
    def of(e: Element, mesh: Mesh) -> "Batch":
        gradient = bounded.gradient(e)
        k = e.basis.degree
        b, _, size, n = gradient.shape
        rule = short_rule(mesh, e.cells, 2 * k + 1)
        mass = e.mass[:, :size, :size].copy()
        return Batch(e.cells, e.dofs, e.basis, rule, e.pi_zero, gradient.reshape(b, -1, n), mass)

    def sample(self, x: Array) -> tuple[Array, Array, Array]:
        """The monomials (b, N, q) and u (b, q) at the rule's points, and ∇u (b, d, N′)."""
        own = x[self.dofs]
        m = self.basis.values(self.rule.points)
        g = np.matvec(self.gradient, own).reshape(len(own), self.basis.dim, -1)
        return m, np.vecmat(np.matvec(self.value, own), m), g

    def against_values(self, m: Array, f: Array) -> Array:
        """(b, n): ∫ f v, for f (b, q)."""
        return np.vecmat(np.matvec(m, f * self.rule.weights), self.value)

    def against_gradients(self, moments: Array) -> Array:
        """(b, n): ∫ w · ∇v, from the `moments` (b, d, N′) of w."""
        return np.vecmat(moments.reshape(len(moments), -1), self.gradient)


class Survey(NamedTuple):
    """Of a function u."""

    energy: float
    rounding: float  # of the energy
    finite: Array  # (c,): whether ψ and ψ″ are
    u: Array  # (2, c): the least and the greatest value in each cell
    curvature: Array  # (2, c): those of ψ″


class FreeEnergy:
    """Its methods take and return vectors of all the dofs."""

    def __init__(self, potential: Potential, kappa: float, size: int, batches: Sequence[Batch]):
        self.potential = potential
        self.kappa = kappa
        self.size = size
        self.cells = sum(len(batch.cells) for batch in batches)
        self._shares = parallel.shares(batches, [10 * b.rule.weights.size for b in batches])

    def survey(self, x: Array) -> Survey:
        energies, sizes = np.empty((2, self.cells))
        ranges = np.empty((2, 2, self.cells))

        def fill(share: list[Batch]) -> None:
            for batch in share:
                _, u, g = batch.sample(x)
                points, weights = batch.rule
                psi, curvature = self.potential.values(u, points)
                with np.errstate(all="ignore"):
                    gradient = self.kappa / 2 * (g * (g @ batch.mass)).sum(axis=(1, 2))
                    energies[batch.cells] = np.vecdot(psi, weights) + gradient
                    # What rounding takes from ψ's terms, even where they cancel.
                    terms = np.abs(psi).max(axis=1) + np.abs(curvature[:, 0]) * u[:, 0] ** 2
                    sizes[batch.cells] = terms * batch.mass[:, 0, 0] + gradient
                for i, f in enumerate([u, curvature]):
                    ranges[i][:, batch.cells] = f.min(axis=1), f.max(axis=1)

        parallel.do(fill, self._shares)
        finite = np.isfinite(energies) & np.isfinite(ranges[1]).all(axis=0)
        with np.errstate(all="ignore"):
            return Survey(float(energies.sum()), 1e-14 * float(sizes.sum()), finite, *ranges)

    def derivative(self, x: Array) -> Array:
        """∫ ψ′(u) v + κ ∇u · ∇v."""

        def local(batch: Batch) -> Array:
            m, u, g = batch.sample(x)
            bulk = batch.against_values(m, self.potential.slopes(u, batch.rule.points))
            return bulk + batch.against_gradients(self.kappa * g @ batch.mass)

        return self._sum(local)

    def flux(self, x: Array) -> Array:
        """∫ ∇ψ′(u) · ∇v."""

        def local(batch: Batch) -> Array:
            m, u, g = batch.sample(x)
            points, weights = batch.rule
            d = batch.basis.dim
            curvature, *drift = self.potential.gradients(u, points)
            moments = g @ products(m, curvature * weights, d, batch.basis.degree - 1)
            if drift:
                weighted = np.stack(drift[:d], axis=1) * weights[:, None]
                moments += batch.basis.axes @ weighted @ m[:, : g.shape[2]].mT
            return batch.against_gradients(moments)

        return self._sum(local)

    def load(self, f: Field) -> Array:
        """∫ f v."""

        def local(batch: Batch) -> Array:
            points = batch.rule.points
            return batch.against_values(batch.basis.values(points), f.in_cells(batch.cells, points))

        return self._sum(local)

    def _sum(self, local: Callable[[Batch], Array]) -> Array:
        def over(share: list[Batch]) -> Array:
            total = np.zeros(self.size)
            with np.errstate(all="ignore"):  # the caller sees what is not finite
                for batch in share:
                    np.add.at(total, batch.dofs.ravel(), local(batch).ravel())
            return total

        with np.errstate(all="ignore"):
            return reduce(iadd, parallel.each(over, self._shares))
