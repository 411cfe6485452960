"""∇²:(c1 ∇²u) − ∇·(c2 ∇u) + c3 u = f, with a condition on each part of the boundary."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import product

import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, unknown

from .data.expressions import NORMAL, differentiate, quoted
from .data.fields import Data, Field
from .data.selectors import Selector

FORMS = ("hessian", "laplacian")
# Each kind of condition, with the data that it takes.
KINDS = {
    "clamped": ("g1", "g2"),
    "value": ("g1", "moment"),
    "normal": ("g2", "shear"),
    "free": ("moment", "shear"),
}


@dataclass(frozen=True)
class Condition:
    """A boundary condition on the faces `where`: a name, a predicate, a function or a list.

    The `kind` "clamped" sets u = g1 and ∂ₙu = g2, "value" only the first, "normal" only the
    second, and "free" neither. The natural data add ∫ moment ∂ₙv + shear v to the load;
    a `moment` of three components adds ∫ moment · ∇v. Data may depend on nx, ny and nz.
    """

    kind: str
    where: Selector = "all"
    _: KW_ONLY
    g1: Data | None = None
    g2: Data | None = None
    moment: Data | Sequence[Data] | None = None
    shear: Data | None = None


@dataclass(frozen=True)
class Part:
    """A condition with all its data. The moment has one component, the normal one, or three."""

    name: str
    kind: str
    where: Selector
    g1: Field
    g2: Field
    moment: list[Field]
    shear: Field

    @property
    def sets_value(self) -> bool:
        return "g1" in KINDS[self.kind]

    @property
    def sets_slope(self) -> bool:
        return "g2" in KINDS[self.kind]

    def within(self, low: Array, high: Array) -> Part:
        """With data that are never asked for a point outside that box."""
        g1, g2, shear, *moment = (
            g.within(low, high) for g in (self.g1, self.g2, self.shear, *self.moment)
        )
        return replace(self, g1=g1, g2=g2, shear=shear, moment=moment)


class Equation:
    """The coefficients, and whether the leading `form` is ∇²u : ∇²v or Δu Δv."""

    def __init__(self, c1: Data, c2: Data, c3: Data, form: str) -> None:
        if form not in FORMS:
            raise InputError(unknown("form", form, FORMS))
        self.form = form
        self.c1, self.c2, self.c3 = Field("c1", c1), Field("c2", c2), Field("c3", c3)
        for c in self.c1, self.c2, self.c3:
            if c.constant is not None and c.constant < 0:
                raise InputError(f"{c.name} is {c.constant:g}, and must not be negative")
        self.fourth_order = self.c1.constant != 0

    @property
    def coefficients(self) -> dict[int, Field]:
        """Those of the terms that are present, by their order of derivative, from the highest."""
        return {j: c for j, c in {2: self.c1, 1: self.c2, 0: self.c3}.items() if c.constant != 0}

    def fluxes(self, u: Field) -> tuple[sp.Matrix, sp.Matrix]:
        """The moments M (3, 3) and the flux q = c2 ∇u − div M, so that f = c3 u − div q."""
        moments = sp.zeros(3)
        if self.fourth_order:
            hessian = sp.Matrix(3, 3, [u.derivative(*a) for a in product(range(3), repeat=2)])
            bending = hessian if self.form == "hessian" else hessian.trace() * sp.eye(3)
            moments = self.c1.derivative() * bending
        c2 = self.c2.derivative()
        flux = [c2 * u.derivative(i) - _divergence(moments.row(i)) for i in range(3)]
        return moments, sp.Matrix(flux)


def _divergence(vector: sp.Matrix) -> sp.Expr:
    return sp.Add(*[differentiate(component, i) for i, component in enumerate(vector)])


class Problem:
    """The equation, its load `f` and its `boundary` conditions.

    Data are numbers, expressions in x, y and z, or functions of three arrays. `boundary` is one
    kind of condition for the whole boundary or a list of `Condition`s, of which the first that
    matches a face applies. The default is "clamped", or "value" when c1 is 0.

    With `f`, data that are left out are zero and `exact` only measures errors. Without `f`, all
    that is left out is derived from `exact`. Boundary faces that meet at less than
    `feature_angle` degrees are taken as facets of one smooth surface.
    """

    def __init__(
        self,
        f: Data | None = None,
        *,
        c1: Data = 1,
        c2: Data = 0,
        c3: Data = 0,
        boundary: str | Condition | Sequence[Condition] | None = None,
        exact: Data | None = None,
        form: str = "hessian",
        feature_angle: float = 30,
    ) -> None:
        self.equation = equation = Equation(c1, c2, c3, form)
        if not equation.fourth_order and equation.c2.constant == 0:
            raise InputError("c1 and c2 are both 0: one of them must be positive")
        if not 0 <= feature_angle < 90:
            raise InputError(f"the feature angle must be from 0 to below 90, not {feature_angle}")
        if f is None and exact is None:
            raise InputError("give the load f, or an exact solution to derive it from")
        self.feature_angle: float = feature_angle
        self.manufactured: bool = f is None
        self.exact: Field | None = None if exact is None else Field("the exact solution", exact)

        self._derived: dict[str, Data | Sequence[Data]] = dict.fromkeys(
            KINDS["clamped"] + KINDS["free"], 0
        )
        if self.exact and f is None:
            u, n = self.exact, sp.Matrix(NORMAL)
            moments, flux = equation.fluxes(u)
            f = equation.c3.derivative() * u.derivative() - _divergence(flux)
            slope = n.dot([u.derivative(i) for i in range(3)])
            self._derived = {
                "g1": u.derivative(),
                "g2": slope,
                "moment": [*moments @ n],
                "shear": flux.dot(n),
            }
        name = "f (derived from the exact solution)" if self.manufactured else "f"
        self.f: Field = Field(name, f)

        if boundary is None:
            boundary = "clamped" if equation.fourth_order else "value"
        if isinstance(boundary, str | Condition):
            boundary = [Condition(boundary) if isinstance(boundary, str) else boundary]
        self.parts: list[Part] = [self._part(condition) for condition in boundary]

    @staticmethod
    def from_solution(
        u: str | sp.Expr,
        c1: Data = 1,
        c2: Data = 0,
        c3: Data = 0,
        boundary: str | Condition | Sequence[Condition] | None = None,
        form: str = "hessian",
        feature_angle: float = 30,
    ) -> Problem:
        """The problem that the expression u solves."""
        return Problem(
            c1=c1, c2=c2, c3=c3, boundary=boundary, exact=u, form=form, feature_angle=feature_angle
        )

    @property
    def homogeneous(self) -> bool:
        """Whether all that the conditions prescribe of u and ∂ₙu is zero."""
        values = [part.g1 for part in self.parts if part.sets_value]
        slopes = [part.g2 for part in self.parts if part.sets_slope]
        return all(g.constant == 0 for g in values + slopes)

    def rest(self) -> Part:
        """The condition on faces that no part selects."""
        return self._part(Condition("free", "the faces without a condition"))

    def _part(self, condition: Condition) -> Part:
        if not isinstance(condition, Condition):
            raise InputError(f"boundary: expected a vem.Condition, not {condition!r}")
        kind, where = condition.kind, condition.where
        if kind not in KINDS:
            raise InputError(unknown("kind of condition", kind, KINDS))
        name = f"the {kind} condition on {quoted(getattr(where, '__name__', where))}"
        given = {k: v for k in self._derived if (v := getattr(condition, k)) is not None}
        with place(name):
            self._check(kind, set(given))
        data = self._derived | given
        moment = data["moment"] if isinstance(data["moment"], list | tuple) else [data["moment"]]
        if len(moment) not in (1, 3):
            raise InputError(f"{name}: the moment has {len(moment)} components, not 1 or 3")

        def field(key: str, value: Data) -> Field:
            derived = self.manufactured and key not in given
            origin = " (from the exact solution)" if derived else ""
            return Field(f"{key} of {name}{origin}", value, True)

        g1, g2, shear = (field(key, data[key]) for key in ("g1", "g2", "shear"))
        return Part(name, kind, where, g1, g2, [field("moment", m) for m in moment], shear)

    def _check(self, kind: str, given: set[str]) -> None:
        if extra := given - set(KINDS[kind]):
            raise InputError(f"it takes {' and '.join(KINDS[kind])}, not {min(extra)}")
        if self.equation.fourth_order:
            if kind == "free" and self.equation.form == "laplacian":
                raise InputError(
                    "the Laplacian form is not coercive with a free boundary, since harmonic "
                    "functions cost no energy. Use the Hessian form"
                )
        elif given & {"g2", "moment"} or ("g2" in KINDS[kind] and not self.manufactured):
            raise InputError(
                "with c1 = 0 the equation has second order and takes one condition a face: "
                "value, or free with the flux c2 ∂ₙu as its shear"
            )
