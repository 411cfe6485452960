"""∂u/∂t = ∇·M∇(ψ′(u) − κ Δu) + f with no flux through the boundary, as a user states it."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.tools.errors import place, shown

from ...data.choices import Less, Where
from ...data.coordinates import check_symbols
from ...data.expressions import POSITION, differentiate, expression_of
from ...data.fields import Constant, Field
from ...data.materials import Material, Named, material
from ...data.transient import ARGUMENTS, T, Transient, exact_at
from ...problem.linear import LinearProblem
from ...solution.course import ModelInTime
from ..scalar.problem import Problem
from .course import Separation
from .potential import Potential, U
from .walls import checked_angles


class CahnHilliard(ModelInTime):
    """Phase separation, with no flux through the boundary: a problem for `evolve`.

    The free energy is F = ∫ potential(u) + (kappa/2) |∇u|², and the chemical potential is
    mu = δF/δu. Then ∂u/∂t = ∇·(mobility ∇mu) + source.

    Args:
        potential: an expression in u, and perhaps in x, y and z.
        kappa: a positive number.
        mobility: a positive number, or an expression like the potential. It may vanish, and is
            taken as 0 where it is negative.
        initial: u at the start, given like a `Problem`'s f.
        noise: adds a number from −noise to noise to the initial value in each cell, and keeps the
            mass.
        seed: from which that noise is drawn.
        source: given like f, and it may also depend on t and on u.
        exact: a solution in x, y, z and t to measure the errors against. It gives the initial value
            and the source if they are left out, and must have no flux through the boundary.
        contact_angle: in degrees, between a wall and the interface, within the phase that has the
            greater u. One number for all walls, or a dict by a choice of faces. By default 90.
        feature_angle, data: as for a `Problem`.
        define: as for an `Equation`: names for a source in u, and for what is asked of the results.

    Raises:
        InputError: if a datum cannot be read or is out of range, or if there is no start.
    """

    # The pickles of release d93e108 lack these.
    contact_angle: Mapping[Any, float] = {}
    _reaction: Any = None
    _data: Named = {}
    _define: Mapping[str, Any] = {}

    def __init__(
        self,
        potential: str | float | sp.Expr = "(u^2 - 1)^2/4",
        kappa: float = 1,
        mobility: str | float | sp.Expr = 1,
        initial: Material | None = None,
        *,
        noise: float = 0,
        seed: int = 0,
        source: Material | None = None,
        exact: str | sp.Expr | None = None,
        feature_angle: float = 30,
        data: Named | None = None,
        contact_angle: float | Mapping[Any, float] | None = None,
        define: Mapping[str, Any] | None = None,
    ) -> None:
        self.potential = Potential(potential)
        self.kappa = _positive("kappa", kappa)
        self.mobility = _mobility(mobility)
        self.contact_angle = checked_angles(contact_angle)
        self._data = dict(data or {})
        self._define = dict(define or {})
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
        if _mentions_u(source) and "u" not in self._data:
            self._reaction = source
            source = None
        self.source = Transient("the source", 0 if source is None else source, data or {})

    @property
    def isolated(self) -> bool:
        """Whether there is no source."""
        steady = self.source.steady
        return steady is not None and steady.constant == 0 and self._reaction is None

    def initial(self, t: float) -> Field:
        """Without the noise, for a start at the time t."""
        if self._initial is None and self.exact is not None:
            return exact_at(self.exact, t)
        return self._initial or Constant("initial", 0)

    def _course(self, where: Any, start: float) -> Separation:
        mesh = getattr(where, "mesh", where)
        named = {"exact solution": self.exact, "potential": self.potential.expression}
        for name, expression in (named | {"mobility": self.mobility}).items():
            if isinstance(expression, sp.Expr) and isinstance(mesh, Mesh):
                with place(f"the {name}"):
                    check_symbols(expression, mesh.dimension)
        return Separation(self, where, start)

    def _source_of(self, u: sp.Expr) -> sp.Expr:
        def diffusion(c: sp.Expr, v: sp.Expr) -> sp.Expr:
            return sp.Add(*(differentiate(c * differentiate(v, i), i) for i in range(3)))

        if u.has(Less, Where):
            raise InputError("a source cannot be derived across the jump of a comparison")
        mu = self.potential.slope.subs(U, u) - self.kappa * diffusion(sp.S.One, u)
        return u.diff(T) - diffusion(sp.sympify(self.mobility).subs(U, u), mu)


def _mobility(given: Any) -> float | sp.Expr:
    if isinstance(given, str | sp.Expr):
        with place("the mobility"):
            expression = expression_of(given, (U, *POSITION))
        if not expression.is_number:
            return expression
        given = float(expression)
    return _positive("the mobility", given)


def _mentions_u(source: Any) -> bool:
    if isinstance(source, Mapping):
        return any(map(_mentions_u, source.values()))
    return isinstance(source, str | sp.Expr) and bool(re.search(r"(?<![\w.])u\b", str(source)))


def _positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive number, not {shown(value)}")
    return float(value)
