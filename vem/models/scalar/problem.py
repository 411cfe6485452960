"""The problem as a user states it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.errors import shown

from ...data import symbolic
from ...data.fields import Data, Field
from ...data.materials import Material, Named, anywhere, material
from ...problem import LinearProblem
from ...problem.conditions import REST, Condition, Part, checked_angle, part_of
from ...problem.points import Load, Support, loads_of, supports_of
from . import known
from .equation import Equation


class Problem(LinearProblem):
    """The equation ∇²:(c1 ∇²u) − ∇·(c2 ∇u) + c3 u = f, with its loads and conditions.

    Data are numbers, expressions in x, y and z, functions of those arrays, or solutions. On a plane
    mesh there is no z. The coefficients, f and the density may also be tables by region, or arrays
    by cell or vertex.

    Args:
        f: the load. With it, boundary data that are left out are zero. Without it, f and those
            data are derived from `exact`.
        c1, c2, c3: the coefficients. With c1 = 0 the equation has second order.
        boundary: one kind of condition for the whole boundary, or a list of `Condition`s, of which
            the first that matches a face applies. By default "clamped", or "value" when c1 is 0.
        exact: a solution to measure the errors against.
        form: "hessian", or "laplacian" for the leading term Δ(c1 Δu).
        feature_angle: in degrees. Boundary faces that meet at less are taken as facets of one
            smooth surface.
        loads, supports: `Load`s and `Support`s, which act at points.
        zero_mean: where the conditions do not fix a solution, whether to take the one that is
            orthogonal to what can be added to it.
        data: arrays and solutions, by the names that expressions may use for them.
        density: the mass of a unit volume. Only `modes` uses it, and needs no load.

    Raises:
        InputError: if a datum cannot be read, a coefficient is negative, or a condition does not
            suit the equation. What depends on the mesh is checked in a solve.

    Example:
        A plate that is clamped along one side, with a force at a far corner:

        >>> import vem
        >>> cantilever = vem.Problem(
        ...     boundary=[vem.Condition("clamped", "x == 0"), vem.Condition("free")],
        ...     loads=vem.Load(at=[1, 1, 0], force=2),
        ... )
        >>> cantilever.has_load, cantilever.equation.fourth_order
        (True, True)
    """

    equation: Equation

    def __init__(
        self,
        f: Material | None = None,
        *,
        c1: Material = 1,
        c2: Material = 0,
        c3: Material = 0,
        boundary: str | Condition | Sequence[Condition] | None = None,
        exact: Data | None = None,
        form: str = "hessian",
        feature_angle: float = 30,
        loads: Load | Sequence[Load] = (),
        supports: Support | Sequence[Support] = (),
        zero_mean: bool = False,
        data: Named | None = None,
        density: Material = 1,
    ) -> None:
        self._named = named = {} if data is None else data
        if not isinstance(named, Mapping) or not all(isinstance(name, str) for name in named):
            raise InputError(f"data must map names to arrays or solutions, not be {shown(data)}")
        self.equation = equation = Equation(c1, c2, c3, form, named)
        if not equation.fourth_order and equation.c2.constant == 0:
            raise InputError("c1 and c2 are both 0: one of them must be positive")
        if not isinstance(zero_mean, bool | np.bool_):
            raise InputError(f"zero_mean must be true or false, not {shown(zero_mean)}")
        self.feature_angle = checked_angle(feature_angle)
        self.zero_mean = bool(zero_mean)

        self.exact = None
        self._derived: dict[str, Any] = {}
        if exact is not None:
            self.exact = anywhere("the exact solution", exact, named)
            if f is None:
                f, self._derived = equation.data_of(self.exact)
        self.loads = loads_of(loads, named)
        self.supports = supports_of(supports, self._derived.get("g1", 0), named)
        self.has_load = f is not None or len(self.loads.x) > 0
        name = "f (derived from the exact solution)" if self._derived else "f"
        self.f = material(name, 0 if f is None else f, named)
        self.density = material("the density", density, named)
        if self.density.constant is not None and not 0 < self.density.constant < np.inf:
            raise InputError(f"the density is {self.density.constant:g}, and must be positive")
        if not equation.fourth_order:
            self._refuse_points()

        self.parts = []
        for number, condition in enumerate(_conditions(boundary, equation), start=1):
            part = part_of(condition, equation, self._derived, named)
            if part.label in ("c3", REST, *(other.label for other in self.parts)):
                part = replace(part, label=f"{part.label} ({number})")
            self.parts.append(part)

    @staticmethod
    def from_solution(
        u: str | symbolic.Expr,
        c1: Data = 1,
        c2: Data = 0,
        c3: Data = 0,
        boundary: str | Condition | Sequence[Condition] | None = None,
        form: str = "hessian",
        feature_angle: float = 30,
    ) -> Problem:
        """The problem that the expression u solves.

        The other arguments and the errors are those of `Problem`, whose f and boundary data follow
        from u.
        """
        return Problem(
            c1=c1, c2=c2, c3=c3, boundary=boundary, exact=u, form=form, feature_angle=feature_angle
        )

    @property
    def manufactured(self) -> bool:
        """Whether f was derived from the exact solution. No computation depends on it."""
        return bool(self._derived)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In release d93e108, the problem itself kept the lineage of a refined mesh."""
        vars(self).update({k: v for k, v in state.items() if k not in ("_lineage", "manufactured")})
        if lineage := state.get("_lineage"):
            vars(self).update(vars(self.descended(lineage)))

    def unloaded(self) -> Problem:
        bare = super().unloaded()
        bare._derived = {}
        return bare

    def known_solution(self, mesh: Mesh) -> Field | None:
        bound = self.on(mesh)
        return known.known_solution(bound, bound.equation, mesh)

    def rest(self) -> Part:
        """The condition on boundary faces that no part selects."""
        return part_of(Condition("free", REST), self.equation, self._derived, self._named)

    def _refuse_points(self) -> None:
        """Refuse loads and supports at points, which an equation of second order cannot take.

        In two or three dimensions a function in H² has point values, and one in H¹ has none.
        """
        if len(self.loads.x):
            raise InputError(
                "with c1 = 0 the equation has second order, and a point load gives it infinite "
                "energy and no limit there: spread the force over a small region, as f"
            )
        if len(self.supports.x):
            raise InputError(
                "with c1 = 0 the equation has second order, and a point cannot hold its solution: "
                "prescribe u on some faces, or ask for zero_mean"
            )


def _conditions(boundary: Any, equation: Equation) -> Iterable[Condition]:
    """From any of the ways in which `boundary` may be given."""
    if boundary is None:
        return [Condition("clamped" if equation.fourth_order else "value")]
    if isinstance(boundary, str):
        return [Condition(boundary)]
    return boundary if np.iterable(boundary) else [boundary]
