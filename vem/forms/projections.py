"""What stands for a virtual function in a density: the L² projections of its derivatives.

In a cell, v, ∇v and ∇²v are projected on the degrees k, k − 1 and k − 2. A projection is a map
(b, s, N, n) from the dofs to polynomials, one for each of the s `derivatives` along x, y and z.
"""

from itertools import combinations_with_replacement

import numpy as np

from meshgen.tools.arrays import Array

from ..spaces import Element, Space
from ..spaces.polynomials import count
from ..spaces.polytope import inverse, turned
from ..spaces.quadrature import Rule


def in_cells(e: Element, order: int) -> Array:
    """(b, s, N, n): those of the derivatives of one `order`."""
    if order == 0:
        return e.pi_zero[:, None]
    to_xyz = e.basis.axes.mT
    moments = turned(to_xyz, e.nabla) if order == 1 else _distinct(to_xyz, e.hessian)
    return _from_moments(e.mass, moments)


def _distinct(to_xyz: Array, hessian: Array) -> Array:
    """(b, s, N, n): xx, xy and so on, from the entries (b, d², N, n) along the cells' axes."""
    b, d, _ = to_xyz.shape
    i, j = np.triu_indices(d)
    pairs = to_xyz[:, i, :, None] * to_xyz[:, j, None, :]
    symmetric = ((pairs + pairs.mT) / 2).reshape(b, len(i), d * d)
    return (symmetric @ hessian.reshape(b, d * d, -1)).reshape(b, len(i), *hessian.shape[2:])


def of_traces(space: Space, faces: Array, mass: Array) -> tuple[Array, Array, Array]:
    """The dofs (f, n) of `faces` of equal shape, and the projections of v and of ∇v on them.

    They have one degree less than in a cell, and a C⁰ space has none of ∇v. `mass` (f, N′, N′)
    holds the products of the faces' monomials.
    """
    dofs, value, gradient = space._on_faces(faces)
    return dofs, _from_moments(mass, value[:, None]), _from_moments(mass, gradient)


def on_faces(
    space: Space, order: int, faces: Array, rule: Rule, m: Array, e: Element, owners: Array
) -> Array:
    """(f, s, N, n): those of one `order` on `faces`, from the dofs of the cells `owners` of e.

    m (f, N′, q) are the faces' monomials at the points of the `rule`. What the traces do not give
    is the cell's.
    """
    weighted = m * rule.weights[:, None]
    mass = weighted @ m.mT
    if order <= space.smooth:
        dofs, *own = of_traces(space, faces, mass)
        places = dofs[:, :, None] == e.dofs[owners, None]
        return own[order] @ places[:, None].astype(float)
    degree = space.order - order
    of_cells = e.basis.take(owners).values(rule.points, degree)
    mixed = weighted[:, : count(e.basis.dim - 1, degree)] @ of_cells.mT
    return _from_moments(mass, mixed[:, None] @ in_cells(e, order)[owners])


def at_points(e: Element, order: int, rows: Array, x: Array) -> Array:
    """(p, s, n): the derivatives of one `order` of Π^Δv, at points x (p, d) of the cells `rows`.

    The energy bounds Π^Δv. A vertex's dof, or Π⁰v, would let a force push on what only the
    stabilisation holds, and u under it could be several times too large.
    """
    basis = e.basis.take(rows)
    m = basis.values(x[:, None])[..., 0]
    found = []
    for axes in combinations_with_replacement(range(basis.dim), order):
        own = m
        for axis in axes:
            own = np.vecmat(own[:, : e.count(basis.degree - 1)], basis.cartesian[:, axis])
        found.append(own)
    return np.stack(found, axis=1) @ e.projector(2)[rows]


def _from_moments(mass: Array, moments: Array) -> Array:
    size = moments.shape[2]
    return inverse(mass[:, :size, :size])[:, None] @ moments if size else moments
