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
from ..spaces.polytope import inverse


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
    """Of a coefficient's `values` (...) at x (..., 3)."""
    rounding = 1e-14 * np.abs(values).max()
    if (values <= 0 if positive else values < -rounding).any():
        worst = np.unravel_index(values.argmin(), values.shape)
        need = "be positive" if positive else "not be negative"
        raise InputError(f"{name} is {values[worst]:.6g} at {point(x[worst])}, and must {need}")


def _term(e: Element, c: Field, order: int, laplacian: bool, positive: bool) -> Term:
    """The form of the derivatives of `order`."""
    projector = e.projector(order)
    k = e.basis.degree
    b, _, n = projector.shape
    if c.constant is None:
        values = c.in_cells(e.cells, e.rule.points)
        check_sign(c.name, e.rule.points, values, positive)
        weighted = e.weighted_mass(values, k - order)
    else:
        weighted = c.constant * e.mass[:, : e.count(k - order), : e.count(k - order)]
    mean = weighted[:, 0, 0] / e.mass[:, 0, 0]
    if order == 0:
        return Term(order, projector, weighted, projector, mean)
    if c.constant is not None and not laplacian:
        gram = c.constant * e.stiffness(order, k)
        return Term(order, projector, gram, projector, mean)

    # Derivatives of the elliptic projection would lose an order here: project them in L² instead.
    if order == 1:
        moments = e.nabla
    elif laplacian:
        moments = e.hessian[:, [0, 4, 8]].sum(axis=1, keepdims=True)
    else:
        mixed = (e.hessian[:, [1, 2, 5]] + e.hessian[:, [3, 6, 7]]) / np.sqrt(2)
        moments = np.concatenate([e.hessian[:, [0, 4, 8]], mixed], axis=1)
    components, size = moments.shape[1:3]
    rows = inverse(e.mass[:, :size, :size])[:, None] @ moments
    gram = block_diag(*[weighted] * components)
    return Term(order, rows.reshape(b, -1, n), gram, projector, mean, laplacian)


def terms(e: Element, equation: Form) -> dict[int, Term]:
    """The terms that are present, by their order of derivative."""
    laplacian = equation.laplacian
    leading = equation.leading
    return {
        order: _term(e, c, order, laplacian and order == 2, 0 < order == leading)
        for order, c in equation.coefficients.items()
    }
