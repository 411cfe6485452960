"""The right-hand form of an eigenproblem, as a sum of squares: B = Fᵀ F.

Two choices keep spurious modes out.

- B has no stabilisation. What the projection leaves of v has stiffness and no mass, so it belongs
  to infinite eigenvalues. A stabilisation would give it finite ones, even below the true ones.
- B sees v only through the `bounded` projections.
"""

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools.arrays import Array, Ragged

from ...data.fields import Field
from ...forms import bounded
from ...forms.terms import check_sign
from ...spaces import Element, Space
from ...spaces.cuts import cut_cells


def factor(space: Space, c: Field, order: int) -> csr_array:
    """F (rows, size), such that |F v|² stands for ∫ c v² at `order` 0, and ∫ c |∇v|² at order 1."""
    check_sign(c.name, *c.at_vertices(space.mesh), positive=False)
    cuts = cut_cells(space.mesh, c)

    def local(e: Element) -> tuple[Array, Ragged]:
        values = c.in_cells(e.cells, e.rule.points)
        check_sign(c.name, e.rule.points, values, positive=True)
        weights, vectors = np.linalg.eigh(e.weighted_mass(values, space.order - order, cuts))
        root = np.sqrt(weights.clip(0))[..., None] * vectors.mT
        rows = root[:, None] @ (bounded.gradient(e) if order else bounded.value(e))
        return rows.ravel(), Ragged.of(e.dofs.repeat(rows.shape[1] * rows.shape[2], axis=0))

    entries, columns = zip(*space.map("Mass", local, 2 * space.order + 1), strict=True)
    pattern = Ragged.join(columns).matrix(space.size)  # its indices are short, and so faster
    return csr_array((np.concatenate(entries), pattern.indices, pattern.indptr), pattern.shape)
