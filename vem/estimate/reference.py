"""The estimate for densities: each component is surveyed as the solution of a reference problem.

That problem has the component's conditions and point forces, and the isotropic form that has the
weights of its stabilisation. It measures the errors. What is left unsatisfied, in the cells and
between them, is that of the true equation.
"""

import copy
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array

from ..data.fields import Constant, Field
from ..data.materials import Tabulated
from ..problem import Form, LinearProblem, Part, Points
from ..problem.linear import TrueEquation
from ..problem.steady import Restraint, Statement
from .survey import Estimate, Survey

# Of the largest field, by energy. A fainter one may be nothing but error, so its error and its
# change in a second solve are measured against this.
FAINT = 0.1


class Isotropic(Form):
    """The form whose coefficients are the `weights` (c, 3) of a component in a `statement`."""

    def __init__(self, statement: Statement, weights: Array) -> None:
        self.names = dict(statement.names)
        self.poisson = statement.poisson
        self._coefficients: dict[int, Field] = {
            j: Tabulated(self.names[j], weights[:, j]) for j in (2, 1, 0) if weights[:, j].any()
        }
        self.fourth_order = 2 in self._coefficients

    @property
    def coefficients(self) -> dict[int, Field]:
        return self._coefficients

    @property
    def laplacian(self) -> bool:
        return False

    def mapped(self, change: Callable[[Field], Field]) -> Self:
        other = copy.copy(self)
        other._coefficients = {j: change(c) for j, c in self._coefficients.items()}
        return other


def has_leading_term(weights: Array) -> bool:
    """Whether a component with these `weights` (c, 3) is stiff against derivatives everywhere."""
    orders = np.flatnonzero(weights.any(axis=0))
    return bool(orders.any() and weights[:, orders[-1]].all())


class Reference(LinearProblem):
    """That of one component. The `loads` are all the forces on it that act at points."""

    has_load = True
    zero_mean = False
    exact = None
    density = Constant("1", 1)

    def __init__(
        self,
        statement: Statement,
        restraint: Restraint,
        weights: Array,
        f: Field,
        loads: Points,
        true_equation: TrueEquation,
    ) -> None:
        self._conditions = restraint.conditions
        self.parts = restraint.conditions.parts
        self.feature_angle = restraint.conditions.feature_angle
        self.supports = restraint.supports
        self.equation = Isotropic(statement, weights)
        self.f = f
        self.loads = loads
        self._stands_for = true_equation
        self._descent = statement.scope.lineage

    def rest(self) -> Part:
        return self._conditions.rest()

    def known_solution(self, mesh: Mesh) -> Field | None:
        return self._conditions.known_solution(mesh)


def combined(surveys: Mapping[str, list[Survey]], stiffness: Mapping[str, float]) -> Estimate:
    """From the `surveys` of each field's components: the root of the fields' squared errors."""
    largest = max(survey.size for own in surveys.values() for survey in own)
    sizes = {f: np.array([s.size / largest for s in own]) ** 2 for f, own in surveys.items()}
    least = FAINT**2 * max(stiffness[field] * own.sum() for field, own in sizes.items())
    squares = np.sum(
        [
            sizes[field]
            @ [survey.estimate.indicators**2 for survey in own]
            / max(sizes[field].sum(), least / stiffness[field])
            for field, own in surveys.items()
        ],
        axis=0,
    )
    return Estimate(float(np.sqrt(squares.sum())), np.sqrt(squares))
