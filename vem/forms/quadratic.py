"""Local matrices of the C¹ space of order 2 on polyhedra, without their dof matrix D.

All dofs stand at vertices there, so D follows from four numbers a vertex in place of forty. That
nearly halves the operator's memory, and what each of its products reads.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.compiled import kernel

from ..spaces import C1Space, Element, Space
from ..spaces.c1 import vertex_dofs
from ..spaces.polynomials import Basis
from .local import LocalMatrices


@dataclass(frozen=True, eq=False)
class QuadraticMatrices(LocalMatrices):
    """U holds only Π and V."""

    basis: Basis
    xi: Array  # (b, v, 3): the vertices, in the coordinates of the basis
    h_nu: Array  # (b, v)

    def rows(self) -> Array:
        x = self.basis.centre[:, None] + self.xi @ (self.basis.scales[..., None] * self.basis.axes)
        d = vertex_dofs(self.basis, x, self.h_nu)
        return np.concatenate([self.U, d.reshape(len(d), self.N, -1)], axis=1)

    def with_h_nu(self, h_nu: Array) -> QuadraticMatrices:
        """Those of the space with the scales h_ν (v,), if both have the paper's stabilisation.

        All terms must have the same projector. It is the same function of v in both spaces, and K
        holds nothing else. Only D, and with it the stabilisation, is new.
        """
        own = h_nu[self.dofs[:, ::4] // 4]
        ratio = np.ones((*own.shape, 4))
        ratio[..., 1:] = (self.h_nu / own)[..., None]
        return replace(self, U=self.U * ratio.reshape(len(own), 1, -1), h_nu=own)

    def add_product(self, x: Array, total: Array) -> None:
        to_xi = self.basis.to_xi
        _add_product(self.dofs, self.shift, self.U, self.K, to_xi, self.xi, self.h_nu, x, total)


def lean(matrices: LocalMatrices, space: Space, e: Element) -> LocalMatrices:
    """The same matrices, without D where that can be left out."""
    dofs = matrices.dofs
    U = matrices.U
    K = matrices.K
    N = matrices.N
    if not isinstance(space, C1Space) or matrices.reaches_d:
        return matrices
    if space.order > 2 or space.mesh.dimension == 2:  # in the plane, D is small
        return matrices
    vertices = dofs[:, ::4] // 4
    xi = (space.mesh.vertices[vertices] - e.basis.centre[:, None]) @ e.basis.to_xi.mT
    h_nu = space.h_nu[vertices]
    return QuadraticMatrices(dofs, matrices.shift, U[:, :-N].copy(), K, N, e.basis, xi, h_nu)


@kernel
def _add_product(
    dofs: Array,
    shift: Array,
    U: Array,
    K: Array,
    to_xi: Array,
    xi: Array,
    h_nu: Array,
    v: Array,
    total: Array,
) -> None:
    """As that of `LocalMatrices`. The monomials are 1, x, y, z, x², xy, xz, y², yz, z² of ξ."""
    _, r, n = U.shape
    w = np.empty(n)
    t = np.empty(r)
    force = np.empty(r)

    def times_w(b: int, j: int) -> float:
        result = 0.0
        for i in range(n):
            result += U[b, j, i] * w[i]
        return result

    def add_to_w(b: int, j: int) -> None:
        factor = force[j]
        for i in range(n):
            w[i] += factor * U[b, j, i]

    # Rows are short, so the ten of Π go five at a time.
    def five_times_w(b: int, j: int) -> tuple[float, ...]:
        t0 = t1 = t2 = t3 = t4 = 0.0
        for i in range(n):
            t0 += U[b, j, i] * w[i]
            t1 += U[b, j + 1, i] * w[i]
            t2 += U[b, j + 2, i] * w[i]
            t3 += U[b, j + 3, i] * w[i]
            t4 += U[b, j + 4, i] * w[i]
        return t0, t1, t2, t3, t4

    def add_five_to_w(b: int, j: int) -> None:
        f0, f1, f2, f3, f4 = force[j], force[j + 1], force[j + 2], force[j + 3], force[j + 4]
        for i in range(n):
            some = f0 * U[b, j, i] + f1 * U[b, j + 1, i] + f2 * U[b, j + 2, i]
            w[i] += some + f3 * U[b, j + 3, i] + f4 * U[b, j + 4, i]

    for b in range(len(U)):
        T = to_xi[b]
        # A vertex's dofs follow each other. An unsigned index spares the test for a negative one.
        for i in range(n // 4):
            first = dofs[b, 4 * i]
            for a in range(4):
                w[4 * i + a] = v[np.uintp(first + a)]

        # c = Π v
        c0, cx, cy, cz, cxx = five_times_w(b, 0)
        cxy, cxz, cyy, cyz, czz = five_times_w(b, 5)
        for j, entry in enumerate((c0, cx, cy, cz, cxx, cxy, cxz, cyy, cyz, czz)):
            t[j] = entry

        # w = v − D c. At a vertex, D c is the polynomial's value and h_ν times its gradient, which
        # is (gx, gy, gz) along ξ.
        for i in range(n // 4):
            x = xi[b, i, 0]
            y = xi[b, i, 1]
            z = xi[b, i, 2]
            h = h_nu[b, i]
            gx = cx + 2 * cxx * x + cxy * y + cxz * z
            gy = cy + cxy * x + 2 * cyy * y + cyz * z
            gz = cz + cxz * x + cyz * y + 2 * czz * z
            w[4 * i] -= c0 + (x * (gx + cx) + y * (gy + cy) + z * (gz + cz)) / 2
            for a in range(3):
                w[4 * i + 1 + a] -= h * (T[0, a] * gx + T[1, a] * gy + T[2, a] * gz)
        for j in range(10, r):
            t[j] = times_w(b, j)

        # force = K t, and what acts on w
        for j in range(r):
            entry = 0.0
            for i in range(r):
                entry += K[b, j, i] * t[i]
            force[j] = entry
        for i in range(n):
            w[i] *= shift[b]
        for j in range(10, r):
            add_to_w(b, j)

        # What acts on c is less by Dᵀ of that: each monomial's value and gradient, times the
        # vertex's entries.
        for i in range(n // 4):
            x = xi[b, i, 0]
            y = xi[b, i, 1]
            z = xi[b, i, 2]
            h = h_nu[b, i]
            value = w[4 * i]
            wx = h * w[4 * i + 1]
            wy = h * w[4 * i + 2]
            wz = h * w[4 * i + 3]
            gx = T[0, 0] * wx + T[0, 1] * wy + T[0, 2] * wz
            gy = T[1, 0] * wx + T[1, 1] * wy + T[1, 2] * wz
            gz = T[2, 0] * wx + T[2, 1] * wy + T[2, 2] * wz
            lx = value * x + gx
            ly = value * y + gy
            lz = value * z + gz
            linear = value, lx, ly, lz
            with_x = x * (lx + gx), y * lx + x * gy, z * lx + x * gz
            others = y * (ly + gy), z * ly + y * gz, z * (lz + gz)
            for j, entry in enumerate(linear + with_x + others):
                force[j] -= entry

        # Πᵀ takes it back to the dofs.
        add_five_to_w(b, 0)
        add_five_to_w(b, 5)
        for i in range(n // 4):
            first = dofs[b, 4 * i]
            for a in range(4):
                total[np.uintp(first + a)] += w[4 * i + a]
