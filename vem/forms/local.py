"""Local matrices, in the form that keeps their polynomials apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools.arrays import Array, scattered
from meshgen.tools.compiled import kernel

from ..spaces.polytope import inverse


@dataclass(frozen=True, eq=False)
class LocalMatrices:
    """The matrices A of a batch of b cells, as products of thin factors.

    A function with the n dofs v is split into a polynomial and a remainder,

        c = Π v,        w = v − D c,

    where Π projects on N monomials, and the columns of D are their dofs. Its energy is

        vᵀ A v = shift |w|² + tᵀ K t,        t = (c, V w, Dᵀw).

    V holds whatever further rows the terms need. K may end before Dᵀw, and then t does too.

    A smooth v has a small w, so its energy is not the difference of large numbers. Rounding then
    costs the square root of the condition number, where an assembled matrix loses the whole of it.
    """

    dofs: Array  # (b, n), ascending
    shift: Array  # (b,)
    U: Array  # (b, rows, n): Π, V and Dᵀ
    K: Array  # (b, r, r), symmetric
    N: int

    @property
    def reaches_d(self) -> bool:
        """Whether t includes Dᵀw."""
        return self.K.shape[1] == self.U.shape[1]

    @property
    def entries(self) -> int:
        return self.U.size + self.K.size

    def rows(self) -> Array:
        """(b, rows, n): Π, V and Dᵀ."""
        return self.U

    def take(self, cells: Array) -> LocalMatrices:
        """Those of some of the batch's `cells`."""
        dofs, shift, U, K = (a[cells] for a in (self.dofs, self.shift, self.rows(), self.K))
        return LocalMatrices(dofs, shift, U, K, self.N)

    def add_product(self, x: Array, total: Array) -> None:
        """total += A x, for vectors of all the dofs."""
        _add_product(self.dofs, self.shift, self.U, self.K, self.N, x, total)

    def energies(self, v: Array) -> tuple[Array, Array, Array]:
        """For the dofs v (b, n): c (b, N), the energy (b,) of that polynomial, and that of v."""
        N = self.N
        U = self.rows()
        c = np.matvec(U[:, :N], v)
        w = v - np.vecmat(c, U[:, -N:])
        t = np.hstack([c, np.matvec(U[:, N : self.K.shape[1]], w)])
        of_v = self.shift * np.vecdot(w, w) + np.vecdot(t, np.matvec(self.K, t))
        return c, np.vecdot(c, np.matvec(self.K[:, :N, :N], c)), of_v

    def _times(self, v: Array) -> Array:
        """(b, n, m): A v, for the same few vectors v (n, m) on each cell."""
        N = self.N
        U = self.rows()
        pi = U[:, :N]
        V = U[:, N : self.K.shape[1]]
        D = U[:, -N:].mT

        c = pi @ v
        w = v - D @ c
        force = self.K @ np.concatenate([c, V @ w], axis=1)
        on_w = self.shift[:, None, None] * w + V.mT @ force[:, N:]
        on_c = force[:, :N] - D.mT @ on_w
        return on_w + pi.mT @ on_c

    def expanded(self) -> tuple[Array, Array]:
        """The `rows` U and a symmetric M, such that A = shift · I + Uᵀ M U.

        U acts on v itself here, and not on w.
        """
        U = self.rows()
        N = self.N
        r = self.K.shape[1]
        s = self.shift[:, None, None]
        times_D = U[:, N:] @ U[:, -N:].mT
        V_D = times_D[:, : r - N]
        Dt_D = times_D[:, -N:]

        # V w = V v − V D c, first for the columns and then for the rows.
        M = np.zeros((len(U), U.shape[1], U.shape[1]))
        M[:, :r, :r] = self.K
        M[:, :r, :N] -= M[:, :r, N:r] @ V_D
        M[:, :N, :r] -= V_D.mT @ M[:, N:r, :r]

        # |w|² = |v|² + cᵀ DᵀD c − 2 cᵀ Dᵀv.
        M[:, :N, :N] += s * Dt_D
        M[:, :N, -N:] -= s * np.eye(N)
        M[:, -N:, :N] -= s * np.eye(N)
        return U, M

    def dense(self) -> Array:
        """(b, n, n): the matrices A themselves."""
        U, M = self.expanded()
        matrices = U.mT @ (M @ U)
        np.einsum("bii->bi", matrices)[:] += self.shift[:, None]
        return matrices

    def with_mean_projector(self) -> LocalMatrices:
        """The same matrices with a K that ends before Dᵀw, if that enters only by 2 yᵀ Dᵀw.

        That is how the stabilisations of terms with different projectors add up, with y = Y V w.
        Completing the square turns them into one, s |w + D y / s|², of their mean projector.
        """
        N = self.N
        s = self.shift[:, None, None]
        pi = self.U[:, :N]
        V = self.U[:, N:-N]
        D = self.U[:, -N:].mT
        V = V - (V @ D) @ pi  # it now sees no polynomial, so any projector's w gives the same V w
        Y = self.K[:, -N:, N:-N] / s

        # The old c is the new one plus Y V w.
        K = self.K[:, :-N, :-N].copy()
        K[:, :, N:] += K[:, :, :N] @ Y
        K[:, N:] += Y.mT @ K[:, :N]
        K[:, N:, N:] -= s * Y.mT @ (D.mT @ D) @ Y
        U = np.concatenate([pi - Y @ V, V, D.mT], axis=1)
        return LocalMatrices(self.dofs, self.shift, U, K, N)

    def condensed(self, i: int, load: Array) -> tuple[LocalMatrices, Array, Interior]:
        """Eliminate the last i dofs of each cell, the inner ones, under the `load` (b, n).

        Returns the matrices and the load of the outer dofs, and how the inner ones follow.
        """
        n = self.U.shape[2]
        inner_columns = self._times(np.eye(n)[:, -i:])
        A_oi = inner_columns[:, :-i]
        A_ii_inverse = inverse(inner_columns[:, -i:])
        extension = -A_ii_inverse @ A_oi.mT  # the inner dofs of least energy, from the outer ones

        rest = self._extended_by(extension)
        inner_load = load[:, -i:]
        outer_load = load[:, :-i] + np.vecmat(inner_load, extension)
        interior = Interior(
            dofs=self.dofs[:, -i:],
            load=inner_load.copy(),
            offset=np.matvec(A_ii_inverse, inner_load),
            extension=rest.U[:, self.N : self.N + i],  # a view, which saves its memory
            outer=rest.dofs,
        )
        return rest, outer_load, interior

    def _extended_by(self, E: Array) -> LocalMatrices:
        """The energy of functions whose i inner dofs are E (b, i, n − i) times their outer ones.

        It has the same form. Let w′ be the outer part of w. The inner part is then

            w″ = E w′ + (E D′ − D″) c,

        so the new t is (c, E w′, V′ w′). The old t is t₀ + (0, V″ w″), with t₀ = (c, V′ w′).
        """
        b, i, _ = E.shape
        N = self.N
        r = self.K.shape[1]
        outer = self.U[:, :, :-i]
        inner = self.U[:, :, -i:]
        pi = outer[:, :N] + inner[:, :N] @ E
        U = np.concatenate([pi, E, outer[:, N:]], axis=1)

        inner_w = np.zeros((b, i, r + i))  # w″, from the new t
        inner_w[:, :, :N] = E @ outer[:, -N:].mT - inner[:, -N:].mT
        inner_w[:, :, N : N + i] = np.eye(i)

        # The terms with w″ are 2 t₀ᵀ cross w″ + w″ᵀ own w″.
        V_inner = inner[:, N:r]
        cross = self.K[:, :, N:] @ V_inner
        own = V_inner.mT @ cross[:, N:] + self.shift[:, None, None] * np.eye(i)
        cross_of_new_t = np.insert(cross, [N] * i, 0, axis=1)
        half = (cross_of_new_t + inner_w.mT @ own / 2) @ inner_w
        K = half + half.mT

        # And t₀ᵀ K t₀, where t₀ is the new t without its middle part.
        K[:, :N, :N] += self.K[:, :N, :N]
        K[:, :N, N + i :] += self.K[:, :N, N:]
        K[:, N + i :, :N] += self.K[:, N:, :N]
        K[:, N + i :, N + i :] += self.K[:, N:, N:]
        return LocalMatrices(self.dofs[:, :-i].copy(), self.shift, U, K, N)


