"""Rows of unequal length as two flat arrays, and the index tools that meshes need."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise
from typing import Any, SupportsIndex

import numpy as np
import scipy  # its submodules load on first use, which keeps short jobs quick
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Ragged:
    """Row i is `values[offsets[i]:offsets[i + 1]]`. Indices are always 64-bit."""

    values: Array
    offsets: Array

    @staticmethod
    def from_sizes(values: Array, sizes: Array | Sequence[int]) -> Ragged:
        offsets = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, dtype=np.int64, out=offsets[1:])
        return Ragged(np.asarray(values, dtype=np.int64), offsets)

    @staticmethod
    def of(rows: Ragged | Array | Sequence[Sequence[int]]) -> Ragged:
        """From a table or a list of lists."""
        if isinstance(rows, Ragged):
            return rows
        if isinstance(rows, np.ndarray) and rows.ndim == 2:
            return Ragged.from_sizes(rows.ravel(), np.full(len(rows), rows.shape[1]))
        values = np.fromiter(chain.from_iterable(rows), np.int64)
        return Ragged.from_sizes(values, [len(row) for row in rows])

    @staticmethod
    def from_pairs(rows: Array, values: Array, n_rows: int) -> Ragged:
        """The distinct values paired with each row, ascending."""
        base = int(values.max(initial=0)) + 1
        rows, values = np.divmod(distinct(rows.astype(np.int64) * base + values), base)
        return Ragged.from_sizes(values, np.bincount(rows, minlength=n_rows))

    @staticmethod
    def ranges(start: Array, sizes: Array) -> Ragged:
        """Row i counts `sizes[i]` numbers up from `start[i]`."""
        shift = np.repeat(start - (np.cumsum(sizes) - sizes), sizes)
        return Ragged.from_sizes(np.arange(len(shift)) + shift, sizes)

    @staticmethod
    def join(parts: Sequence[Ragged]) -> Ragged:
        parts = [Ragged.of([]), *parts]
        return Ragged.from_sizes(
            np.concatenate([p.values for p in parts]), np.concatenate([p.sizes for p in parts])
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: SupportsIndex) -> Array:
        i = range(len(self))[row]
        return self.values[self.offsets[i] : self.offsets[i + 1]]

    def __iter__(self) -> Iterator[Array]:
        return (self[row] for row in range(len(self)))

    @property
    def sizes(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def rows(self) -> Array:
        """The row of each value."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def first(self) -> Array:
        return self.values[self.offsets[:-1]]

    @property
    def successor(self) -> Array:
        """The position of the next value of the same row, cyclically."""
        following = np.arange(1, len(self.values) + 1)
        filled = self.sizes > 0
        following[self.offsets[1:][filled] - 1] = self.offsets[:-1][filled]
        return following

    def positions(self, rows: Array) -> Ragged:
        """Where the values of `rows` stand in `values`."""
        start = self.offsets[rows]
        return Ragged.ranges(start, self.offsets[rows + 1] - start)

    def take(self, rows: Array) -> Ragged:
        positions = self.positions(rows)
        return positions.holding(self.values[positions.values])

    def table(self, rows: Array) -> Array:
        """(rows, longest row). Shorter rows repeat their last value."""
        start = self.offsets.take(rows)[:, None]
        end = self.offsets.take(rows + 1)[:, None]
        return self.values.take(np.minimum(start + np.arange((end - start).max()), end - 1))

    def holding(self, values: Array) -> Ragged:
        """The same shape with other values."""
        return Ragged(values, self.offsets)

    def keep(self, mask: Array) -> Ragged:
        """The values where `mask` holds; rows may become empty."""
        return Ragged(self.values[mask], np.concatenate([[0], np.cumsum(mask)])[self.offsets])

    def flipped(self, mask: Array) -> Ragged:
        """With the rows where `mask` holds in reverse order."""
        rows = self.rows
        at = np.arange(len(self.values))
        mirror = self.offsets[rows] + self.offsets[rows + 1] - 1 - at
        return self.holding(self.values[np.where(mask[rows], mirror, at)])

    def matrix(self, columns: int) -> scipy.sparse.csr_array:
        """The sparse matrix that is true in row i at the values of row i."""
        index = np.int32 if max(len(self.values), columns) < 2**31 else np.int64
        parts = (
            np.ones(len(self.values), bool),
            self.values.astype(index),
            self.offsets.astype(index),
        )
        return scipy.sparse.csr_array(parts, shape=(len(self), columns))

    def reduce(self, data: Array, op: np.ufunc = np.add) -> Array:
        """`op` over each row of `data`, which has an entry a value. No row may be empty."""
        return op.reduceat(data, self.offsets[:-1], axis=0)


def distinct(keys: Array) -> Array:
    """Sorted distinct integers. Sorting beats the hashing of `np.unique` several times."""
    keys = np.sort(keys, axis=None)
    return keys[np.diff(keys, prepend=keys[:1] - 1) != 0]


def groups(keys: Array) -> list[Array]:
    """The indices of each set of equal keys."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def chunks(indices: Array, size: float) -> list[Array]:
    """Nearly equal pieces of at most `size` entries, and at least one."""
    return np.array_split(indices, -(-len(indices) // max(1, int(size)))) if len(indices) else []


def consecutive(sizes: Iterable[int]) -> list[slice]:
    """Slices of these `sizes`, one after the other."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def components(n: int, a: Array, b: Array) -> Array:
    """The connected component of each of n nodes, in the graph with edges (a, b).

    Components are numbered by their lowest nodes. SciPy's routine would do, but importing it
    takes longer than all the rest of reading a small mesh.
    """
    nodes = np.arange(n)
    lowest = nodes.copy()  # of the nodes that each one is known to be joined to
    while (apart := a != b).any():
        a = a[apart]
        b = b[apart]
        np.minimum.at(lowest, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(further := lowest[lowest], lowest):
            lowest = further
        a = lowest[a]
        b = lowest[b]
    return (np.cumsum(lowest == nodes) - 1)[lowest]


def sum_by(index: Array, data: Array, n: int) -> Array:
    """(n, ...): the sum of the entries of `data` (m, ...) that share an index (m,)."""
    columns = data.reshape(len(data), int(np.prod(data.shape[1:]))).T
    sums = np.stack([np.bincount(index, column, n) for column in columns], axis=-1)
    return sums.reshape(n, *data.shape[1:]).astype(float, copy=False)


def scattered(
    shape: tuple[int, int], blocks: Iterable[tuple[ArrayLike, ArrayLike, ArrayLike]]
) -> scipy.sparse.csr_array:
    """The sum of blocks of (rows, columns, entries), whose three arrays broadcast together."""
    nothing = np.empty(0, np.int64)
    full = [(nothing, nothing, np.empty(0)), *(np.broadcast_arrays(*block) for block in blocks)]
    rows, columns, entries = (np.concatenate([b[i].ravel() for b in full]) for i in range(3))
    return scipy.sparse.csr_array((entries, (rows, columns)), shape=shape)


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    return a / norm(a)[..., None]
