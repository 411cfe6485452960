"""From a problem and a space to a linear system, and the operators on their own."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, sparray
from scipy.sparse.linalg import LinearOperator, lsqr

from meshgen import InputError
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, distinct

from .boundary.assignment import assign
from .boundary.constraints import constrain
from .boundary.floating import Floating, floating, pins, unbalanced
from .boundary.natural import natural_load
from .boundary.points import find_sites, point_load
from .boundary.reactions import Balance, Ledger, ledger
from .boundary.springs import springs
from .boundary.supports import hold, supports_at
from .boundary.uniqueness import check_unique, free_motions
from .data.materials import Material
from .forms.assembly import cells_of, check_equation, matrices_of
from .forms.local import Interior
from .forms.operators import Operator
from .problem import REST, Equation, Problem
from .spaces import Space

log = logging.getLogger("vem")


@dataclass(frozen=True, eq=False)
class System:
    """`matrix` y = `rhs` for the unknowns y. The dofs are then `lift` + `basis` y.

    `operator` and `load` are those of the kept dofs, before the essential conditions.
    """

    space: Space
    operator: Operator
    load: Array
    lift: Array
    basis: csr_array
    interiors: list[Interior]
    ledger: Ledger | None = None
    floating: Floating | None = None

    @cached_property
    def matrix(self) -> LinearOperator:
        up = parallel.product(self.basis)
        down = parallel.product(self.basis.T.tocsr())
        shape = self.basis.shape[1], self.basis.shape[1]
        apply = self.operator.matvec  # `self` in the closure would keep a spent system in memory

        def product(y: Array) -> Array:
            return down(apply(up(y)))

        return LinearOperator(shape, product, product, dtype=float)

    @cached_property
    def rhs(self) -> Array:
        return self.basis.T @ (self.load - self.operator @ self.lift)

    def tosparse(self) -> csr_array:
        """`matrix`, assembled."""
        return self.basis.T.tocsr() @ self.operator.tosparse() @ self.basis

    def unknowns_of(self, sets: sparray) -> Ragged:
        """The unknowns that move some dof of each set, a row of `sets`. Empty ones are left out."""
        found = (sets @ self.basis.astype(bool)).tocsr()
        found.sort_indices()
        return Ragged.from_sizes(found.indices, np.diff(found.indptr)[np.diff(found.indptr) > 0])

    def expand(self, y: Array) -> Array:
        """(space.size,): every dof, the condensed ones too. A zero mean is imposed here."""
        x = np.zeros(self.space.size)
        x[: self.space.kept] = self.lift + self.basis @ y
        for interior in self.interiors:
            interior.recover(x)
        return self.floating.centred(x) if self.floating else x

    def _nearest(self, x: Array) -> Array:
        """The unknowns whose dofs come nearest to x (space.size,)."""
        wanted = x[: self.space.kept] - self.lift
        size = np.abs(wanted).max() or 1.0
        return size * lsqr(self.basis, wanted / size, iter_lim=20)[0]

    def under(self, load: Array) -> System:
        """With another `load` (kept,), which leaves out any condensed dofs."""
        accounts = self.ledger and replace(self.ledger, load=float(self.ledger.one @ load))
        return replace(self, load=load, ledger=accounts)

    def balance(self, x: Array) -> Balance | None:
        """Of the solution with the dofs x (space.size,)."""
        if self.ledger is None:
            return None
        kept = x[: self.space.kept]
        forces = self.operator @ kept
        with np.errstate(over="ignore", invalid="ignore"):
            inside = sum(np.vdot(interior.offset, interior.load) for interior in self.interiors)
            energy = float(kept @ forces + inside) / 2
        return self.ledger.balance(x, forces - self.load, energy)


def operator(
    space: Space, c1: Material = 0, c2: Material = 0, c3: Material = 0, form: str = "hessian"
) -> Operator:
    """c1 a^Δ + c2 a^∇ + c3 a⁰ on all the dofs, with no boundary condition or condensation."""
    equation = Equation(c1, c2, c3, form, {}).on(space.mesh)
    check_equation(space, equation)
    return Operator(space.size, matrices_of(space, equation))


def assemble(problem: Problem, space: Space) -> System:
    """The linear system of `problem` in `space`."""
    if not problem.has_load:
        raise InputError("give the load f, a point load, or an exact solution to derive f from")
    return _system(problem, space, may_float=False)


def homogeneous_system(problem: Problem, space: Space) -> System:
    """With no loads and no data. A body that is free to move is `floating`."""
    return _system(problem.unloaded(), space, may_float=True)


def _system(problem: Problem, space: Space, may_float: bool) -> System:
    mesh = space.mesh
    kept = space.kept
    problem = problem.on(space.mesh)
    check_equation(space, problem.equation)
    if not problem.manufactured:
        problem.f.at_vertices(mesh)  # a pole on the mesh would slip between the quadrature points
    parts = assign(problem, mesh)
    last, left = parts[-1]
    if last.label == REST:
        stated = distinct(problem.lineage_of(mesh).faces[left])
        log.warning("%d boundary faces have no condition and are free", len(stated))
    on_faces = constrain(space, problem, parts)
    elastic = springs(space, parts)
    sites = find_sites(mesh, problem.supports.x, "support")
    supports = supports_at(space, sites, problem.supports.values, parts)

    forces = point_load(space, problem.loads, parts)
    forces[:kept] += natural_load(space, parts)
    cells = cells_of(space, problem, forces)
    stiffness = Operator(kept, [*cells.matrices, *(batch.matrices for batch in elastic)])
    load = cells.load + forces[:kept]
    total = cells.total + float(cells.one @ forces)

    motions = free_motions(mesh, parts, elastic, sites, cells.lowest)
    body = None
    if problem.zero_mean or (may_float and len(motions.piece)):
        body = floating(space, problem, motions)
        excess = unbalanced(space, problem, parts, body, load, cells.interiors)
        load = load - excess
        total = total - float(cells.one[:kept] @ excess)
        supports = supports.joined(pins(space, body))
    else:
        check_unique(mesh, motions)

    held = hold(on_faces, supports, cells.interiors)
    accounts = ledger(space, parts, elastic, held, problem.supports.x, cells, total)
    return System(space, stiffness, load, held.lift, held.basis, cells.interiors, accounts, body)
