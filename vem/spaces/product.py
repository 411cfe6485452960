"""The spaces of several fields on one mesh, and one numbering of all their dofs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from meshgen import Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array

from .element import Element
from .numbering import EDGE
from .polynomials import Basis
from .space import Space

Result = TypeVar("Result")
Shape = tuple[int, ...]  # of a field: () for a scalar, or (components,)


class Component(NamedTuple):
    """One scalar function of a field."""

    field: str
    number: int
    space: Space
    dofs: slice


class Spaces:
    """The dofs run field by field, and within a field component by component. None is condensed.

    Attributes:
        of: the space of each field. Fields may share one, and then share the work on it.
        shapes: that of each field.
        starts: for each field, the first dof (m,) of each of its m components.
    """

    def __init__(self, spaces: Mapping[str, Space], shapes: Mapping[str, Shape]) -> None:
        whole = {s: s.uncondensed() if s.condensed else s for s in spaces.values()}
        self.of = {name: whole[space] for name, space in spaces.items()}
        self.shapes = dict(shapes)
        self.starts: dict[str, Array] = {}
        self.size = 0
        for name, space in self.of.items():
            self.starts[name] = self.size + space.size * np.arange(np.prod(shapes[name], dtype=int))
            self.size += space.size * len(self.starts[name])

        # This one's batches suit the others too, and its monomials begin with theirs.
        self.highest = max(self.of.values(), key=lambda s: (s.order, s.counts[EDGE]))
        self.mesh = self.highest.mesh
        self.order = self.highest.order
        self.stabilisation = self.highest.stabilisation
        self._longest = self.highest._longest

    def __repr__(self) -> str:
        return f"<Spaces of {', '.join(self.of)}: {self.size} dofs>"

    def components(self) -> Iterator[Component]:
        for name, space in self.of.items():
            for number, start in enumerate(self.starts[name].tolist()):
                yield Component(name, number, space, slice(start, start + space.size))

    def dofs_of(self, field: str) -> slice:
        starts = self.starts[field]
        return slice(starts[0], starts[-1] + self.of[field].size)

    def label(self, component: Component) -> str:
        """Such as w, or u[0]."""
        index = f"[{component.number}]" if self.shapes[component.field] else ""
        return component.field + index

    @property
    def dofs(self) -> int:
        return self.size

    def on(self, mesh: Mesh) -> Spaces:
        """The same kinds of space on another mesh."""
        return self.changed(lambda space: space.on(mesh))

    def summary(self) -> dict[str, float]:
        return self.highest.summary() | {"dofs": self.size}

    def basis(self, dim: int) -> Basis:
        return self.highest.basis(dim)

    def changed(self, change: Callable[[Space], Space]) -> Spaces:
        """With `change(space)` in place of each space."""
        new = {space: change(space) for space in dict.fromkeys(self.of.values())}
        return Spaces({name: new[space] for name, space in self.of.items()}, self.shapes)

    def _shortened_to(self, longest: Array | None) -> Spaces:
        if longest is self._longest:
            return self
        return self.changed(lambda space: space._shortened_to(longest))

    def map(
        self,
        what: str,
        work: Callable[[dict[str, Element]], Result],
        degree: int,
        cells: Array | None = None,
        size: int = 1,
    ) -> list[Result]:
        """As `Space.map`, with each field's element on the same cells.

        The batches have this many times their usual `size`.
        """
        distinct = dict.fromkeys(self.of.values())
        for space in distinct:
            space._share_faces()

        def on_batch(batch: Array) -> Result:
            elements = {space: space.element(batch, degree) for space in distinct}
            return work({name: elements[space] for name, space in self.of.items()})

        return parallel.run(what, on_batch, self.highest._cell_batches(degree, cells, size))


Where = TypeVar("Where", Space, Spaces)  # of one field, or of several
