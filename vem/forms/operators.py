"""The global operator, kept as local matrices that are a diagonal plus low rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import iadd

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array
from scipy.sparse.linalg import LinearOperator

from meshgen.tools import parallel
from meshgen.tools.arrays import Array


@dataclass(frozen=True, eq=False)
class LocalMatrices:
    """shift · I + Uᵀ K U on each of b cells. The rank r is small, and n often is not."""

    dofs: Array  # (b, n), ascending
    shift: Array  # (b,)
    U: Array  # (b, r, n)
    K: Array  # (b, r, r), symmetric

    def dense(self) -> Array:
        """(b, n, n)."""
        return self.U.mT @ self.K @ self.U + self.shift[:, None, None] * np.eye(self.U.shape[2])

    def condensed(self, interior: int, load: Array) -> tuple[LocalMatrices, Array, Interior]:
        """Without the last `interior` dofs. The Schur complement has the same form."""
        outer, inner = np.ascontiguousarray(self.U[:, :, :-interior]), self.U[:, :, -interior:]
        coupling = inner.mT @ self.K
        solve = np.linalg.inv(coupling @ inner + self.shift[:, None, None] * np.eye(interior))
        offset, response = np.matvec(solve, load[:, -interior:]), solve @ coupling
        rest = LocalMatrices(
            self.dofs[:, :-interior].copy(), self.shift, outer, self.K - coupling.mT @ response
        )
        load = load[:, :-interior] - np.vecmat(np.vecmat(offset, coupling), outer)
        return rest, load, Interior(self.dofs[:, -interior:], offset, response, rest)


@dataclass(frozen=True, eq=False)
class Interior:
    """Condensed dofs, as functions of the others."""

    dofs: Array  # (b, i)
    offset: Array  # (b, i)
    response: Array  # (b, i, r)
    rest: LocalMatrices

    def recover(self, x: Array) -> None:
        outer = np.matvec(self.rest.U, x[self.rest.dofs])
        x[self.dofs] = self.offset - np.matvec(self.response, outer)


class _Share:
    """The sum of Uᵀ K U over some parts: what one thread applies."""

    def __init__(self, size: int, parts: Sequence[LocalMatrices]) -> None:
        self.parts, self.dofs = parts, np.concatenate([part.dofs.ravel() for part in parts])
        self.ends = np.cumsum([part.dofs.size for part in parts]).tolist()
        # Unlike np.add.at, a sparse product lets the other threads run.
        n = len(self.dofs)
        self.scatter = csc_array((np.ones(n), self.dofs, np.arange(n + 1)), shape=(size, n))

    def __call__(self, x: Array) -> Array:
        local = x.take(self.dofs)
        for part, end in zip(self.parts, self.ends, strict=True):
            v = local[end - part.dofs.size : end].reshape(part.dofs.shape)
            np.vecmat(np.matvec(part.K, np.matvec(part.U, v)), part.U, out=v)
        return self.scatter @ local


class Operator(LinearOperator):
    """The sum of local matrices. It is applied without ever being formed."""

    def __init__(self, size: int, parts: Sequence[LocalMatrices]) -> None:
        super().__init__(np.dtype(float), (size, size))
        self.parts = parts
        self.shift = np.zeros(size)
        for part in parts:
            np.add.at(self.shift, part.dofs.ravel(), np.repeat(part.shift, part.dofs.shape[1]))
        # Equal shares of the work, one a thread, unless there is too little to be worth it.
        count = min(parallel.threads(), len(parts), 1 + sum(p.U.size for p in parts) // 2**20)
        shares: list[list[LocalMatrices]] = [[] for _ in range(count)]
        for part in sorted(parts, key=lambda part: -part.U.size):
            min(shares, key=lambda share: sum(p.U.size for p in share)).append(part)
        self._shares = [_Share(size, share) for share in shares]

    def _matvec(self, x: Array) -> Array:
        x = np.ravel(x)
        if np.iscomplexobj(x):
            return self._matvec(x.real) + 1j * self._matvec(x.imag)
        x = np.asarray(x, dtype=float)
        products = parallel.each(lambda share: share(x), self._shares)
        return reduce(iadd, products, self.shift * x)

    def _adjoint(self) -> Operator:
        return self

    def tosparse(self) -> csr_array:
        """The assembled matrix. On Voronoi meshes it takes about five times the memory."""

        def assembled(part: LocalMatrices) -> csr_array:
            rows, columns = np.broadcast_arrays(part.dofs[:, :, None], part.dofs[:, None])
            entries = part.dense().ravel(), (rows.ravel(), columns.ravel())
            return coo_array(entries, shape=self.shape).tocsr()

        pieces = parallel.run("Matrix", assembled, self.parts)
        while len(pieces) > 1:
            pieces = [sum(pieces[i + 1 : i + 2], pieces[i]) for i in range(0, len(pieces), 2)]
        return pieces[0]
