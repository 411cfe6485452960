"""∂u/∂t = M Δ(ψ′(u) − κ Δu) + f with no flux through the boundary, as a user states it."""

import copy
from numbers import Real
from typing import Self

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.tools.errors import place, shown

from ...data.choices import Less, Where
from ...data.coordinates import check_symbols
from ...data.expressions import differentiate, expression_of
from ...data.fields import Constant, Field
from ...data.materials import Material, Named, material
from ...data.transient import ARGUMENTS, T, Transient, exact_at
from ...problem.linear import LinearProblem
from ...problem.times import Times
from ...spaces import Space
from ..scalar.problem import Problem
from .dynamics import PhaseDynamics
from .flow import Flow
from .potential import Potential, U

FEWEST_STEPS = 100  # by default, under a source that changes: longer ones could miss a pulse


class CahnHilliard:
    """Phase separation, with no flux through the boundary: a problem for `evolve`.

    The free energy is F = ∫ potential(u) + (kappa/2) |∇u|², and ∂u/∂t = mobility Δ(δF/δu) + source.

    Args:
        potential: an expression in u, and perhaps in x, y and z.
        kappa, mobility: positive numbers.
        initial: u at the start, given like a `Problem`'s f.
        noise: adds a number from −noise to noise to the initial value in each cell, and keeps the
            mass.
        seed: from which that noise is drawn.
        source: given like f, and it may also depend on t.
        exact: a solution in x, y, z and t to measure the errors against. It gives the initial value
            and the source if they are left out, and must have no flux through the boundary.
        feature_angle, data: as for a `Problem`.

    Raises:
        InputError: if a datum cannot be read or is out of range, or if there is no start.
    """

    def __init__(
        self,
        potential: str | float | sp.Expr = "(u^2 - 1)^2/4",
        kappa: float = 1,
        mobility: float = 1,
        initial: Material | None = None,
        *,
        noise: float = 0,
        seed: int = 0,
        source: Material | None = None,
        exact: str | sp.Expr | None = None,
        feature_angle: float = 30,
        data: Named | None = None,
    ) -> None:
        self.potential = Potential(potential)
        self.kappa = _positive("kappa", kappa)
        self.mobility = _positive("the mobility", mobility)
        self.noise = 0.0 if np.isscalar(noise) and noise == 0 else _positive("the noise", noise)
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"the seed must be a whole number from 0 on, not {shown(seed)}")
        self.seed = int(seed)
        # ∂ₙu = 0 is essential, and the flux's condition is natural.
        self.walls: LinearProblem = Problem(
            boundary="normal", feature_angle=feature_angle, data=data
        )

        self.exact: sp.Expr | None = None
        if exact is not None:
            with place("the exact solution"):
                if not isinstance(exact, str | sp.Expr | Real):
                    raise InputError(f"it must be an expression, not {shown(exact)}")
                self.exact = expression_of(exact, ARGUMENTS)
                source = self._source_of(self.exact) if source is None else source
        elif initial is None and not self.noise:
            raise InputError("give the initial value of u, or some noise")
        self._initial = None if initial is None else material("initial", initial, data or {})
        self.source = Transient("the source", 0 if source is None else source, data or {})

    @property
    def isolated(self) -> bool:
        """Whether there is no source."""
        return self.source.steady is not None and self.source.steady.constant == 0

    def initial(self, t: float) -> Field:
        """Without the noise, for a start at the time t."""
        if self._initial is None and self.exact is not None:
            return exact_at(self.exact, t)
        return self._initial or Constant("initial", 0)

    def _on(self, mesh: Mesh) -> Self:
        for name, expression in (
            ("exact solution", self.exact),
            ("potential", self.potential.expression),
        ):
            if expression is not None:
                with place(f"the {name}"):
                    check_symbols(expression, mesh.dimension)
        bound = copy.copy(self)
        bound.source = self.source.of_dimension(mesh.dimension)
        return bound

    def _dynamics(self, space: Space, times: Times, solver: str) -> PhaseDynamics:
        early = times.start + (times.end - times.start) / FEWEST_STEPS
        return PhaseDynamics(Flow(self, space), times, early, solver)

    def _longest_step(self, times: Times) -> float:
        is_steady = self.source.steady is not None
        return np.inf if is_steady else (times.end - times.start) / FEWEST_STEPS

    def _source_of(self, u: sp.Expr) -> sp.Expr:
        def laplacian(v: sp.Expr) -> sp.Expr:
            return sp.Add(*(differentiate(differentiate(v, i), i) for i in range(3)))

        if u.has(Less, Where):
            raise InputError("a source cannot be derived across the jump of a comparison")
        mu = self.potential.slope.subs(U, u) - self.kappa * laplacian(u)
        return u.diff(T) - self.mobility * laplacian(mu)


def _positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive number, not {shown(value)}")
    return float(value)
