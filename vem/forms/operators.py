"""The global operator, as the sum of its local matrices."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import iadd, methodcaller
from typing import Generic, Protocol, TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged
from meshgen.tools.compiled import kernel
from meshgen.tools.progress import progress

from .local import LocalMatrices


class Local(Protocol):
    """The matrices of a batch of b cells or faces."""

    @property
    def dofs(self) -> Array:
        """(b, n), ascending."""

    @property
    def entries(self) -> int:
        """How many numbers a product reads."""

    def add_product(self, x: Array, total: Array) -> None: ...

    def dense(self) -> Array: ...


Part = TypeVar("Part", bound=Local)


class Sum(LinearOperator, Generic[Part]):
    """The sum of the local matrices `parts`, on `size` dofs. It is applied without being formed."""

    def __init__(self, size: int, parts: Sequence[Part]) -> None:
        super().__init__(np.dtype(float), (size, size))
        self.parts = parts
        sizes = [part.entries for part in parts]
        self.entries = sum(sizes)  # what a product reads
        self._shares = parallel.shares(parts, sizes)

    def _matvec(self, x: Array) -> Array:
        x = np.ravel(x)
        if np.iscomplexobj(x):
            return self._matvec(x.real) + 1j * self._matvec(x.imag)
        x = np.ascontiguousarray(x, dtype=float)

        def product(share: list[Part]) -> Array:
            total = np.zeros(len(x))
            for part in share:
                part.add_product(x, total)
            return total

        return reduce(iadd, parallel.each(product, self._shares))

    def tosparse(self) -> csr_array:
        """The assembled matrix. On Voronoi meshes it takes about eight times the memory."""
        if not self.parts:
            return csr_array(self.shape)
        cells = Ragged.join([Ragged.of(part.dofs) for part in self.parts]).matrix(self.shape[0])
        pattern = (cells.T @ cells).tocsr()  # from columns, so each row comes out sorted
        entries = np.zeros(pattern.nnz)
        with parallel.serial_blas():
            dense = zip(self.parts, parallel.each(methodcaller("dense"), self.parts), strict=True)
            for part, matrices in progress("Matrix", iterable=dense, total=len(self.parts)):
                _add_entries(part.dofs, matrices, pattern.indptr, pattern.indices, entries)
        return csr_array((entries, pattern.indices, pattern.indptr), shape=self.shape)


class Operator(Sum[LocalMatrices]):
    """That of one scalar function, which is symmetric."""

    @cached_property
    def shift(self) -> Array:
        """(size,): the sum of the cells' shifts."""
        total = np.zeros(self.shape[0])
        for part in self.parts:
            np.add.at(total, part.dofs.ravel(), np.repeat(part.shift, part.dofs.shape[1]))
        return total

    def _adjoint(self) -> Operator:
        return self


@kernel
def _add_entries(
    dofs: Array, matrices: Array, starts: Array, columns: Array, entries: Array
) -> None:
    """Add dense `matrices` (b, n, n) to the `entries` of a sparse one, whose pattern has room.

    Both the `dofs` (b, n) of a cell and the `columns` of a row ascend.
    """
    for b in range(len(dofs)):
        for i in range(dofs.shape[1]):
            at = starts[dofs[b, i]]
            for j in range(dofs.shape[1]):
                while columns[at] != dofs[b, j]:
                    at += 1
                entries[at] += matrices[b, i, j]
