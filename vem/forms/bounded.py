"""v and ∇v as polynomials that the stiffness bounds, for the forms that work against it.

They are those of the elliptic projection, with only those moments corrected that the dofs give.
Π⁰ and Π^∇ rest on enhanced moments too, and can be far larger than v at high orders and in flat
cells. That makes spurious eigenvalues, and spurious growth under a destabilising term. From order 5
on, the gradient here is bounded only in round cells.
"""

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element
from ..spaces.polytope import inverse, turned
from . import projections


def value(e: Element) -> Array:
    """(b, 1, N, n): the map from the dofs to the polynomial that stands for v."""
    return _corrected(e, e.projector(2)[:, None], e.known[:, None])


def gradient(e: Element) -> Array:
    """(b, d, N of k − 1, n): the map from the dofs to the polynomials that stand for ∇v.

    The components are along the cells' axes. By parts, the dofs give degree k − 3 of them.
    """
    k = e.basis.degree
    p = e.basis.derivative @ e.pi_delta[:, None]
    corrected = _corrected(e, p, e.gradient_moments(e.value, e.known, max(k - 3, 0)))
    if k > 2:
        return corrected
    # At order 2 the stiffness does not bound the mean slope across a flat cell: it errs like the
    # cell's length over its width. It counts with the inverse of that, and ∮ ∇v gives the rest.
    integrals = e.gradient[:, :, 0, 0]  # ∮ ∇v
    area = np.vecdot(e.value[:, 0, 0], e.dof_matrix[:, :, 0])
    defect = integrals - integrals @ e.dof_matrix @ e.pi_delta
    p[:, :, 0] += turned(e.basis.axes, defect) / area[:, None, None]
    widths = e.basis.scales / e.basis.scales.max(axis=1, keepdims=True)
    return p + widths[:, :, None, None] * (corrected - p)


def derivatives(e: Element, order: int) -> Array:
    """As `projections.in_cells`, with the bounded `gradient` of a C¹ space."""
    if order == 1 and e.smooth:
        return turned(e.basis.axes.mT, gradient(e))
    return projections.in_cells(e, order)


def _corrected(e: Element, p: Array, moments: Array) -> Array:
    """The polynomials nearest in L² to p (b, r, N, n) that have these `moments` (b, r, M, n)."""
    M = moments.shape[2]
    N = p.shape[2]
    p = p.copy()
    if M:
        defect = moments - e.mass[:, None, :M, :N] @ p
        p[:, :, :M] += inverse(e.mass[:, :M, :M])[:, None] @ defect
    return p
