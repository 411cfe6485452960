"""Modes: each is a `Solution`, of the static problem that its own inertia loads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, overload

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike

from ...constraints.reactions import Balance
from ...data.fields import Field
from ...data.materials import InCells, Values
from ...estimate.next_order import Change, revised
from ...problem import LinearProblem
from ...solution.function import Solution, survey_together
from ...spaces import Space
from ...spaces.pieces import Pieces, SolutionField, project_together
from ...spaces.polynomials import diagonal
from . import files, notices
from .listing import frequencies_of

KINDS = {"vibration": 0, "buckling": 1}  # with the order of the right-hand form's derivatives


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
            return -self.eigenvalue * hessian[diagonal(mesh.dimension)].sum(axis=0)

        return values


def mode_of(
    problem: LinearProblem,
    space: Space,
    x: Array,
    kind: str,
    eigenvalue: float,
    residual: float,
    balance: Balance | None,
) -> Solution:
    """The mode with the dofs x, as the solution of the problem that its own inertia loads."""
    own = problem.unloaded()
    statistics = {"eigenvalue": float(eigenvalue), "residual": float(residual)}
    mode = Solution(space, x, None, statistics, own, balance)
    own.f = _ModalLoad(mode._pieces, kind, eigenvalue, problem.density)
    return mode


@dataclass(frozen=True, eq=False)
class Modes(Sequence[Solution]):
    """What `modes` returns: a sequence of `Solution`s.

    They are orthonormal in ∫ ρ u v, or for buckling in ∫ ∇u · ∇v.

    Attributes:
        kind: "vibration" or "buckling".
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
    # Finds the same modes in another space.
    _solve: Callable[[Space], Modes] | None = field(default=None, repr=False, kw_only=True)

    def __getstate__(self) -> dict[str, Any]:
        """A problem may hold functions that cannot be pickled."""
        return {key: value for key, value in vars(self).items() if key != "_solve"}

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        return self._solutions[index]

    @property
    def frequencies(self) -> Array:
        """(m,): those of a vibration, in cycles per unit of time."""
        return frequencies_of(self.kind, self.eigenvalues)

    def estimates(self) -> Array:
        """(m,): each mode's estimated relative error in H², or in H¹ when c1 is 0."""
        elastic = self[len(self.rigid) :]
        survey_together(elastic)
        return np.array([0.0 for _ in self.rigid] + [mode.estimate().error for mode in elastic])

    def notices(self) -> list[str]:
        """Each reason to doubt the modes, with its remedy."""
        return [*self._doubts, *notices.divided(self.multiplicities)]

    @cached_property
    def _doubts(self) -> list[str]:
        estimates = self.estimates()  # first, since it surveys all modes in one pass
        space = self[0].space
        first = len(self.rigid)
        found = [
            *notices.causes(self[first:], self.eigenvalues[first:], first + 1),
            *(notices.spurious(space, self[first:], first + 1) if self.kind == "buckling" else []),
            *notices.unresolved(space.order, estimates),
        ]
        found = revised(found, space, estimates.max(), self._change_in)
        for mode in self[first : first + 1]:
            found += mode._beyond_the_facets()
        return [*dict.fromkeys(found)]

    def _change_in(self, space: Space) -> Change | None:
        first = len(self.rigid)
        if self._solve is None or first == len(self):
            return None
        changes = np.abs(self.eigenvalues[first:] / self._solve(space).eigenvalues[first:] - 1)
        return notices.change(self[0].space, space.order, changes, first + 1)

    def summary(self) -> dict[str, Any]:
        """What `vem modes --json` prints."""
        return {
            **self[0].space.summary(),
            **self.statistics,
            "kind": self.kind,
            "eigenvalues": self.eigenvalues.tolist(),
            **({"frequencies": self.frequencies.tolist()} if self.kind == "vibration" else {}),
            "multiplicities": self.multiplicities.tolist(),
            "residuals": [mode.statistics["residual"] for mode in self],
            "estimates": self.estimates().tolist(),
            "rigid": [*self.rigid],
        }

    def save(self, path: PathLike) -> None:
        """Write one VTU file, from which `read_solution` reads any of the modes.

        It holds `mode_1`, `mode_2` and so on at the vertices, the `eigenvalues`, and the dofs.

        Args:
            path: a name that ends in .vtu.

        Raises:
            InputError: if the file cannot be written.
        """
        files.save_modes(self[0].space, np.array([mode.x for mode in self]), self.eigenvalues, path)

    def plot(self, path: PathLike, plane: str | None = None) -> None:
        """Draw a sheet with a slice of each mode.

        Args:
            path: a name that ends in .png, .pdf or .svg.
            plane: such as "z=0.5". An axis alone, by default the body's shortest, cuts each mode
                where it is largest.

        Raises:
            InputError: if the plane misses the mesh, or the file cannot be written.
        """
        from .pictures import plot_sheet  # matplotlib is slow to import

        pieces = [mode._pieces for mode in self]
        project_together(pieces)
        labels = [name.partition(" of ")[0] for name in self.rigid]
        labels += [f"λ = {value:.6g}" for value in self.eigenvalues[len(labels) :]]
        plot_sheet(pieces, labels, path, plane)
