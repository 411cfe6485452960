"""Stabilised local matrices: with the paper's weight times a factor, or with the fitted one."""

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element
from .fit import fit
from .local import LocalMatrices
from .terms import Term

Sum = list[tuple[Array | None, slice]]  # of matrices times pieces of t; None is the identity


def paper_weight(e: Element, order: int) -> Array:
    """(b,): what multiplies the Euclidean product of the dofs, in the form of that `order`."""
    return e.diameters ** (3 - 2 * order)


def local_matrices(e: Element, summands: list[Term], stabilisation: float | str) -> LocalMatrices:
    """The sum of the terms of the equation."""
    first, *others = each_term(e, summands, stabilisation)
    for other in others:
        first.K[:] += other.K
        first.shift[:] += other.shift
    reaches_d = first.K.shape[1] == first.U.shape[1]
    return (
        first.with_mean_projector() if reaches_d and not isinstance(stabilisation, str) else first
    )


def each_term(e: Element, summands: list[Term], stabilisation: float | str) -> list[LocalMatrices]:
    """Each with its stabilisation. They share their rows U, in which the leading one gives Π."""
    d = e.dof_matrix
    leading = max(summands, key=lambda term: term.order)
    b, _, N = d.shape
    pi = leading.projector
    fits = {term.order: fit(e, term) for term in summands if isinstance(stabilisation, str)}

    blocks = {id(m): m for m in [pi, *(m for t in summands for m in (t.rows, t.projector))]}
    if fits:
        R = fits[leading.order].R
        blocks[id(R)] = R.mT
    U = np.concatenate([*blocks.values(), d.mT], axis=1)
    ends = np.cumsum([0, *(m.shape[1] for m in blocks.values())])
    at = {key: slice(*ends[i : i + 2]) for i, key in enumerate(blocks)}
    c = at[id(pi)]
    dtw = slice(ends[-1], None)
    r = U.shape[1] if any(term.projector is not pi for term in summands) else ends[-1]

    dofs = e.dofs.astype(np.uint32)
    found = []
    for term in summands:
        K = np.zeros((b, r, r))
        rows: Sum = [(None, at[id(term.rows)])]
        if term.rows is not pi:  # F v = F w + F D c, and a projector has F D = I
            rows.append((None if term.rows is term.projector else term.rows @ d, c))
        _add_square(K, rows, term.gram)

        weight = fits[term.order].s if fits else stabilisation * paper_weight(e, term.order)
        shift = term.mean * weight
        s = shift[:, None, None]
        z = at[id(term.projector)]
        if z != c:  # this projector leaves w − D z of v, where z is its projection of w
            K[:, z, z] += s * (d.mT @ d)
            K[:, z, dtw] -= s * np.eye(N)
            K[:, dtw, z] -= s * np.eye(N)
        if fits:
            own = fits[term.order]
            seen: Sum = [(None, at[id(R)])]  # the term's own Rᵀ, of what its projector leaves
            if z != c:
                seen += [(-(term.projector @ R).mT, dtw), (-own.R.mT @ d, z)]
            _add_square(K, seen, -s * own.response)
        found.append(LocalMatrices(dofs, shift, U, K, N))
    return found


def _add_square(K: Array, y: Sum, gram: Array) -> None:
    """Add yᵀ gram y to the form tᵀ K t."""
    for right, columns in y:
        product = gram if right is None else gram @ right
        for left, rows in y:
            K[:, rows, columns] += product if left is None else left.mT @ product
