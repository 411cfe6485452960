"""Modes: each is a `Solution`, of the static problem that its own inertia loads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike

from ...constraints.reactions import Balance
from ...data.fields import Field
from ...data.materials import InCells, Values
from ...estimate.model import LinearModel
from ...estimate.notices import EXCESS, in_the_mesh, stiff_stabilisation
from ...forms.assembly import matrices_of
from ...forms.operators import Operator
from ...solution.function import Solution, survey_together
from ...spaces import Element, Space
from ...spaces.pieces import Pieces, SolutionField, project_together
from ...spaces.space import FITTED
from . import files

KINDS = {"vibration": 0, "buckling": 1}  # with the order of the right-hand form's derivatives
# The estimate, by the order of the space. docs/modes.md says what errors of λ these go with.
UNRESOLVED = {2: 0.45, 3: 0.25, 4: 0.25, 5: 0.25, 6: 0.25}


class _ModalLoad(InCells):
    """λ ρ u, or −λ Δu."""

    def __init__(self, pieces: Pieces, kind: str, eigenvalue: float, density: Field) -> None:
        super().__init__("the load of the mode")
        self.pieces = pieces
        self.kind = kind
        self.eigenvalue = eigenvalue
        self.density = density

    def _bind(self, mesh: Mesh) -> Values:
        u = SolutionField(self.name, self.pieces).on(mesh)
        density = self.density.on(mesh)

        def values(cells: Array, x: Array) -> Array:
            if self.kind == "vibration":
                return self.eigenvalue * density.in_cells(cells, x) * u.in_cells(cells, x)
            (hessian,) = u.jets_in_cells(cells, x, [2], 0)
            return -self.eigenvalue * hessian[[0, 4, 8]].sum(axis=0)

        return values


def mode_of(
    problem: LinearModel,
    space: Space,
    x: Array,
    kind: str,
    eigenvalue: float,
    residual: float,
    balance: Balance | None,
) -> Solution:
    """`problem` has no load yet."""
    own = problem.unloaded()
    statistics = {"eigenvalue": float(eigenvalue), "residual": float(residual)}
    mode = Solution(space, x, None, statistics, own, balance)
    own.f = _ModalLoad(mode._pieces, kind, eigenvalue, problem.density)
    return mode


@dataclass(frozen=True, eq=False)
class Modes(Sequence[Solution]):
    """A sequence of `Solution`s, orthonormal in ∫ ρ u v, or for buckling in ∫ ∇u · ∇v.

    Attributes:
        eigenvalues: (m,), ascending.
        multiplicities: (m,), of each one's eigenvalue. The last may have copies beyond these modes.
        rigid: the names of the first modes, those of eigenvalue 0.
        statistics: the iterations and times.
    """

    kind: str
    eigenvalues: Array
    multiplicities: Array
    rigid: list[str]
    _solutions: list[Solution] = field(repr=False)
    statistics: dict[str, float] = field(repr=False)

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        return self._solutions[index]

    def estimates(self) -> Array:
        """(m,): each mode's estimated relative error in H², or in H¹ when c1 is 0."""
        elastic = self[len(self.rigid) :]
        survey_together(elastic)
        return np.array([0.0 for _ in self.rigid] + [mode.estimate().error for mode in elastic])

    def notices(self) -> list[str]:
        """Each reason to doubt the modes, with its remedy."""
        unresolved = [*self._unresolved()]  # first, since it surveys all modes in one pass
        return [*self._causes(), *self._spurious(), *unresolved, *self._divided()]

    def _causes(self) -> Iterator[str]:
        """What spoils the first elastic mode spoils the others too."""
        if len(self) == len(self.rigid):
            return
        first = self[len(self.rigid)]
        if (problem := first.problem) and (survey := first._survey):
            limit = max(EXCESS, survey.excess)  # it can be stiff in other ways
            soft = [*self._soft_stabilisation(first.space, problem, limit)]
            yield from soft or stiff_stabilisation(problem, survey)
            yield from in_the_mesh(first.space, problem, survey)

    def _soft_stabilisation(
        self, space: Space, problem: LinearModel, limit: float
    ) -> Iterator[str]:
        """The estimate sees only the projections, so it misses a mode that is rough beside them."""
        if space.stabilisation == FITTED:
            return
        first = len(self.rigid)
        equation = problem.equation.on(space.mesh)

        def energies(stabilisation: float | str) -> Array:
            other = space.uncondensed()
            other.stabilisation = stabilisation
            A = Operator(space.size, matrices_of(other, equation))
            return np.array([mode.x @ (A @ mode.x) for mode in self[first:]])

        lacking = (energies(FITTED) - energies(space.stabilisation)) / self.eigenvalues[first:]
        if lacking.max() > limit:
            i = np.argmax(lacking > limit)
            yield (
                "the paper's stabilisation is too soft for this mesh, so eigenvalues are too low "
                f"or spurious: the fitted one gives mode {first + i + 1} {1 + lacking[i]:.2f} "
                'times the energy. Set the stabilisation to "fitted"'
            )

    def _spurious(self) -> Iterator[str]:
        """From order 5 on, the stiffness does not bound the gradient's moments in flat cells."""
        space = self[0].space
        first = len(self.rigid)
        if self.kind != "buckling" or space.order < 5 or first == len(self):
            return
        x = np.array([mode.x for mode in self[first:]]).T

        def seen(e: Element) -> Array:
            p = e.pi_delta @ x[e.dofs]
            return (p * (e.stiffness(1, space.order) @ p)).sum(axis=(0, 1))

        shares = np.sum(space.map("Gradients", seen, 2 * space.order), axis=0)  # of ∫ |∇u|² = 1
        if (shares < 0.5).any():
            yield (
                f"mode {first + 1 + np.argmax(shares < 0.5)} is spurious, as buckling modes can be "
                f"at order {space.order} in cells that are not round. Use order 4"
            )

    def _unresolved(self) -> Iterator[str]:
        order = self[0].space.order
        estimates = self.estimates()
        if len(numbers := 1 + np.flatnonzero(estimates > UNRESOLVED[order])):
            which = f"{len(numbers)} modes, from number {numbers[0]} on"
            yield (
                f"the mesh does not resolve {which if len(numbers) > 1 else f'mode {numbers[0]}'}: "
                f"the estimated error of the shape is up to {estimates.max():.0%}, and there "
                "eigenvalues may be far off, missing or spurious. Refine the mesh"
                + (", raise the order" if order < 4 else "")
                + " or ask for fewer modes"
            )

    def _divided(self) -> Iterator[str]:
        first = 0
        while first < len(self):
            first += self.multiplicities[first]
        if first > len(self):
            yield (
                f"the last eigenvalue has the multiplicity {self.multiplicities[-1]}: "
                f"ask for {first} modes to get all of its own"
            )

    def summary(self) -> dict[str, Any]:
        """What `vem modes --json` prints."""
        return {
            **self[0].space.summary(),
            **self.statistics,
            "kind": self.kind,
            "eigenvalues": self.eigenvalues.tolist(),
            "multiplicities": self.multiplicities.tolist(),
            "residuals": [mode.statistics["residual"] for mode in self],
            "estimates": self.estimates().tolist(),
            "rigid": [*self.rigid],
        }

    def save(self, path: PathLike) -> None:
        """A VTU file: `mode_1`, `mode_2` and so on at the vertices, the `eigenvalues`, and the
        dofs, for `read_solution`.
        """
        files.save_modes(self[0].space, np.array([mode.x for mode in self]), self.eigenvalues, path)

    def plot(self, path: PathLike, plane: str | None = None) -> None:
        """A sheet with a slice of each mode, on a plane such as "z=0.5".

        An axis alone, by default the body's shortest, cuts each mode where it is largest.
        """
        from .pictures import plot_sheet  # matplotlib is slow to import

        pieces = [mode._pieces for mode in self]
        project_together(pieces)
        labels = [name.partition(" of ")[0] for name in self.rigid]
        labels += [f"λ = {value:.6g}" for value in self.eigenvalues[len(labels) :]]
        plot_sheet(pieces, labels, path, plane)
