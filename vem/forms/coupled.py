"""Local matrices of several fields: a density's tangent, and the stabilisation of each component.

The projections of the fields' derivatives have the coefficients y = F v. The matrices are

    A = Fᵀ G F + the stabilisations,

where G holds the integrals of the tangent times two monomials. It need not be symmetric.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array, consecutive
from meshgen.tools.compiled import kernel

from .local import LocalMatrices

SKEW = 1e-12  # of the entries around it: a G that is less unsymmetric is so by rounding


class Rows(NamedTuple):
    """The rows of F for the derivatives of one order of one field. Its m components share them."""

    starts: Array  # (m,): the first dof of each component
    dofs: Array  # (b, n): in the field's space
    projection: Array  # (b, s, N, n)

    @property
    def shape(self) -> tuple[int, int, int]:
        """(m, s, N): how its part of y runs, by component, derivative and monomial."""
        return len(self.starts), self.projection.shape[1], self.projection.shape[2]

    @property
    def matrix(self) -> Array:
        """(b, s N, n)."""
        b, _, _, n = self.projection.shape
        return self.projection.reshape(b, -1, n)

    def times(self, x: Array) -> Array:
        """(b, m, s, N): its part of y, for the dofs x of all fields."""
        y = np.empty((len(self.dofs), len(self.starts), self.matrix.shape[1]))
        _project(self.starts, self.dofs, self.matrix, x, y)
        return y.reshape(len(y), *self.shape)

    def add_transposed(self, forces: Array, total: Array) -> None:
        """total += Fᵀ forces, for forces that are laid out as its part of y."""
        by_component = forces.reshape(len(forces), len(self.starts), -1)
        _add_transposed(self.starts, self.dofs, self.matrix, by_component, total)


class Stabilisation(NamedTuple):
    """Scalar matrices, between m components of the test functions and m of the fields."""

    test: Array  # (m,): the first dof of each
    trial: Array  # (m,)
    matrices: LocalMatrices

    @property
    def entries(self) -> int:
        return self.matrices.entries * len(self.test)

    @property
    def dofs(self) -> Array:
        return np.hstack(
            [start + self.matrices.dofs for start in np.union1d(self.test, self.trial)]
        )

    def dense(self) -> Array:
        """(b, n, n), on the `dofs`."""
        starts = np.union1d(self.test, self.trial)[:, None]
        pairs = (starts == self.test).astype(float) @ (starts == self.trial).T
        return np.kron(pairs, self.matrices.dense())

    def add_product(self, x: Array, total: Array) -> None:
        for test, trial in zip(self.test, self.trial, strict=True):
            self.matrices.add_product(x[trial:], total[test:])


@dataclass(frozen=True, eq=False)
class CoupledMatrices:
    """Those of a batch of b cells or faces."""

    rows: Sequence[Rows]
    G: Array  # (b, R, R): the rows for the test functions, and the columns for the fields
    stabilisations: list[Stabilisation] = field(default_factory=list)

    @cached_property
    def slices(self) -> list[slice]:
        """Where the part of each of the `rows` stands in y."""
        return consecutive(prod(rows.shape) for rows in self.rows)

    @property
    def entries(self) -> int:
        of_rows = sum(rows.projection.size * len(rows.starts) for rows in self.rows)
        return self.G.size + of_rows + sum(own.entries for own in self.stabilisations)

    def add_product(self, x: Array, total: Array) -> None:
        y = np.hstack([rows.times(x).reshape(len(self.G), -1) for rows in self.rows])
        forces = np.matvec(self.G, y)
        for rows, own in zip(self.rows, self.slices, strict=True):
            rows.add_transposed(forces[:, own], total)
        for stabilisation in self.stabilisations:
            stabilisation.add_product(x, total)

    def means(self, test: int, trial: int) -> Array:
        """(b, m, s, m′, s′): the tangent's integral, between two of the `rows` by their numbers."""
        block = self.G[:, self.slices[test], self.slices[trial]]
        shape = len(block), *self.rows[test].shape, *self.rows[trial].shape
        return block.reshape(shape)[:, :, :, 0, :, :, 0]

    def is_symmetric(self) -> bool:
        if np.array_equal(self.G, self.G.mT):  # which is usual, and far quicker to tell
            return True
        roots = np.sqrt(np.abs(np.einsum("bii->bi", self.G)))
        around = np.abs(self.G) + roots[:, :, None] * roots[:, None]
        return bool((np.abs(self.G - self.G.mT) <= SKEW * around).all())

    # As full matrices

    def _components(self) -> dict[int, Array]:
        """The dofs (b, n) of each component in its own space, by its first dof, ascending."""
        found = {start: rows.dofs for rows in self.rows for start in rows.starts.tolist()}
        return dict(sorted(found.items()))

    @property
    def dofs(self) -> Array:
        return np.hstack([start + dofs for start, dofs in self._components().items()])

    def _places(self) -> dict[int, slice]:
        """Where each component stands among the `dofs`, by its first dof."""
        sizes = {start: dofs.shape[1] for start, dofs in self._components().items()}
        return dict(zip(sizes, consecutive(sizes.values()), strict=True))

    def transposed_times(self, columns: Array) -> Array:
        """(b, n, r): Fᵀ times the `columns` (b, R, r)."""
        places = self._places()
        n = max(place.stop for place in places.values())
        result = np.zeros((len(columns), n, columns.shape[2]))
        for rows, own in zip(self.rows, self.slices, strict=True):
            parts = np.split(columns[:, own], len(rows.starts), axis=1)
            for start, part in zip(rows.starts.tolist(), parts, strict=True):
                result[:, places[start]] += rows.matrix.mT @ part
        return result

    def dense(self) -> Array:
        """(b, n, n): the matrices A themselves."""
        places = self._places()
        matrices = self.transposed_times(self.transposed_times(self.G.mT).mT)
        for stabilisation in self.stabilisations:
            own = stabilisation.matrices.dense()
            for test, trial in zip(stabilisation.test, stabilisation.trial, strict=True):
                matrices[:, places[test], places[trial]] += own
        return matrices


@kernel
def _project(starts: Array, dofs: Array, F: Array, x: Array, y: Array) -> None:
    """`y` (b, m, r): F (b, r, n) times each component's dofs."""
    v = np.empty(dofs.shape[1])
    for b in range(len(F)):
        for m in range(len(starts)):
            for i in range(len(v)):
                v[i] = x[np.uintp(starts[m] + dofs[b, i])]
            for j in range(F.shape[1]):
                entry = 0.0
                for i in range(len(v)):
                    entry += F[b, j, i] * v[i]
                y[b, m, j] = entry


@kernel
def _add_transposed(starts: Array, dofs: Array, F: Array, forces: Array, total: Array) -> None:
    """The same steps backwards, transposed."""
    v = np.empty(dofs.shape[1])
    for b in range(len(F)):
        for m in range(len(starts)):
            v[:] = 0
            for j in range(F.shape[1]):
                force = forces[b, m, j]
                for i in range(len(v)):
                    v[i] += force * F[b, j, i]
            for i in range(len(v)):
                total[np.uintp(starts[m] + dofs[b, i])] += v[i]
