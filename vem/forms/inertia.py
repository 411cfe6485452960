"""The right-hand form of an eigenproblem, as a sum of squares: B = Fᵀ F.

Two choices keep spurious modes out.

- B has no stabilisation. What the projection leaves of v has stiffness and no mass, so it belongs
  to infinite eigenvalues. A stabilisation would give it finite ones, even below the true ones.
- B sees v through the elliptic projection, which the stiffness bounds, with only those moments
  corrected that the dofs give. Π⁰ and Π^∇ rest on enhanced moments too, and can be far larger than
  v at high orders and in flat cells.
"""

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools.arrays import Array, Ragged

from ..data.fields import Field
from ..spaces import Element, Space
from ..spaces.polytope import inverse, turned
from .terms import check_sign


def factor(space: Space, c: Field, order: int) -> csr_array:
    """F (rows, size), such that |F v|² stands for ∫ c v² at `order` 0, and ∫ c |∇v|² at order 1."""
    check_sign(c.name, *c.at_vertices(space.mesh), positive=False)

    def local(e: Element) -> tuple[Array, Ragged]:
        values = c.in_cells(e.cells, e.rule.points)
        check_sign(c.name, e.rule.points, values, positive=True)
        weights, vectors = np.linalg.eigh(e.weighted_mass(values, space.order - order))
        root = np.sqrt(weights.clip(0))[..., None] * vectors.mT
        rows = root[:, None] @ (_gradient(e) if order else _value(e))
        return rows.ravel(), Ragged.of(e.dofs.repeat(rows.shape[1] * rows.shape[2], axis=0))

    entries, columns = zip(*space.map("Mass", local, 2 * space.order + 1), strict=True)
    dofs = Ragged.join(columns)
    return csr_array((np.concatenate(entries), dofs.values, dofs.offsets), (len(dofs), space.size))


def _value(e: Element) -> Array:
    """(b, 1, N, n)."""
    return _corrected(e, e.projector(2)[:, None], e.known[:, None])


def _gradient(e: Element) -> Array:
    """(b, 3, N of k − 1, n), along the cells' axes. By parts, the dofs give degree k − 3 of it."""
    k, p = e.basis.degree, e.basis.derivative @ e.pi_delta[:, None]
    corrected = _corrected(e, p, e.gradient_moments(e.value, e.known, max(k - 3, 0)))
    if k > 2:
        return corrected
    # At order 2 the stiffness does not bound the mean slope across a flat cell: it errs like the
    # cell's length over its width. It counts with the inverse of that, and ∮ ∇v gives the rest.
    integrals, area = e.gradient[:, :, 0, 0], np.vecdot(e.value[:, 0, 0], e.dof_matrix[:, :, 0])
    defect = integrals - integrals @ e.dof_matrix @ e.pi_delta
    p[:, :, 0] += turned(e.basis.axes, defect) / area[:, None, None]
    widths = e.basis.scales / e.basis.scales.max(axis=1, keepdims=True)
    return p + widths[:, :, None, None] * (corrected - p)


def _corrected(e: Element, p: Array, moments: Array) -> Array:
    """The polynomials nearest in L² to p (b, r, N, n) that have these `moments` (b, r, M, n)."""
    M, N, p = moments.shape[2], p.shape[2], p.copy()
    if M:
        defect = moments - e.mass[:, None, :M, :N] @ p
        p[:, :, :M] += inverse(e.mass[:, :M, :M])[:, None] @ defect
    return p
