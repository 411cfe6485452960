"""Equations for several fields, as the core sees them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from meshgen import Mesh
from meshgen.tools.arrays import Array

from .conditions import Conditions
from .points import Points
from .sites import Sites

if TYPE_CHECKING:
    from sympy import Expr

    from ..data.language.jets import Jet
    from ..data.language.scope import Scope

# A density that is linear in the test functions, as the factor of each of their derivatives
Fluxes = Mapping["Jet", "Expr"]


class FaceTerm(NamedTuple):
    """A density on some faces. If it holds a field, its force is a reaction, with this `label`."""

    name: str
    faces: Array
    fluxes: Fluxes
    label: str = ""


class PointTerm(NamedTuple):
    """The same at some points, each with its weight. Many of them can stand for a line."""

    name: str
    sites: Sites
    weights: Array
    fluxes: Fluxes
    label: str = ""
    is_line: bool = False


class RightSide(NamedTuple):
    """The quadratic form that an eigenvalue multiplies."""

    name: str
    in_cells: Fluxes
    at_points: Sequence[PointTerm] = ()
    never_positive: str = ""  # the message for that case, if the usual one will not do


class Gauge(NamedTuple):
    """A density whose integral a run follows from step to step. Those of one name add up."""

    name: str
    density: Expr
    faces: Array | None = None  # or else the cells


class Restraint(NamedTuple):
    """What acts on one component of a field, besides the densities."""

    conditions: Conditions
    loads: Points
    supports: Points


class Statement(ABC):
    """Find the fields that meet their restraints, and for which the weak form vanishes.

    The weak form is the sum of the integrals of the densities, less the work of the point loads.
    All of it may depend on the parameter of the `scope`. If that is the time, the densities may
    hold the fields' rates.

    Attributes:
        scope: the meaning of the symbols, on one mesh.
        name: that of the density in the cells, for messages.
        in_cells: that density.
        on_faces, at_points: those on some faces, and at some points.
        is_energy: whether the weak form is the variation of an energy.
        zero_mean: whether to take the solution that is orthogonal to what can be added to it.
        initial: a first guess or a start, for the components of some fields.
        restraint_data: the expressions in the restraints, if these may change in time.
        exact: for the components of some fields, expressions to measure the errors against.
        limits: expressions in the fields' values, which must be finite at the start of a run.
        results: names in the `scope`, which are reported beside the fields.
        signs: a line that says what their signs mean.
        pictured: the names that a picture shows, if that is not the first field alone.
        names: what messages call the coefficients of the derivatives of each order.
        poisson: as for a `Form`.
        instability: if an energy that is not least has no meaning, the message for that case.
    """

    scope: Scope
    name: str
    in_cells: Fluxes
    on_faces: list[FaceTerm]
    at_points: list[PointTerm]
    is_energy: bool
    zero_mean: bool
    initial: Mapping[str, list[Expr]]
    exact: Mapping[str, list[Expr]]
    restraint_data: Sequence[Expr] = ()
    limits: Sequence[Expr] = ()
    results: Sequence[str] = ()
    signs: str = ""
    pictured: Sequence[str] = ()
    names: Mapping[int, str] = {j: f"the term of order {2 * j}" for j in range(3)}
    poisson: float = 0
    instability: str = ""

    @abstractmethod
    def restraint(self, field: str, component: int, parameter: float | None) -> Restraint: ...

    @property
    def mesh(self) -> Mesh:
        return self.scope.mesh

    @property
    def all_fluxes(self) -> list[Fluxes]:
        """The density in the cells, then those on faces, then those at points."""
        return [self.in_cells, *(term.fluxes for term in self.on_faces + self.at_points)]
