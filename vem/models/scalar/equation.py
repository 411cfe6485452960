"""∇²:(c1 ∇²u) − ∇·(c2 ∇u) + c3 u = f, and the data that follow from a solution of it."""

from __future__ import annotations

import copy
from collections.abc import Callable
from itertools import product
from typing import Self

from meshgen import InputError
from meshgen.tools.errors import unknown

from ...data import symbolic
from ...data.fields import Data, Field
from ...data.materials import Material, Named, material
from ...problem.form import Form

FORMS = ("hessian", "laplacian")


class Equation(Form):
    """The coefficients, and whether the leading `form` is ∇²u : ∇²v or Δu Δv."""

    names = {2: "c1", 1: "c2", 0: "c3"}

    def __init__(self, c1: Material, c2: Material, c3: Material, form: str, named: Named) -> None:
        if not isinstance(form, str) or form not in FORMS:
            raise InputError(unknown("form", form, FORMS))
        self.form = form
        self.c1 = material("c1", c1, named)
        self.c2 = material("c2", c2, named)
        self.c3 = material("c3", c3, named)
        for c in self.c1, self.c2, self.c3:
            if c.constant is not None and c.constant < 0:
                raise InputError(f"{c.name} is {c.constant:g}, and must not be negative")
        self.fourth_order = self.c1.constant != 0

    def mapped(self, change: Callable[[Field], Field]) -> Self:
        other = copy.copy(self)
        other.c1 = change(self.c1)
        other.c2 = change(self.c2)
        other.c3 = change(self.c3)
        return other

    @property
    def laplacian(self) -> bool:
        return self.form == "laplacian"

    @property
    def coefficients(self) -> dict[int, Field]:
        by_order = {2: self.c1, 1: self.c2, 0: self.c3}
        return {order: c for order, c in by_order.items() if c.constant != 0}

    def fluxes(self, u: Field) -> tuple[symbolic.Matrix, symbolic.Matrix]:
        """The moments M (3, 3) and the flux q = c2 ∇u − div M, so that f = c3 u − div q."""
        moments = symbolic.zeros(3)
        if self.fourth_order:
            hessian = symbolic.Matrix(3, 3, [u.derivative(*a) for a in product(range(3), repeat=2)])
            bending = hessian if self.form == "hessian" else hessian.trace() * symbolic.eye(3)
            moments = self.c1.derivative() * bending
        c2 = self.c2.derivative()
        flux = [c2 * u.derivative(i) - _divergence(moments.row(i)) for i in range(3)]
        return moments, symbolic.Matrix(flux)

    def data_of(self, u: Field) -> tuple[symbolic.Expr, dict[str, Data | list[Data]]]:
        """The load and the boundary data for which u is the solution."""
        for given in u, self.c1, self.c2:
            if given.jumps:
                raise InputError(
                    f"{given.name} has a comparison, and data cannot be derived across a jump: "
                    "give f and the boundary data"
                )
        n = symbolic.Matrix(symbolic.NORMAL)
        moments, flux = self.fluxes(u)
        f = self.c3.derivative() * u.derivative() - _divergence(flux)
        slope = n.dot([u.derivative(i) for i in range(3)])
        return f, {
            "g1": u.derivative(),
            "g2": slope,
            "moment": [*moments @ n],
            "shear": flux.dot(n),
        }


def _divergence(vector: symbolic.Matrix) -> symbolic.Expr:
    return symbolic.Add(*[symbolic.differentiate(entry, i) for i, entry in enumerate(vector)])
