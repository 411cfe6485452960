"""Stabilised local matrices: with the paper's weight times a factor, or with the fitted one.

A term's matrix is its consistent part, which is exact for polynomials, plus a stabilisation of what
the term's projector leaves of v. `LocalMatrices` says how both are stored, and what c, w and t are.
"""

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element
from ..spaces.space import FITTED
from .fit import fit
from .local import LocalMatrices
from .terms import Term

# A linear function of t, as a sum of matrices times slices of t. None stands for the identity.
Linear = list[tuple[Array | None, slice]]


def paper_weight(e: Element, order: int) -> Array:
    """(b,): what multiplies the Euclidean product of the dofs, in the form of that `order`."""
    return e.diameters ** (e.basis.dim - 2 * order)


def local_matrices(e: Element, summands: list[Term], stabilisation: float | str) -> LocalMatrices:
    """The sum of the stabilised terms of the equation."""
    total, *others = each_term(e, summands, stabilisation)
    for other in others:
        total.K[:] += other.K
        total.shift[:] += other.shift
    if total.reaches_d and stabilisation != FITTED:
        return total.with_mean_projector()  # which is smaller
    return total


def each_term(e: Element, summands: list[Term], stabilisation: float | str) -> list[LocalMatrices]:
    """The stabilised matrices of each term. They share their rows U, so that their K add up."""
    D = e.dof_matrix
    b, n, N = D.shape
    leading = max(summands, key=lambda term: term.order)
    fits = {term.order: fit(e, term) for term in summands} if stabilisation == FITTED else {}

    # The rows of U. Each block is named after the part of t that it gives.
    stack = _Stack()
    c = stack.add(leading.projector)
    of_rows = {}
    of_projector = {}
    for term in summands:
        of_rows[term.order] = stack.add(term.rows)
        of_projector[term.order] = stack.add(term.projector)
    Rt_w = stack.add(e.lowered(fits[leading.order].R).mT) if fits else slice(0)
    Dt = e.lowered(D).mT
    Dt_w = stack.add(Dt)
    has_one_projector = all(z == c for z in of_projector.values())
    size = Dt_w.start if has_one_projector else Dt_w.stop  # of t: only other projectors need Dᵀw
    if e.metric is not None:  # a shift cannot stand for it, so t holds all of w
        w = stack.add(np.broadcast_to(np.eye(n), e.metric.shape))
        size = stack.add(D.mT).start
    U = stack.joined()

    dofs = e.dofs.astype(np.uint32)
    found = []
    for term in summands:
        K = np.zeros((b, size, size))
        _add_square(K, _of_v(term, D, of_rows[term.order], c), term.gram)

        # The plain stabilisation s |w − D z|². Here z is this term's projection of w, and it is
        # zero for the leading term. The shift stands for s |w|², and K gets the rest.
        weight = fits[term.order].s if fits else float(stabilisation) * paper_weight(e, term.order)
        shift = term.mean * weight
        s = shift[:, None, None]
        if e.metric is not None:
            K[:, w, w] = s * e.metric
            shift = np.zeros(b)
        z = of_projector[term.order]
        if z != c:
            K[:, z, z] += s * (Dt @ D)
            K[:, z, Dt_w] -= s * np.eye(N)
            K[:, Dt_w, z] -= s * np.eye(N)

        # The fit takes back the part that the polynomials of degree k + 1 explain.
        if fits:
            own = fits[term.order]
            explained: Linear = [(None, Rt_w)]
            if z != c:  # the term's own R is R − D P R, for its projector P
                explained.append((-(term.projector @ fits[leading.order].R).mT, Dt_w))
                explained.append((-own.R.mT @ Dt.mT, z))
            _add_square(K, explained, -s * own.response)
        found.append(LocalMatrices(dofs, shift, U, K, N))
    return found


class _Stack:
    """Blocks of rows (b, r, n), one below the other. A block that is added again stands once."""

    def __init__(self) -> None:
        self._blocks: list[Array] = []

    def add(self, rows: Array) -> slice:
        """Returns where the rows stand."""
        start = 0
        for block in self._blocks:
            if block is rows:
                break
            start += block.shape[1]
        else:
            self._blocks.append(rows)
        return slice(start, start + rows.shape[1])

    def joined(self) -> Array:
        return np.concatenate(self._blocks, axis=1)


def _of_v(term: Term, D: Array, own: slice, c: slice) -> Linear:
    """F v as a function of t, for the term's rows F. They stand at `own` in U."""
    if own == c:
        return [(None, c)]
    # F v = F w + F D c, and a projector has F D = I.
    F_D = None if term.rows is term.projector else term.rows @ D
    return [(None, own), (F_D, c)]


def _add_square(K: Array, y: Linear, gram: Array) -> None:
    """Add yᵀ gram y to the form tᵀ K t."""
    for right, columns in y:
        product = gram if right is None else gram @ right
        for left, rows in y:
            K[:, rows, columns] += product if left is None else left.mT @ product
