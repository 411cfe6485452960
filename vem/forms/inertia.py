"""The right-hand form of an eigenproblem, as a sum of squares: B = Fᵀ F.

It sees only the projection Πv, and has no stabilisation. What Π leaves of v then has stiffness
and no mass, so it belongs to infinite eigenvalues. With a stabilisation of B it would have finite
ones, which can fall among the true ones or below them.
"""

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools.arrays import Array, Ragged

from ..data.fields import Field
from ..spaces import Element, Space
from .terms import check_sign, term_of


def factor(space: Space, c: Field, order: int) -> csr_array:
    """F (rows, size), with |F v|² = ∫ c (Π⁰v)² at `order` 0, and c ∫ |∇Π^∇v|² at order 1."""
    check_sign(c.name, *c.at_vertices(space.mesh), positive=False)

    def local(e: Element) -> tuple[Array, Ragged]:
        term = term_of(e, c, order, laplacian=False, positive=True)
        seen = slice(order, None)  # a gradient does not see the constant monomial
        weights, vectors = np.linalg.eigh(term.gram[:, seen, seen])
        rows = np.sqrt(weights.clip(0))[..., None] * (vectors.mT @ term.rows[:, seen])
        return rows.ravel(), Ragged.of(e.dofs.repeat(rows.shape[1], axis=0))

    entries, columns = zip(*space.map("Mass", local, 2 * space.order + 1), strict=True)
    dofs = Ragged.join(columns)
    return csr_array((np.concatenate(entries), dofs.values, dofs.offsets), (len(dofs), space.size))
