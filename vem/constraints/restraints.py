"""The essential conditions, supports and point loads of several fields, component by component."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array
from scipy.sparse.linalg import splu

from meshgen.tools.arrays import Array, consecutive, distinct

from ..forms.points import point_load
from ..problem.assignment import Assignment, assign
from ..problem.sites import find_sites
from ..problem.steady import Statement
from ..spaces.product import Spaces
from .essential import Constraints, constrain
from .supports import Held, Supports, hold, supports_at


@dataclass(frozen=True, eq=False)
class Restraints:
    """The dofs that meet them are `lift` + `basis` y."""

    held: list[Held]  # of each component
    forces: Array  # (size,): of the point loads
    parts: list[Assignment]  # of each component, as the next
    supports: list[Array]  # (s, d)

    @cached_property
    def lift(self) -> Array:
        return np.concatenate([own.lift for own in self.held])

    @cached_property
    def basis(self) -> csr_array:
        return block_diag([own.basis for own in self.held], format="csr")

    @cached_property
    def unknowns(self) -> list[slice]:
        """Those of each component."""
        return consecutive(own.basis.shape[1] for own in self.held)

    def gap(self, x: Array) -> Array:
        """(size,): the least change that makes the dofs x meet them."""
        return self._outside(self.lift - x)

    @cached_property
    def _outside(self) -> Callable[[Array], Array]:
        return outside_of(self.basis)

    def pinned(self, pins: list[Supports]) -> Restraints:
        """With more supports for each component."""
        each = zip(self.held, pins, strict=True)
        return replace(self, held=[hold(Constraints(h.lift, h.basis), p, []) for h, p in each])


def restrain(statement: Statement, spaces: Spaces, parameter: float | None) -> Restraints:
    mesh = spaces.mesh
    held = []
    forces = []
    assignments = []
    points = []
    for field, number, space, _ in spaces.components():
        conditions, loads, supports = statement.restraint(field, number, parameter)
        parts = assign(conditions, mesh)
        sites = find_sites(mesh, supports.x, "support")
        at_points = supports_at(space, sites, supports.values, parts)
        held.append(hold(constrain(space, conditions, parts), at_points, []))
        forces.append(point_load(space, loads, parts))
        assignments.append(parts)
        points.append(supports.x)
    return Restraints(held, np.concatenate(forces), assignments, points)


def outside_of(basis: csr_array) -> Callable[[Array], Array]:
    """What is left of x (size, ...) when its nearest combination of the columns is taken off.

    Nearly all columns are orthonormal, so only the few others need a solve.
    """
    down = basis.T.tocsr()
    gram = (down @ basis).tocoo()
    tied = distinct(gram.row[np.abs(gram.data - (gram.row == gram.col)) > 1e-14])
    factors = splu(gram.tocsr()[tied][:, tied].tocsc()) if len(tied) else None

    def rest(x: Array) -> Array:
        y = down @ x
        if factors is not None:
            y[tied] = factors.solve(y[tied])
        return x - basis @ y

    return rest
