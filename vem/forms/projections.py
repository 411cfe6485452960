"""What stands for a virtual function in a density: the L² projections of its derivatives.

In a cell, v, ∇v and ∇²v are projected on the degrees k, k − 1 and k − 2. A projection is a map
(b, s, N, n) from the dofs to polynomials, one for each of the s `derivatives` along x, y and z.
"""

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element, Space
from ..spaces.polynomials import count
from ..spaces.polytope import inverse, solve, turned
from ..spaces.quadrature import Rule


def in_cells(e: Element, order: int) -> Array:
    """(b, s, N, n): those of the derivatives of one `order`."""
    if order == 0:
        return e.pi_zero[:, None]
    to_xyz = e.basis.axes.mT
    moments = turned(to_xyz, e.nabla) if order == 1 else _distinct(to_xyz, e.hessian)
    size = moments.shape[2]
    return inverse(e.mass[:, :size, :size])[:, None] @ moments


def _distinct(to_xyz: Array, hessian: Array) -> Array:
    """(b, s, N, n): xx, xy and so on, from the entries (b, d², N, n) along the cells' axes."""
    b, d, _ = to_xyz.shape
    i, j = np.triu_indices(d)
    pairs = to_xyz[:, i, :, None] * to_xyz[:, j, None, :]
    symmetric = ((pairs + pairs.mT) / 2).reshape(b, len(i), d * d)
    return (symmetric @ hessian.reshape(b, d * d, -1)).reshape(b, len(i), *hessian.shape[2:])


def on_faces(
    space: Space, order: int, faces: Array, rule: Rule, m: Array, e: Element, owners: Array
) -> Array:
    """(f, s, N, n): the same on `faces` of equal shape, from the dofs of the cells `owners` of e.

    m (f, N′, q) are the faces' monomials at the points of the `rule`. The value, and in a C¹ space
    the gradient, are the face's own, with one degree less than in a cell. The rest is the cell's.
    """
    weighted = m * rule.weights[:, None]
    if order <= space.smooth:
        own_dofs, value, gradient = space._on_faces(faces)
        places = own_dofs[:, :, None] == e.dofs[owners, None]
        moments = (gradient if order else value[:, None]) @ places[:, None].astype(float)
    else:
        degree = space.order - order
        of_cells = e.basis.take(owners).values(rule.points, degree)
        mixed = weighted[:, : count(e.basis.dim - 1, degree)] @ of_cells.mT
        moments = mixed[:, None] @ in_cells(e, order)[owners]
    size = moments.shape[2]
    return solve(weighted[:, :size] @ m[:, :size].mT, np.eye(size))[:, None] @ moments
