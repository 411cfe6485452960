"""The modes of a model that is a density: each is a `Fields`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, overload

import numpy as np

import meshgen
from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike

from ...solution.fields import Expression, Fields, for_vtk
from ...solution.quantities import project_together
from ...solution.references import survey
from . import files, notices
from .listing import frequencies_of


@dataclass(frozen=True, eq=False)
class FieldModes(Sequence[Fields]):
    """What `modes` returns for an `Equation` or a `Plate`: a sequence of `Fields`.

    They are orthonormal in the right-hand form.

    Attributes:
        eigenvalues: (m,), ascending.
        multiplicities: (m,), of each one's eigenvalue. The last may have copies beyond these modes.
        rigid: the motions that span the first modes, those of eigenvalue 0.
        statistics: the iterations and times.
        kind: "vibration" or "buckling", or None if a right-hand density was given.
    """

    eigenvalues: Array
    multiplicities: Array
    rigid: list[str]
    _fields: list[Fields] = field(repr=False)
    statistics: dict[str, float] = field(repr=False)
    kind: str | None = None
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

    @property
    def frequencies(self) -> Array:
        """(m,): those of a vibration, in cycles per unit of time."""
        return frequencies_of(self.kind or "vibration", self.eigenvalues)

    def estimates(self) -> Array:
        """(m,): each mode's estimated relative error, as that of `Fields.estimate`.

        Raises:
            InputError: if the equation is not linear, or has no estimate.
        """
        elastic = self[len(self.rigid) :]
        if not all(mode._origin for mode in elastic):
            raise InputError("only the modes of a linear equation have an estimate: use --confirm")
        survey([mode._references for mode in elastic])
        return np.array([0.0 for _ in self.rigid] + [mode.estimate().error for mode in elastic])

    def notices(self) -> list[str]:
        """Each reason to doubt the modes, with its remedy."""
        return [*self._notices, *notices.divided(self.multiplicities)]

    @cached_property
    def _notices(self) -> list[str]:
        return self._doubts(self) if self._doubts else []

    def summary(self) -> dict[str, Any]:
        """What `vem modes --json` prints."""
        result = {
            **self[0].space.summary(),
            **self.statistics,
            "eigenvalues": self.eigenvalues.tolist(),
            "multiplicities": self.multiplicities.tolist(),
            "residuals": [mode.statistics["residual"] for mode in self],
            "rigid": [*self.rigid],
        }
        if self.kind:
            result["kind"] = self.kind
        if self.kind == "vibration":
            result["frequencies"] = self.frequencies.tolist()
        if self[-1]._references:
            result["estimates"] = self.estimates().tolist()
        return result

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
            for name, values in for_vtk(
                mode._at_vertices({name: name for name in mode}), spaces.mesh.dimension
            ).items()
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
        if self.kind == "vibration":
            labels = [f"{value:.5g} Hz" for value in self.frequencies]
        labels[: len(self.rigid)] = ["rigid"] * len(self.rigid)
        project_together(
            [mode._projected for mode in self], np.arange(len(self[0].space.mesh.cells))
        )
        plot_sheet([mode._picture(show) for mode in self], labels, path, plane)
