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
    """On each of b cells, the energy of v is shift |w|² + tᵀ K t, where

        c = Π v,        w = v − D c,        t = (c, V w, Dᵀw), as far as K reaches.

    Π projects on N monomials and D holds their dofs. A smooth v has a small w, so its energy is
    not the difference of large numbers. Rounding then costs the square root of the condition
    number, where an assembled matrix loses the whole of it.
    """

    dofs: Array  # (b, n), ascending
    shift: Array  # (b,)
    U: Array  # (b, rows, n): Π, V and Dᵀ
    K: Array  # (b, r, r), symmetric
    N: int

    def rows(self) -> Array:
        """(b, rows, n): Π, V and Dᵀ."""
        return self.U

    def take(self, cells: Array) -> LocalMatrices:
        dofs, shift, U, K = (a[cells] for a in (self.dofs, self.shift, self.rows(), self.K))
        return LocalMatrices(dofs, shift, U, K, self.N)

    def add_product(self, x: Array, total: Array) -> None:
        """total += A x, for vectors of all the dofs."""
        _add_product(self.dofs, self.shift, self.U, self.K, self.N, x, total)

    def _times(self, v: Array) -> Array:
        """(b, n, m): A v, for the same few vectors v (n, m) on each cell."""
        N = self.N
        U = self.rows()
        pi = U[:, :N]
        V = U[:, N : self.K.shape[1]]
        d = U[:, -N:].mT
        c = pi @ v
        w = v - d @ c
        force = self.K @ np.concatenate([c, V @ w], axis=1)
        on_w = self.shift[:, None, None] * w + V.mT @ force[:, N:]
        return on_w + pi.mT @ (force[:, :N] - d.mT @ on_w)

    def expanded(self) -> tuple[Array, Array]:
        """The `rows` U and a symmetric M, such that A = shift · I + Uᵀ M U."""
        U = self.rows()
        N = self.N
        r = self.K.shape[1]
        s = self.shift[:, None, None]
        of_d = U[:, N:] @ U[:, -N:].mT
        M = np.zeros((len(U), U.shape[1], U.shape[1]))
        M[:, :r, :r] = self.K
        # V w = V v − V D c, first for the columns and then for the rows.
        M[:, :r, :N] -= M[:, :r, N:r] @ of_d[:, : r - N]
        M[:, :N, :r] -= of_d[:, : r - N].mT @ M[:, N:r, :r]
        M[:, :N, :N] += s * of_d[:, -N:]
        M[:, :N, -N:] -= s * np.eye(N)
        M[:, -N:, :N] -= s * np.eye(N)
        return U, M

    def dense(self) -> Array:
        """(b, n, n)."""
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
        d = self.U[:, -N:].mT
        V = V - (V @ d) @ pi  # it now sees no polynomial, so any projector's w gives the same V w
        Y = self.K[:, -N:, N:-N] / s

        # The old c is the new one plus Y V w.
        K = self.K[:, :-N, :-N].copy()
        K[:, :, N:] += K[:, :, :N] @ Y
        K[:, N:] += Y.mT @ K[:, :N]
        K[:, N:, N:] -= s * Y.mT @ (d.mT @ d) @ Y
        U = np.concatenate([pi - Y @ V, V, d.mT], axis=1)
        return LocalMatrices(self.dofs, self.shift, U, K, N)

    def condensed(self, i: int, load: Array) -> tuple[LocalMatrices, Array, Interior]:
        """Without the last i dofs. The Schur complement has the same form."""
        N = self.N
        s = self.shift[:, None, None]
        r = self.K.shape[1]
        outer = self.U[:, :, :-i]
        inner = self.U[:, :, -i:]
        columns = self._times(np.eye(self.U.shape[2])[:, -i:])
        solve = inverse(columns[:, -i:])
        extension = -solve @ columns[:, :-i].mT  # the inner dofs of least energy, from the others

        # The new t has extension · w after c, and sees only the outer dofs. It gives the inner
        # part of w, which adds to V w and to |w|².
        pi = outer[:, :N] + inner[:, :N] @ extension
        U = np.concatenate([pi, extension, outer[:, N:]], axis=1)
        inner_w = np.zeros((len(U), i, r + i))
        inner_w[:, :, :N] = extension @ outer[:, -N:].mT - inner[:, -N:].mT
        inner_w[:, :, N : N + i] = np.eye(i)
        cross = self.K[:, :, N:] @ inner[:, N:r]
        own = inner[:, N:r].mT @ cross[:, N:] + s * np.eye(i)
        half = (np.insert(cross, [N] * i, 0, axis=1) + inner_w.mT @ own / 2) @ inner_w
        K = half + half.mT
        K[:, :N, :N] += self.K[:, :N, :N]
        K[:, :N, N + i :] += self.K[:, :N, N:]
        K[:, N + i :, :N] += self.K[:, N:, :N]
        K[:, N + i :, N + i :] += self.K[:, N:, N:]

        rest = LocalMatrices(self.dofs[:, :-i].copy(), self.shift, U, K, N)
        offset = np.matvec(solve, load[:, -i:])
        interior = Interior(
            self.dofs[:, -i:], load[:, -i:].copy(), offset, U[:, N : N + i], rest.dofs
        )
        return rest, load[:, :-i] + np.vecmat(load[:, -i:], extension), interior


@dataclass(frozen=True, eq=False)
class Interior:
    """Condensed dofs, as functions of the others."""

    dofs: Array  # (b, i)
    load: Array  # (b, i)
    offset: Array  # (b, i): their response to it
    extension: Array  # (b, i, n)
    outer: Array  # (b, n)

    def recover(self, x: Array) -> None:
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
