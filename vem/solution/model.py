"""What an analysis asks of a model that is a density in some fields."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from meshgen import InputError, Mesh
from meshgen.lineage import Lineage

from ..problem.steady import RightSide, Statement
from ..spaces.product import Spaces

if TYPE_CHECKING:
    from .fields import Fields  # which imports SymPy


class SteadyModel(ABC):
    """It states its equations on any mesh, and chooses their spaces.

    Attributes:
        steps: the values that its parameter takes in turn. With no parameter, that is [None].
    """

    steps: Sequence[float | None] = (None,)
    _descent: Lineage | None = None
    _last: Statement | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}

    @abstractmethod
    def spaces(self, mesh: Mesh) -> Spaces:
        """Those of its fields on a mesh."""

    @abstractmethod
    def _stated(self, mesh: Mesh, lineage: Lineage | None) -> Statement:
        """With a `lineage`, its arrays and selectors refer to the coarse mesh."""

    @abstractmethod
    def _eigenproblem(
        self, mesh: Mesh, kind: str, density: tuple[Any, bool] | None
    ) -> tuple[Statement, RightSide]:
        """Both sides, for a `kind` or for a right-hand `density` and whether that is an energy."""

    def _notices(self, solution: Fields) -> list[str]:
        """The reasons to doubt a solution that only the model knows."""
        return []

    def _eigen_notices(self, kind: str, functions: Sequence[Fields], number: int) -> list[str]:
        """The same for eigenfunctions, of which the first has this `number`."""
        return []

    def statement(self, mesh: Mesh) -> Statement:
        """Its equations on a mesh, with all expressions read and checked."""
        last = self._last
        if last is None or last.mesh is not mesh:
            last = self._stated(mesh, self._descent_to(mesh))
            self._last = last
        return last

    def descended(self, lineage: Lineage) -> Self:
        """The same model for a refined mesh. Its arrays and selectors refer to the coarse one."""
        heir = copy.copy(self)
        heir._descent = lineage
        return heir

    def lineage_of(self, mesh: Mesh) -> Lineage:
        """How `mesh` descends from the one that the arrays and selectors refer to."""
        return self._descent_to(mesh) or Lineage.of(mesh)

    def _descent_to(self, mesh: Mesh) -> Lineage | None:
        """None unless the model was `descended` to this `mesh`."""
        descent = self._descent
        return descent if descent and descent.fine is mesh else None

    def spaces_from(self, given: object) -> Spaces:
        """From what a user has passed: a mesh, or what `spaces` made of one."""
        if isinstance(given, Mesh):
            return self.spaces(given)
        if not isinstance(given, Spaces):
            raise InputError(
                f"an equation names its own spaces, so it needs a mesh, not {type(given).__name__}"
            )
        return given
