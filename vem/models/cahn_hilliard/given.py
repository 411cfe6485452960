"""What the other modules of this model read of a `CahnHilliard`."""

from collections.abc import Mapping
from typing import Any, Protocol

import sympy as sp

from ...data.fields import Field
from ...data.materials import Named
from ...data.transient import Transient
from ...problem.linear import LinearProblem
from .potential import Potential


class Given(Protocol):
    potential: Potential
    kappa: float
    mobility: float | sp.Expr
    source: Transient
    noise: float
    seed: int
    exact: sp.Expr | None
    contact_angle: Mapping[Any, float]
    walls: LinearProblem  # for their condition in the C¹ space
    _reaction: Any  # a source that depends on u, in place of the other
    _data: Named
    _define: Mapping[str, Any]

    @property
    def isolated(self) -> bool: ...

    def initial(self, t: float) -> Field: ...
