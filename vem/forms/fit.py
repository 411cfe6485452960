"""The fitted stabilisation, which gives the polynomials of degree k + 1 their true energy.

Let q be the r monomials of degree k + 1, less their projections on degree k. With G their Gram
matrix in the form, and R the dofs of what the discrete projector leaves of them, w = v − Πv gets

    S(w, w) = min over c of cᵀ G c + s |R c − w|².

So w is explained by a polynomial as far as that is cheap. The rest costs γ times as much as a
typical polynomial with dofs of its size.
"""

from dataclasses import dataclass, replace

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element
from ..spaces.polynomials import products
from ..spaces.polytope import Polytope, inverse, solve
from .terms import Term

# γ, by the dimension and the order k. `make calibration` shows how the error depends on it.
GAMMA = {3: {2: 16, 3: 5, 4: 5, 5: 5, 6: 5}, 2: {2: 50, 3: 5, 4: 5, 5: 16, 6: 90}}
# Of a quadratic's Hessian, the Laplacian form holds only the trace, and the stabilisation has to
# hold the rest. It then charges this many times the energy of the projector's error too.
# Without that, tetrahedra are far too soft.
UNSEEN = 40
# The root of the least ratio of two energies in a cell that rounding leaves four digits of.
RESOLVED = 1e-6
# For the power k + 2, which is then as good as free. A few dofs cannot tell it from the lower ones,
# so with less energy rounding would take the fit.
LEAST_SHRINK = 0.1


@dataclass(frozen=True, eq=False)
class Fit:
    """S(w, w) = s |w|² − s (Rᵀw)ᵀ response (Rᵀw) on b cells, for the coefficient 1."""

    R: Array  # (b, n, r)
    s: Array  # (b,)
    response: Array  # (b, r, r): the minimum is at c = response Rᵀw


def fit(e: Element, term: Term) -> Fit:
    """The fitted stabilisation of a term. One of order 0 needs a rule of degree 2k + 2."""
    discrete = term.projector @ e.next_dofs
    R = e.next_dofs - e.dof_matrix @ discrete
    G = _energies(e, term, discrete)
    s = _weight(e, G, R)
    if e.shortened:
        shrink = e.shortened.scales / e.basis.scales
        r = R.shape[2]
        R, G = _with_axial_powers(e, term, shrink, R, G)
        G[:, :r, :r] *= _relief(e, shrink, term.order)
    scale = s[:, None, None]
    return Fit(R, s, scale * inverse(G + scale * (R.mT @ e.lowered(R))))


def unexplained(e: Element, term: Term, w: Array) -> Array:
    """(b,): s |R c − w|², the part of the stabilisation of w (b, n) that is no true energy."""
    found = fit(e, term)
    c = found.response @ found.R.mT @ e.lowered(w[..., None])
    rest = w[..., None] - found.R @ c
    return term.mean * found.s * (rest * e.lowered(rest)).sum(axis=(1, 2))


def _energies(e: Element, term: Term, discrete: Array) -> Array:
    """(b, r, r): G. The term's projector takes the monomials to `discrete` (b, N, r)."""
    N = e.dof_matrix.shape[2]
    gram = _gram(e, term.order)
    exact = _projections(e, gram, term.order)
    G = gram[:, N:, N:] - gram[:, N:, :N] @ exact
    if term.laplacian and e.basis.degree == 2:
        error = discrete - exact
        G += UNSEEN * error.mT @ gram[:, :N, :N] @ error
    return G


def _gram(e: Element, order: int) -> Array:
    """(b, N + r, N + r): the products of the derivatives of the monomials up to degree k + 1."""
    basis = e.raised.basis
    if not order:
        return products(basis.values(e.rule.points), e.rule.weights, basis.dim, basis.degree)
    if e.shortened:
        basis = replace(basis, scales=e.shortened.scales)
    return Polytope(basis, e.mass).stiffness(order, basis.degree)


def _relief(e: Element, shrink: Array, order: int) -> Array:
    """(b, r, r): the factors on G that give a monomial of the long axes alone its true energy.

    The others keep that of the shortened cell. With their true energy, the load would work on
    dofs that nothing holds, at the free end of a long cell.
    """
    powers = e.powers(e.basis.degree + 1)
    factors = np.where(powers > 0, shrink[:, None], 0).max(axis=2) ** order
    factors = factors.clip(min=RESOLVED)
    return factors[:, :, None] * factors[:, None]


def _with_axial_powers(
    e: Element, term: Term, shrink: Array, R: Array, G: Array
) -> tuple[Array, Array]:
    """R and G with three more columns, for the power k + 2 of each axis that was shortened.

    It gets the true energy of the power k + 1, which on a box is about its own. Without it, a ridge
    across a sheared cell would be charged as if the cell were short, and lock it.
    """
    _, n, size = e.dof_matrix.shape
    r = G.shape[1]
    if n <= size + r:  # as in a simplex: the degree k + 1 leaves nothing to explain
        return R, G
    axial = e.axial_dofs - e.dof_matrix @ (term.projector @ e.axial_dofs)
    axial *= 1 - shrink[:, None]  # so nothing jumps where an axis begins to be shortened
    alike = e.powers(e.basis.degree + 1).argmax(axis=0)
    added = r + np.arange(len(alike))
    G = np.pad(G, [(0, 0), (0, len(added)), (0, len(added))])
    G[:, added, added] = G[:, alike, alike] * shrink.clip(min=LEAST_SHRINK) ** (2 * term.order)
    return np.concatenate([R, axial], axis=2), G


def _projections(e: Element, gram: Array, order: int) -> Array:
    """(b, N, r): of the monomials of degree k + 1. What the form does not see is left zero."""
    size = e.dof_matrix.shape[2]
    seen = slice(e.count(order - 1), size)
    result = np.zeros_like(gram[:, :size, size:])
    result[:, seen] = solve(gram[:, seen, seen], gram[:, seen, size:])
    return result


def _weight(e: Element, G: Array, R: Array) -> Array:
    """(b,): s = γ r / trace(G⁻¹ R̃ᵀR̃), where R̃ is R less the nearest linear functions.

    Across a cell of thickness t, the projector's slope errs in proportion to 1 / t. Left in R,
    that would make s vanish like t².
    """
    b, n, size = e.dof_matrix.shape
    if n == size:  # every function is a polynomial: w = 0, and R is only rounding
        return np.zeros(b)
    linear = e.dof_matrix[:, :, : e.count(1)]
    tests = e.lowered(linear).mT
    curved = R - linear @ solve(tests @ linear, tests @ R)
    trace = np.einsum("bij,bij->b", inverse(G), curved.mT @ e.lowered(curved))
    return GAMMA[e.basis.dim][e.basis.degree] * G.shape[1] / trace
