"""The terms of the equation on one batch of cells, for any space."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point

from ..data.fields import Field
from ..problem import Form
from ..spaces import Element
from ..spaces.cuts import Cuts
from . import projections


@dataclass(frozen=True, eq=False)
class Term:
    """(rows v)ᵀ gram (rows w), to be stabilised on v − Πv, with Π the `projector`."""

    order: int  # of the derivatives
    rows: Array  # (b, r, n)
    gram: Array  # (b, r, r)
    projector: Array  # (b, N, n)
    mean: Array  # (b,): of the coefficient
    laplacian: bool = False


def check_sign(name: str, x: Array, values: Array, positive: bool) -> None:
    """Refuse a coefficient's `values` (...) at x (..., d) below 0, or at 0 if `positive`."""
    rounding = 1e-14 * np.abs(values).max()
    if (values <= 0 if positive else values < -rounding).any():
        worst = np.unravel_index(values.argmin(), values.shape)
        need = "be positive" if positive else "not be negative"
        raise InputError(f"{name} is {values[worst]:.6g} at {point(x[worst])}, and must {need}")


def _term(
    e: Element, c: Field, order: int, laplacian: bool, positive: bool, cuts: Cuts | None
) -> Term:
    """∫ c ∇ʲu : ∇ʲv for j = `order`, or ∫ c Δu Δv. If `positive`, c must not vanish."""
    projector = e.projector(order)
    b, _, n = projector.shape
    k = e.basis.degree
    if c.constant is None:
        values = c.in_cells(e.cells, e.rule.points)
        check_sign(c.name, e.rule.points, values, positive)
        weighted = e.weighted_mass(values, k - order, cuts)
    else:
        size = e.count(k - order)
        weighted = c.constant * e.mass[:, :size, :size]
    mean = weighted[:, 0, 0] / e.mass[:, 0, 0]

    if order == 0:
        return Term(order, projector, weighted, projector, mean)
    if c.constant is not None and not laplacian:
        return Term(order, projector, c.constant * e.stiffness(order, k), projector, mean)

    # Derivatives of the elliptic projection would lose an order here: project them in L² instead.
    rows = _squared(projections.in_cells(e, order), e.basis.dim, order, laplacian)
    gram = block_diag(*[weighted] * rows.shape[1])
    return Term(order, rows.reshape(b, -1, n), gram, projector, mean, laplacian)


def _squared(derivatives: Array, d: int, order: int, laplacian: bool) -> Array:
    """(b, r, N, n): r functions whose squares sum to |∇ʲv|², or to (Δv)²."""
    if order == 1:
        return derivatives
    is_pure = np.equal(*np.triu_indices(d))
    if laplacian:
        return derivatives[:, is_pure].sum(axis=1, keepdims=True)
    return derivatives * np.where(is_pure, 1, np.sqrt(2))[:, None, None]


def terms(e: Element, equation: Form, cuts: Cuts | None = None) -> dict[int, Term]:
    """The terms that are present, by their order of derivative. `cuts` are those of order 0."""
    laplacian = equation.laplacian
    leading = equation.leading
    return {
        order: _term(
            e, c, order, laplacian and order == 2, 0 < order == leading, None if order else cuts
        )
        for order, c in equation.coefficients.items()
    }
