"""The lowest modes of a model with several fields: its tangent against a second density."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import clock
from meshgen.tools.parallel import serial_blas

from ...constraints.kernel import Kernel, kernel_of, pins
from ...equations import Equations, Linearised
from ...estimate import fields as doubts
from ...estimate.next_order import CHANGED, Change, is_in_doubt
from ...forms.weak import WeakForm
from ...problem.steady import RightSide
from ...refit import refitted_fields
from ...solution.fields import Fields
from ...solution.model import SteadyModel
from ...solution.origin import Origin
from ...solution.references import survey
from ...solvers.coupled import Inverse
from ...solvers.eigen import Pencil
from ...solvers.pencils import solve_coupled_pencil
from ...spaces.product import Spaces
from ..static.stepping import solve_steps
from . import notices
from .fields import FieldModes
from .listing import listed, values_in_order
from .right import Squares, squares_of
from .rigid import elastic_part

MASSLESS = 1e-10  # of its terms: a motion with less of the right-hand form is no mode


def coupled_modes(
    model: SteadyModel,
    spaces: Spaces,
    kind: str,
    density: tuple[Any, bool] | None,
    count: int,
    solver: str,
    rtol: float | None,
) -> FieldModes:
    """Those of a `kind`, or of a right-hand `density`, which comes with whether it is an energy.

    An equation that is not linear is solved first, and its tangent is taken there.
    """
    start = clock()
    statement, right = model._eigenproblem(spaces.mesh, kind, density)
    parameter = model.steps[-1]
    squares = squares_of(right, statement.scope, spaces, parameter)
    state: Array | None = None
    solving = 0.0

    def assemble(own: Spaces) -> Linearised:
        nonlocal state
        form = WeakForm(statement, own)
        if state is None:
            at_rest = np.zeros(own.size)
            state = at_rest if form.is_linear else solve_steps(model, own, solver, None).x
        return Equations(statement, form, parameter).linearised(state)

    def solved(system: Linearised) -> tuple[tuple[FieldModes, Linearised], Array]:
        nonlocal solving
        assembled = clock()
        with serial_blas():
            found = _lowest(system, right, squares, count, solver, rtol)
        solving += clock() - assembled
        return (found, system), np.array([mode.x for mode in found[len(found.rigid) :]])

    found, system = refitted_fields(spaces, doubts.scalars_of, assemble, solved)
    found.statistics.update(t_assembly=clock() - start - solving, t_solve=solving)
    coarse = _dependence(system, found)

    def again(other: Spaces) -> Array:
        return coupled_modes(model, other, kind, density, count, "auto", None).eigenvalues

    return replace(
        found, kind=None if density else kind, _doubts=partial(_notices, model, coarse, again)
    )


def _notices(
    model: SteadyModel, coarse: list[str], again: Callable[[Spaces], Array], modes: FieldModes
) -> list[str]:
    """As for a static solution. `again` gives the eigenvalues in other spaces."""
    first = len(modes.rigid)
    if not (elastic := modes[first:]):
        return []
    spaces = elastic[0].space

    def compare(other: Spaces) -> Change:
        changes = np.abs(modes.eigenvalues[first:] / again(other)[first:] - 1)
        return notices.change(spaces.highest, other.order, changes, first + 1)

    found: list[str] = []
    beside: list[str] = []
    is_open = True
    survey([mode._references for mode in elastic])
    if lone := [u for mode in elastic if (u := mode._references.lone())]:
        estimates = modes.estimates()
        found += notices.causes(lone, modes.eigenvalues[first:], first + 1)
        found += notices.unresolved(spaces.order, estimates)
        beside = lone[0]._beyond_the_facets()
        is_open = is_in_doubt(found, spaces.highest, estimates.max())
    if is_open:
        found = doubts.settled(found, coarse, spaces, compare)
    own = model._eigen_notices(modes.kind or "", elastic, first + 1)
    return [*dict.fromkeys(map(str, found + beside + own))]


def _dependence(system: Linearised, modes: FieldModes) -> list[str]:
    """An eigenvalue's derivative by the logarithm of the stabilisation is that one's energy."""
    for number in range(len(modes.rigid), len(modes)):
        x = modes[number].x
        if (share := abs(x @ system.stabilising(x)) / modes.eigenvalues[number]) > CHANGED:
            return [
                f"the mesh is too coarse from mode {number + 1} on: {share:.0%} of its eigenvalue "
                "is the stabilisation's. Refine the mesh or raise the order, and confirm the result"
            ]
    return []


def _lowest(
    system: Linearised,
    right: RightSide,
    squares: Squares,
    count: int,
    solver: str,
    rtol: float | None,
) -> FieldModes:
    """First the rigid modes, and then the elastic ones."""
    if not system.is_symmetric:
        raise InputError("the equation is not symmetric, so its eigenvalues need not be real")
    equations = system.equations
    spaces = system.space
    F, signs = squares
    kernel = kernel_of(equations.form, system.tangent, system.restraints, system.scales)
    if kernel.names:
        system = replace(system, restraints=system.restraints.pinned(pins(equations.form, kernel)))
    rigid = _with_mass(kernel, right, squares)
    n_rigid = rigid.shape[1]
    Q = F @ rigid
    SQ = signs[:, None] * Q

    inverse = Inverse(system, solver)
    if system.sign < 0:
        raise InputError(
            "the equation is negative definite: change its sign, for positive eigenvalues"
        )
    basis = system.restraints.basis @ diags_array(1 / system.scales)  # the inverse's unknowns
    A = LinearOperator((basis.shape[1],) * 2, inverse.matrix.product, dtype=float)
    G = elastic_part(F, basis, Q, SQ) if n_rigid else F @ basis
    pencil = Pencil(A, G, None if (signs > 0).all() else signs)
    pairs = solve_coupled_pencil(inverse, pencil, count - n_rigid, rtol)

    if pencil.signs is not None and n_rigid + len(pairs.values) < count:
        raise InputError(_too_few(right, len(pairs.values)))

    elastic = basis @ pairs.vectors
    elastic -= rigid @ (SQ.T @ (F @ elastic))
    of_values = np.concatenate(
        [c.dofs.start + values_in_order(c.space) for c in spaces.components()]
    )
    dofs, values, residuals, multiplicities = listed(
        count, n_rigid, [rigid], pairs, elastic, of_values
    )

    scope = equations.statement.scope
    parameter = scope.named(equations.parameter)
    static = Origin.of(system) if equations.form.is_linear else None
    each = []
    for x, value, residual in zip(dofs, values.tolist(), residuals.tolist(), strict=True):
        origin = static and static.less(value, right.in_cells)
        statistics = {"eigenvalue": value, "residual": residual}
        each.append(Fields(spaces, x.copy(), parameter, statistics, _scope=scope, _origin=origin))
    names = [
        name for name, z in zip(kernel.names, kernel.dofs.T, strict=True) if _has_mass(z, squares)
    ]
    return FieldModes(
        values, multiplicities, names[: min(count, n_rigid)], each, {"iterations": pairs.steps}
    )


def _too_few(right: RightSide, found: int) -> str:
    some = f"only {found} eigenvalues are" if found else "no eigenvalue is"
    return (
        f"on this mesh {some} positive: "
        f"{right.name} outweighs its opposite only on waves that are too short for the cells, if "
        "at all. Refine the mesh" + ", or ask for fewer" * bool(found)
    )


def _has_mass(z: Array, squares: Squares) -> bool:
    return bool(
        np.linalg.norm(squares.F @ z) > MASSLESS * np.linalg.norm(abs(squares.F) @ np.abs(z))
    )


def _with_mass(kernel: Kernel, right: RightSide, squares: Squares) -> Array:
    """(size, m): the free motions that the right-hand form sees, made orthonormal in it in turn."""
    F, signs = squares
    found = np.empty((len(kernel.dofs), 0))
    for name, motion in zip(kernel.names, kernel.dofs.T, strict=True):
        z = motion - found @ ((F @ found).T @ (signs * (F @ motion)))
        if _has_mass(z, squares):
            mass = signs @ (F @ z) ** 2
            if not mass > MASSLESS * np.sum((F @ z) ** 2):
                raise InputError(
                    f"nothing holds the motion {name}, and {right.name} is not positive on it, "
                    "so it is no mode: hold it with a condition or a support"
                )
            found = np.column_stack([found, z / np.sqrt(mass)])
    return found
