"""From a problem and a space to a linear system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, sparray
from scipy.sparse.linalg import LinearOperator, lsqr

from meshgen import InputError, Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged

from .constraints.equilibrium import unbalanced
from .constraints.essential import constrain
from .constraints.floating import Floating, floating, pins
from .constraints.motions import check_unique, free_motions
from .constraints.reactions import Balance, Ledger, ledger
from .constraints.supports import hold, supports_at
from .forms.assembly import cells_of, check_equation
from .forms.local import Interior
from .forms.natural import natural_load
from .forms.operators import Operator
from .forms.points import point_load
from .forms.springs import springs
from .problem import LinearProblem
from .problem.assignment import assign, report_free_faces
from .problem.sites import find_sites
from .spaces import Space

NEAREST_STEPS = 20  # of least squares. The basis is orthonormal but for its supports, so few do
NOISE = 1e-7  # of the largest dof: a solve's rounding can bend u by this much within a cell


@dataclass(frozen=True, eq=False)
class System:
    """The positive definite system `matrix` y = `rhs` of a problem, as `assemble` returns it.

    The unknowns y are what the essential conditions and the supports leave free.

    Args:
        space: that of the solution. Each argument is kept as an attribute.
        operator: the form on the kept dofs, before any of them is held.
        load: (kept,), the right-hand side on those.
        lift: (kept,), dofs that meet the conditions.
        basis: (kept, unknowns), such that the kept dofs are `lift` + `basis` y.
        interiors: how the condensed dofs follow from the kept ones.
        ledger: how the reactions follow from the dofs.
        floating: the motions of a body that nothing holds.
        batches: the cells of each of the first parts of the `operator`. Springs follow those.
    """

    space: Space
    operator: Operator
    load: Array
    lift: Array
    basis: csr_array
    interiors: list[Interior]
    ledger: Ledger | None = None
    floating: Floating | None = None
    batches: Sequence[Array] = ()

    @cached_property
    def matrix(self) -> LinearOperator:
        """basisᵀ · operator · basis, as a `LinearOperator`."""
        up = parallel.product(self.basis)
        down = parallel.product(self.basis.T.tocsr())
        shape = self.basis.shape[1], self.basis.shape[1]
        apply = self.operator.matvec  # `self` in the closure would keep a spent system in memory

        def product(y: Array) -> Array:
            return down(apply(up(y)))

        return LinearOperator(shape, product, product, dtype=float)

    @cached_property
    def rhs(self) -> Array:
        """(unknowns,): the load, less the forces of the lift."""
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
        return size * lsqr(self.basis, wanted / size, iter_lim=NEAREST_STEPS)[0]

    def under(self, load: Array) -> System:
        """The same system with another `load` (kept,), which leaves out any condensed dofs."""
        accounts = self.ledger and replace(self.ledger, load=float(self.ledger.one @ load))
        return replace(self, load=load, ledger=accounts)

    def balance(self, x: Array) -> Balance | None:
        """The forces and the energy of the solution with the dofs x (space.size,)."""
        if self.ledger is None:
            return None
        kept = x[: self.space.kept]
        forces = self.operator @ kept
        with np.errstate(over="ignore", invalid="ignore"):
            inside = sum(np.vdot(interior.offset, interior.load) for interior in self.interiors)
            energy = float(kept @ forces + inside) / 2
        return self.ledger.balance(x, forces - self.load, energy)


def assemble(problem: LinearProblem, space: Space) -> System:
    """The linear system of a problem, for a solver of your own.

    Args:
        problem: the equation, its loads and its conditions.
        space: a `C1Space`, or a `C0Space` if the equation has second order.

    Returns:
        The `System`. If y solves it, `Solution(space, system.expand(y))` is the solution.

    Raises:
        InputError: if the problem has no load, does not fit the mesh or the space, or has no unique
            solution.

    Example:
        >>> import meshgen, numpy, vem
        >>> space = vem.C1Space(meshgen.box((1, 1, 1), (2, 2, 2)))
        >>> system = vem.assemble(vem.Problem(exact="x^2"), space)
        >>> y = numpy.linalg.solve(system.tosparse().toarray(), system.rhs)
        >>> float(vem.Solution(space, system.expand(y)).evaluate([0.5, 0.5, 0.5]).round(9))
        0.25
    """
    if not problem.has_load:
        raise InputError("give the load f, a point load, or an exact solution to derive f from")
    return _system(problem, space, may_float=False)


def homogeneous_system(problem: LinearProblem, space: Space) -> System:
    """The system with no loads and no data. A body that is free to move is `floating`."""
    return _system(problem.unloaded(), space, may_float=True)


def _system(problem: LinearProblem, space: Space, may_float: bool) -> System:
    mesh = space.mesh
    kept = space.kept
    problem = problem.on(mesh)
    check_equation(space, problem.equation)
    _check_finite(problem, mesh)

    # Where the conditions and the supports are
    parts = assign(problem, mesh)
    report_free_faces(parts)
    on_faces = constrain(space, problem, parts)
    elastic = springs(space, parts)
    sites = find_sites(mesh, problem.supports.x, "support")
    supports = supports_at(space, sites, problem.supports.values, parts)

    # The operator and the load, before any dof is held
    forces = point_load(space, problem.loads, parts)
    forces[:kept] += natural_load(space, parts)
    cells = cells_of(space, problem, forces)
    stiffness = Operator(kept, [*cells.matrices, *(batch.matrices for batch in elastic)])
    load = cells.load + forces[:kept]
    total = cells.total + float(cells.one @ forces)

    # What can still move is pinned, or refused
    motions = free_motions(mesh, parts, elastic, sites, cells.lowest)
    body = None
    if problem.zero_mean or (may_float and len(motions.piece)):
        body = floating(space, problem, motions)
        excess = unbalanced(space, problem, parts, body, load, cells.interiors)
        load = load - excess
        total -= float(cells.one[:kept] @ excess)
        supports = supports.joined(pins(space, body))
    else:
        check_unique(mesh, problem.equation, motions)

    held = hold(on_faces, supports, cells.interiors)
    accounts = ledger(space, problem, parts, elastic, held, cells, total)
    return System(
        space,
        stiffness,
        load,
        held.lift,
        held.basis,
        cells.interiors,
        accounts,
        body,
        cells.batches,
    )


def _check_finite(problem: LinearProblem, mesh: Mesh) -> None:
    """Refuse a pole of f at a vertex, which would slip between the quadrature points.

    A pole is harmless if the problem is known to have a solution all the same.
    """
    try:
        problem.f.at_vertices(mesh)
    except InputError:
        if problem.known_solution(mesh) is None:
            raise
