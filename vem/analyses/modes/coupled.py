"""The lowest modes of a model with several fields: its tangent against a second density."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, overload

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator

import meshgen
from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import clock
from meshgen.tools.files import PathLike
from meshgen.tools.parallel import serial_blas

from ...constraints.kernel import kernel_of, pins
from ...equations import Equations, Linearised
from ...errors import SolverError
from ...estimate import fields as doubts
from ...estimate.next_order import CHANGED, Change
from ...forms.density import Density
from ...forms.weak import WeakForm
from ...refit import refitted_fields
from ...solution.fields import Expression, Fields, for_vtk
from ...solvers.coupled import Inverse
from ...solvers.eigen import Pencil
from ...solvers.pencils import solve_coupled_pencil
from ...spaces.model import SteadyModel
from ...spaces.product import Spaces
from ..static.stepping import solve_steps
from . import files, notices
from .listing import listed, values_in_order
from .right import Squares, squares_of
from .rigid import elastic_part

MASSLESS = 1e-10  # of its terms: a motion with less of the right-hand form is no mode


@dataclass(frozen=True, eq=False)
class FieldModes(Sequence[Fields]):
    """What `modes` returns for an `Equation`: a sequence of `Fields`.

    They are orthonormal in the right-hand form.

    Attributes:
        eigenvalues: (m,), ascending.
        multiplicities: (m,), of each one's eigenvalue. The last may have copies beyond these modes.
        rigid: the motions that span the first modes, those of eigenvalue 0.
        statistics: the iterations and times.
    """

    eigenvalues: Array
    multiplicities: Array
    rigid: list[str]
    _fields: list[Fields] = field(repr=False)
    statistics: dict[str, float] = field(repr=False)
    _doubts: Callable[["FieldModes"], list[str]] | None = field(
        default=None, repr=False, kw_only=True
    )

    def __getstate__(self) -> dict[str, Any]:
        """An equation may hold functions that cannot be pickled."""
        return {key: value for key, value in vars(self).items() if key != "_doubts"}

    def __len__(self) -> int:
        return len(self._fields)

    @overload
    def __getitem__(self, index: int) -> Fields: ...
    @overload
    def __getitem__(self, index: slice) -> list[Fields]: ...
    def __getitem__(self, index: int | slice) -> Fields | list[Fields]:
        return self._fields[index]

    def notices(self) -> list[str]:
        """Each reason to doubt the modes, with its remedy."""
        return [*self._notices, *notices.divided(self.multiplicities)]

    @cached_property
    def _notices(self) -> list[str]:
        return self._doubts(self) if self._doubts else []

    def summary(self) -> dict[str, Any]:
        """What `vem modes --json` prints."""
        return {
            **self[0].space.summary(),
            **self.statistics,
            "eigenvalues": self.eigenvalues.tolist(),
            "multiplicities": self.multiplicities.tolist(),
            "residuals": [mode.statistics["residual"] for mode in self],
            "rigid": [*self.rigid],
        }

    def save(self, path: PathLike) -> None:
        """Write one VTU file, from which `read_solution` reads any of the modes.

        It holds arrays such as `u_1` and `u_2` at the vertices, the `eigenvalues`, and the dofs.

        Args:
            path: a name that ends in .vtu.

        Raises:
            InputError: if the file cannot be written.
        """
        spaces = self[0].space
        arrays = {
            f"{name}_{number}": values
            for number, mode in enumerate(self, start=1)
            for name, values in for_vtk(mode.at_vertices(), spaces.mesh.dimension).items()
        }
        stored = files.stored(spaces, np.array([mode.x for mode in self]), self.eigenvalues)
        meshgen.write(spaces.mesh, path, arrays, field_data=stored)

    def plot(
        self, path: PathLike, plane: str | None = None, show: Expression | None = None
    ) -> None:
        """Draw a sheet with a slice of each mode.

        Args:
            path, plane: as for `Modes.plot`.
            show: an expression, as for `Fields.plot`.

        Raises:
            InputError: if the plane misses the mesh, or the file cannot be written.
        """
        from .pictures import plot_sheet  # matplotlib is slow to import

        labels = [f"λ = {value:.6g}" for value in self.eigenvalues]
        plot_sheet([mode._picture(show) for mode in self], labels, path, plane)


def coupled_modes(
    model: SteadyModel,
    spaces: Spaces,
    right: tuple[Any, bool],
    count: int,
    solver: str,
    rtol: float | None,
) -> FieldModes:
    """`right` is the second density, and whether it is an energy.

    An equation that is not linear is solved first, and its tangent is taken there.
    """
    start = clock()
    statement = model.statement(spaces.mesh)
    parameter = model.steps[-1]
    name = "the right-hand density"
    density = Density(name, statement.fluxes(name, *right), statement.scope)
    squares = squares_of(density, spaces, parameter)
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
            found = _lowest(system, squares, count, solver, rtol)
        solving += clock() - assembled
        return (found, system), np.array([mode.x for mode in found[len(found.rigid) :]])

    found, system = refitted_fields(spaces, doubts.scalars_of, assemble, solved)
    found.statistics.update(t_assembly=clock() - start - solving, t_solve=solving)
    coarse = _dependence(system, found)

    def doubts_of(modes: FieldModes) -> list[str]:
        first = len(modes.rigid)

        def compare(other: Spaces) -> Change:
            again = coupled_modes(model, other, right, count, "auto", None).eigenvalues[first:]
            changes = np.abs(modes.eigenvalues[first:] / again - 1)
            return notices.change(spaces.highest, other.order, changes, first + 1)

        second = doubts.second_opinion(spaces, compare) if first < len(modes) else []
        return coarse if second is None else second

    return replace(found, _doubts=doubts_of)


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
    system: Linearised, squares: Squares, count: int, solver: str, rtol: float | None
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
    rigid = _with_mass(kernel.dofs, squares)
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
    pencil = Pencil(A, elastic_part(F, basis, Q, SQ), None if (signs > 0).all() else signs)
    pairs = solve_coupled_pencil(inverse, pencil, count - n_rigid, rtol)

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
    each = [
        Fields(
            spaces,
            x.copy(),
            parameter,
            {"eigenvalue": float(value), "residual": float(residual)},
            _scope=scope,
        )
        for x, value, residual in zip(dofs, values, residuals, strict=True)
    ]
    names = [
        name for name, z in zip(kernel.names, kernel.dofs.T, strict=True) if _has_mass(z, squares)
    ]
    return FieldModes(
        values, multiplicities, names[: min(count, n_rigid)], each, {"iterations": pairs.steps}
    )


def _has_mass(z: Array, squares: Squares) -> bool:
    return bool(
        np.linalg.norm(squares.F @ z) > MASSLESS * np.linalg.norm(abs(squares.F) @ np.abs(z))
    )


def _with_mass(motions: Array, squares: Squares) -> Array:
    """(size, m): the `motions` that the right-hand form sees, made orthonormal in it in turn."""
    F, signs = squares
    found = np.empty((len(motions), 0))
    for motion in motions.T:
        z = motion - found @ ((F @ found).T @ (signs * (F @ motion)))
        if _has_mass(z, squares):
            mass = signs @ (F @ z) ** 2
            if not mass > MASSLESS * np.sum((F @ z) ** 2):
                raise SolverError(
                    "nothing holds a motion on which the right-hand density is not positive"
                )
            found = np.column_stack([found, z / np.sqrt(mass)])
    return found
