"""A linear problem for one scalar field, as the core sees it."""

import copy
from dataclasses import replace
from typing import Protocol, Self

import numpy as np

from meshgen import Mesh
from meshgen.lineage import Lineage
from meshgen.tools.arrays import Array

from ..data.fields import Constant, Field
from ..data.inheritance import InheritedFaces, InheritedField
from .conditions import Conditions
from .form import Form
from .points import Points, loads_of


class TrueEquation(Protocol):
    """An equation that a `LinearProblem` stands in for, at one of its solutions.

    Attributes:
        loaded: the faces on which it has terms of its own.
    """

    loaded: Array

    def fluxes(self, cells: Array, x: Array) -> dict[tuple[int, ...], Array]:
        """The factor (b, q) of each derivative of the test function, which goes by its axes.

        They are taken at the points x (b, q, d) of the `cells`, and they hold the load.
        """


class LinearProblem(Conditions):
    """Find the u that meets the essential conditions and the supports, and has a(u, v) = ℓ(v).

    The load ℓ is the sum of ∫ f v, the natural data of the conditions, and the point loads. A model
    turns what its user states into these attributes.

    Attributes:
        equation: the form a.
        f: the load on the volume.
        has_load: whether f or a point load was given at all.
        loads: the forces at points.
        supports: the values that are held at points.
        zero_mean: whether to take the solution that is orthogonal to what can be added to it.
        density: the mass of a unit volume.
        exact: a function to measure the errors against.
        _stands_for: the equation whose residual counts in an estimate, if that is another one.
        _descent: how a mesh descends from the one that the arrays and selectors were given for.
    """

    equation: Form
    f: Field
    has_load: bool
    loads: Points
    supports: Points
    zero_mean: bool
    density: Field
    exact: Field | None
    _stands_for: TrueEquation | None = None
    _descent: Lineage | None = None

    def descended(self, lineage: Lineage) -> Self:
        """The same problem for a refined mesh. Its arrays and selectors refer to the coarse one."""

        def handed_down(datum: Field) -> Field:
            return InheritedField(datum, lineage)

        heir = copy.copy(self)
        heir._descent = lineage
        heir.equation = self.equation.mapped(handed_down)
        heir.f = handed_down(self.f)
        heir.density = handed_down(self.density)
        heir.parts = [replace(p, where=InheritedFaces(p.where, lineage)) for p in self.parts]
        return heir

    def lineage_of(self, mesh: Mesh) -> Lineage:
        """How `mesh` descends from the one that the arrays and selectors refer to."""
        descent = self._descent
        return descent if descent and descent.fine is mesh else Lineage.of(mesh)

    def check_free_boundary(self) -> None:
        self.equation.check_free_boundary()

    @property
    def homogeneous(self) -> bool:
        """Whether all that the conditions and supports prescribe of u and ∂ₙu is zero."""
        values = [part.g1 for part in self.parts if part.sets_value]
        slopes = [part.g2 for part in self.parts if part.sets_slope]
        return all(g.constant == 0 for g in values + slopes) and not self.supports.values.any()

    def on(self, mesh: Mesh) -> Self:
        """The same problem, with its tables and arrays matched to the cells of `mesh`."""
        bound = copy.copy(self)
        if self.exact is not None:  # first, since the other data may follow from it
            self.exact.on(mesh)
        bound.equation = self.equation.on(mesh)
        bound.loads = self.loads.on(mesh, "load")
        bound.supports = self.supports.on(mesh, "support")
        bound.f = self.f.on(mesh)
        return bound

    def unloaded(self) -> Self:
        """The same operator and kinds of condition, with zero for every load and datum."""
        bare = copy.copy(self)
        bare.f = Constant("f", 0)
        bare.parts = [part.unloaded() for part in self.parts]
        bare.loads = loads_of((), {})
        bare.supports = self.supports._replace(values=np.zeros(len(self.supports.x)))
        bare.zero_mean = False
        bare.exact = None
        return bare
