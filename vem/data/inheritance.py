"""Data and selectors for a refinement of the mesh that they were given for.

On the fine mesh, a piece of a cell or of a face gets what its parent gets. On any other mesh each
is as it was given.
"""

from collections.abc import Sequence

from meshgen import Mesh
from meshgen.lineage import Lineage
from meshgen.tools.arrays import Array

from . import symbolic
from .fields import Field, Switch
from .materials import InCells
from .selectors import Selection, Selector, select


def as_given(where: Selector) -> Selector:
    """A selector as its user gave it, whether it was inherited or not."""
    return where.given if isinstance(where, InheritedFaces) else where


class InheritedFaces(Selection):
    def __init__(self, where: Selector, lineage: Lineage) -> None:
        self.given = as_given(where)
        self.lineage = lineage

    def on(self, mesh: Mesh) -> Array:
        if mesh is not self.lineage.fine:
            return select(mesh, self.given)
        parents = self.lineage.faces
        return select(self.lineage.coarse, self.given)[parents] & (parents >= 0)


class InheritedField(Field):
    def __init__(self, datum: Field, lineage: Lineage) -> None:
        self.given: Field = datum.given if isinstance(datum, InheritedField) else datum
        self.lineage = lineage
        self.name = datum.name
        self.constant = datum.constant

    @property
    def expression(self) -> "symbolic.Expr | None":  # type: ignore[override]
        return self.given.expression

    def jets(
        self, x: Array, orders: Sequence[int], length: float, normal: Array | None = None
    ) -> list[Array]:
        return self.given.jets(x, orders, length, normal)

    def on(self, mesh: Mesh) -> Field:
        if mesh is not self.lineage.fine or mesh is self.lineage.coarse:
            return self.given.on(mesh)
        on_coarse = self.given.on(self.lineage.coarse)
        if on_coarse is self.given:  # it depends on the position alone
            return on_coarse
        return _OfParents(on_coarse, self.lineage)


class _OfParents(InCells):
    """Data of the coarse cells, asked for by the fine ones."""

    def __init__(self, on_coarse: Field, lineage: Lineage) -> None:
        super().__init__(on_coarse.name)
        self.constant = on_coarse.constant
        self.can_hide = on_coarse.can_hide
        self._on_coarse = on_coarse
        self._lineage = lineage
        self._values = lambda cells, x: on_coarse.in_cells(lineage.cells[cells], x)

    def on(self, mesh: Mesh) -> Field:
        return self

    def jets_in_cells(
        self, cells: Array, x: Array, orders: Sequence[int], length: float
    ) -> list[Array]:
        return self._on_coarse.jets_in_cells(self._lineage.cells[cells], x, orders, length)

    def switches(self, mesh: Mesh) -> list[Switch]:
        def handed_down(switch: Switch) -> Switch:
            return lambda cells, x, normal: switch(self._lineage.cells[cells], x, normal)

        return [*map(handed_down, self._on_coarse.switches(self._lineage.coarse))]
