"""Steady equations for several fields, as the core sees them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from meshgen import Mesh
from meshgen.tools.arrays import Array

from ..data.fields import Field
from .conditions import Conditions
from .points import Points

if TYPE_CHECKING:
    from sympy import Expr

    from ..data.language.jets import Jet
    from ..data.language.scope import Scope

# A density that is linear in the test functions, as the factor of each of their derivatives
Fluxes = Mapping["Jet", "Expr"]


class FaceTerm(NamedTuple):
    name: str
    faces: Array
    fluxes: Fluxes


class Restraint(NamedTuple):
    """What acts on one component of a field, besides the densities."""

    conditions: Conditions
    loads: Points
    supports: Points


class Statement(ABC):
    """Find the fields that meet their restraints, and for which the weak form vanishes.

    The weak form is the sum of the integrals of the densities, less the work of the point loads.
    All of it may depend on the parameter of the `scope`.

    Attributes:
        scope: the meaning of the symbols, on one mesh.
        name: that of the density in the cells, for messages.
        in_cells: that density.
        on_faces: those on some faces.
        is_energy: whether the weak form is the variation of an energy.
        zero_mean: whether to take the solution that is orthogonal to what can be added to it.
        initial: a first guess, for the components of some fields.
        exact: for the components of some fields, expressions to measure the errors against.
    """

    scope: Scope
    name: str
    in_cells: Fluxes
    on_faces: list[FaceTerm]
    is_energy: bool
    zero_mean: bool
    initial: Mapping[str, list[Expr]]
    exact: Mapping[str, list[Expr]]

    @abstractmethod
    def restraint(self, field: str, component: int, parameter: float | None) -> Restraint: ...

    @abstractmethod
    def fluxes(self, name: str, density: Any, is_energy: bool) -> Fluxes:
        """Those of a further density in the cells, as its user gave it."""

    @abstractmethod
    def datum(self, name: str, expression: Expr, parameter: float | None) -> Field:
        """An expression with no field in it, as data that a point alone can be asked for."""

    @property
    def mesh(self) -> Mesh:
        return self.scope.mesh