@dataclass(frozen=True, eq=False)
class Interior:
    """Condensed dofs, as functions of the others."""

    dofs: Array  # (b, i)
    load: Array  # (b, i)
    offset: Array  # (b, i): their response to it
    extension: Array  # (b, i, n)
    outer: Array  # (b, n)

    def recover(self, x: Array) -> None:
        """Fill in these dofs of x (size,), from its others."""
        x[self.dofs] = self.offset + np.matvec(self.extension, x[self.outer])


def on_kept(rows: csr_array, interiors: list[Interior], kept: int) -> tuple[csr_array, Array]:
    """Functionals (m, size) of a solution, as rows (m, kept) on its kept dofs plus constants."""
    if not rows[:, kept:].nnz:
        return rows[:, :kept], np.zeros(rows.shape[0])
    offsets = np.zeros(rows.shape[1])
    blocks = []
    for interior in interiors:
        offsets[interior.dofs] = interior.offset
        blocks.append((interior.dofs[:, :, None], interior.outer[:, None], interior.extension))
    return rows[:, :kept] + rows @ scattered((rows.shape[1], kept), blocks), rows @ offsets


@kernel
def _add_product(
    dofs: Array, shift: Array, U: Array, K: Array, N: int, x: Array, total: Array
) -> None:
    """`total` += A x, cell by cell: from v to c, w and t, and back by the transposed steps."""
    n = U.shape[2]
    r = K.shape[1]
    first_of_d = U.shape[1] - N
    w = np.empty(n)
    t = np.empty(r)
    force = np.empty(r)

    # These index U as a whole, since a view of a row costs as much as the work on it.
    def times_w(b: int, row: int) -> float:
        result = 0.0
        for i in range(n):
            result += U[b, row, i] * w[i]
        return result

    def add_to_w(factor: float, b: int, row: int) -> None:
        for i in range(n):
            w[i] += factor * U[b, row, i]

    for b in range(len(U)):
        for i in range(n):
            w[i] = x[dofs[b, i]]
        for j in range(N):
            t[j] = times_w(b, j)
        for j in range(N):
            add_to_w(-t[j], b, first_of_d + j)
        for j in range(N, r):
            t[j] = times_w(b, j)

        # The same steps backwards, transposed.
        for j in range(r):
            entry = 0.0
            for i in range(r):
                entry += K[b, j, i] * t[i]
            force[j] = entry
        for i in range(n):
            w[i] *= shift[b]
        for j in range(N, r):
            add_to_w(force[j], b, j)
        for j in range(N):
            force[j] -= times_w(b, first_of_d + j)
        for j in range(N):
            add_to_w(force[j], b, j)
        for i in range(n):
            total[dofs[b, i]] += w[i]
