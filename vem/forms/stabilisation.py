"""Stabilised local matrices: with the paper's weight times a factor, or with the fitted one."""

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element
from .fit import fit
from .operators import LocalMatrices
from .terms import Term


def paper_weight(e: Element, order: int) -> Array:
    """(b,): what multiplies the Euclidean product of the dofs, in the form of that `order`."""
    return e.diameters ** (3 - 2 * order)


def local_matrices(e: Element, summands: list[Term], stabilisation: float | str) -> LocalMatrices:
    """Both stabilisations start from s |w|², for w = v − DΠv and the dof matrix D.

    With s (I − DΠ)ᵀ(I − DΠ) = s I − s DΠ − s ΠᵀDᵀ + Πᵀ(s DᵀD)Π, all but s I has low rank. The
    fitted one takes off s (Rᵀw)ᵀ response (Rᵀw), which needs only r more rows for all terms.
    """
    d = e.dof_matrix
    columns = [d, e.next_dofs] if isinstance(stabilisation, str) else [d]
    blocks = {id(m): m for term in summands for m in (term.rows, term.projector)}  # often the same
    U = np.concatenate([*(m.mT for m in columns), *blocks.values()], axis=1)
    ends = np.cumsum([sum(m.shape[2] for m in columns), *(m.shape[1] for m in blocks.values())])
    at = {key: slice(*ends[i : i + 2]) for i, key in enumerate(blocks)}
    size = d.shape[2]
    of_d, of_next = slice(size), slice(size, ends[0])

    K, shift = np.zeros((len(U), U.shape[1], U.shape[1])), np.zeros(len(U))
    dtd = d.mT @ d
    for term in summands:
        rows, pi = at[id(term.rows)], at[id(term.projector)]
        if isinstance(stabilisation, str):
            fitted = fit(e, term)
            s = term.mean * fitted.s
            B = np.zeros((*fitted.response.shape[:2], U.shape[1]))  # Rᵀw = B U v
            B[:, :, of_d] = -(term.projector @ e.next_dofs).mT
            B[:, :, of_next] = np.eye(B.shape[1])
            B[:, :, pi] = -fitted.R.mT @ d
            K -= B.mT @ (s[:, None, None] * fitted.response @ B)
        else:
            s = stabilisation * (term.mean * paper_weight(e, term.order))
        cross = s[:, None, None] * np.eye(size)
        K[:, rows, rows] += term.gram
        K[:, pi, pi] += s[:, None, None] * dtd
        K[:, pi, of_d] -= cross
        K[:, of_d, pi] -= cross
        shift += s
    return LocalMatrices(e.dofs, shift, U, K)
