"""The paper's stabilisation: a multiple of the Euclidean product of the dofs of v − Πv."""

import numpy as np

from ..spaces import Element
from .operators import LocalMatrices
from .terms import Term


def local_matrices(e: Element, summands: list[Term], stabilisation: float) -> LocalMatrices:
    """With s (I − DΠ)ᵀ(I − DΠ) = s I − s DΠ − s ΠᵀDᵀ + Πᵀ(s DᵀD)Π, all but s I has low rank."""
    d = e.dof_matrix
    blocks = {id(m): m for term in summands for m in (term.rows, term.projector)}  # often the same
    U = np.concatenate([d.mT, *blocks.values()], axis=1)
    ends = np.cumsum([d.shape[2], *(m.shape[1] for m in blocks.values())])
    at = {key: slice(*ends[i : i + 2]) for i, key in enumerate(blocks)}

    K, shift = np.zeros((len(U), U.shape[1], U.shape[1])), np.zeros(len(U))
    dtd, of_d = d.mT @ d, slice(ends[0])
    for term in summands:
        rows, pi, s = at[id(term.rows)], at[id(term.projector)], stabilisation * term.weight
        cross = s[:, None, None] * np.eye(ends[0])
        K[:, rows, rows] += term.gram
        K[:, pi, pi] += s[:, None, None] * dtd
        K[:, pi, of_d] -= cross
        K[:, of_d, pi] -= cross
        shift += s
    return LocalMatrices(e.dofs, shift, U, K)
