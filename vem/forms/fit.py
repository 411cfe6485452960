"""The fitted stabilisation, which gives the polynomials of degree k + 1 their true energy.

Let q be the r monomials of degree k + 1, less their projections on degree k. With G their Gram
matrix in the form, and R the dofs of what the discrete projector leaves of them, w = v − Πv gets

    S(w, w) = min over c of cᵀ G c + s |R c − w|².

So w is explained by a polynomial as far as that is cheap. The rest costs γ times as much as a
typical polynomial with dofs of its size.
"""

from dataclasses import dataclass

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element
from ..spaces.polytope import inverse

GAMMA = {2: 16, 3: 5, 4: 5}  # by the order k of the space


@dataclass(frozen=True, eq=False)
class Fit:
    """The stabilisation of one form with the coefficient 1, on b cells."""

    q: Array  # (b, N + r, r): coefficients in the monomials up to degree k + 1
    G: Array  # (b, r, r)
    R: Array  # (b, n, r)
    s: Array  # (b,)
    response: Array  # (b, r, r): the minimum is at c = response Rᵀ w

    def minimum(self, w: Array) -> tuple[Array, Array]:
        """c (b, r) and S(w, w) (b,), for the dofs w (b, n)."""
        c = np.matvec(self.response, np.vecmat(w, self.R))
        rest = np.matvec(self.R, c) - w
        return c, np.vecdot(c, np.matvec(self.G, c)) + self.s * np.vecdot(rest, rest)


def fit(e: Element, order: int) -> Fit:
    """For the derivatives of `order`. Order 0 needs a rule of degree 2k + 2."""
    q, G = _remainders(e, order)
    R = e.next_dofs - e.dof_matrix @ (e.projector(order) @ e.next_dofs)
    RtR = R.mT @ R
    s = _weight(e, G, R)
    scaled = s[:, None, None]
    return Fit(q, G, R, s, scaled * inverse(G + scaled * RtR))


def _remainders(e: Element, order: int) -> tuple[Array, Array]:
    """q and G. The part of q that the form does not see is left zero."""
    if order:
        gram = e.raised.stiffness(e.raised.derivatives(order, e.basis.degree + 1))
    else:
        m = e.raised.basis.values(e.rule.points)
        gram = (m * e.rule.weights[:, None]) @ m.mT
    size = e.dof_matrix.shape[2]
    seen, r = slice(e.count(order - 1), size), gram.shape[1] - size
    q = np.zeros((len(gram), size + r, r))
    q[:, seen] = -inverse(gram[:, seen, seen]) @ gram[:, seen, size:]
    q[:, size:] = np.eye(r)
    return q, q.mT @ gram @ q


def _weight(e: Element, G: Array, R: Array) -> Array:
    """(b,): s = γ r / trace(G⁻¹ R̃ᵀR̃), where R̃ is R less the nearest linear functions.

    Across a cell of thickness t, the projector's slope errs in proportion to 1 / t. Left in R,
    that would make s vanish like t².
    """
    b, n, size = e.dof_matrix.shape
    if n == size:  # every function is a polynomial: w = 0, and R is only rounding
        return np.zeros(b)
    linear = e.dof_matrix[:, :, :4]
    curved = R - linear @ (inverse(linear.mT @ linear) @ (linear.mT @ R))
    trace = np.einsum("bij,bij->b", inverse(G), curved.mT @ curved)
    return GAMMA[e.basis.degree] * G.shape[1] / trace
