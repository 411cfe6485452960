"""What a side hands to the polytopes that it bounds: rules that are exact for virtual functions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import roots_jacobi

from meshgen.tools.arrays import Array, Ragged

from .polynomials import Basis, count, exponents, monomials
from .polytope import Anchor, Polytope


@dataclass(frozen=True, eq=False)
class Traces:
    """∫ v q = Σ value · q(points) on a side, and likewise ∫ ∇v q on the first of its points.

    The sides are those of b polytopes, s each. A row of weights belongs to one dof of one side.
    """

    points: Array  # (b, s, p, 3)
    dofs: Ragged  # of each of the b·s sides
    value: Array  # (rows, p)
    gradient: Array  # (3, rows, p′), with p′ = 0 in a C⁰ space

    def spread(self, dofs: Array, run: int) -> tuple[Array, Array]:
        """The same rules, as maps of the polytopes' own n ascending `dofs` (b, n).

        A side knows only its own dofs, so each of its rows moves to that dof's place among the
        n, and the other places get zero: (b, n, s, p) for v and (b, 3, n, s, p′) for ∇v.
        Every entity's number of dofs is a multiple of `run`.
        """
        (b, n), (_, s, p, _) = dofs.shape, self.points.shape
        polytope, side = np.divmod(np.arange(b * s), s)
        place = _find(self.dofs, polytope, dofs, run)
        row = place * s + np.repeat(side, self.dofs.sizes)  # in (b, n, s), flattened

        value = np.zeros((b * n * s, p))
        gradient = np.zeros((3, b * n * s, self.gradient.shape[2]))
        put_rows(value, row, self.value)
        put_rows(gradient, row, self.gradient)
        return value.reshape(b, n, s, p), gradient.reshape(3, b, n, s, -1).swapaxes(0, 1)

    def take(self, sides: Array) -> Traces:
        """From single sides to those of polytopes, given as (b, s)."""
        rows = self.dofs.positions(sides.ravel())
        value, gradient = (w.take(rows.values, axis=-2) for w in (self.value, self.gradient))
        dofs = rows.holding(self.dofs.values[rows.values])
        return Traces(self.points[sides, 0], dofs, value, gradient)


def _find(wanted: Ragged, within: Array, table: Array, run: int) -> Array:
    """Where each value of `wanted[i]` stands in row `within[i]` of `table`, as a flat index.

    The table's rows ascend. Both hold runs of `run` consecutive numbers, so it is enough to
    search for the first of each.
    """
    shift = (table.max() + 1) * np.arange(len(table))  # makes the whole table ascend
    heads = (table[:, ::run] + shift[:, None]).ravel()
    sought = wanted.values[::run] + np.repeat(shift[within], wanted.sizes // run)
    first = run * np.searchsorted(heads, sought)
    return np.stack([first + i for i in range(run)], axis=1).ravel()


def put_rows(target: Array, rows: Array, source: Array) -> None:
    """target[..., rows, :] = source. Moving a short row as one item is faster."""
    if source.size:
        item = f"V{source.shape[-1] * source.itemsize}"
        items = np.ascontiguousarray(source).view(item).reshape(-1, len(rows))
        for into, row in zip(target.view(item).reshape(len(items), -1), items, strict=True):
            into[rows] = row


@dataclass(frozen=True, eq=False)
class Polygon(Polytope):
    """Faces, with the traces of their edges spread over their n dofs."""

    faces: Array  # (b,)
    dofs: Array  # (b, n)
    frame: Array  # (b, 3, 3): the axes of the basis, then the face's normal
    lengths: Array  # (b, s, p): ordinary Gauss weights on the edges
    value: Array  # (b, n, s, p)
    gradient: Array  # (b, 3, n, s, p′), along `frame`

    def anchor(self, weights: Array, degree: int) -> Anchor:
        """The L² products over the boundary with the monomials of `degree`."""
        m = self.on_sides.reshape(*self.on_sides.shape[:2], -1)
        weighted = m[:, : self.count(degree)] * self.lengths.reshape(len(m), 1, -1)
        return weighted @ m.mT, self.boundary_moments(weights, degree)

    def nodal_moments(self, weights: Array, known: Array, degree: int) -> Array:
        """The moments up to `degree` − 1 in the enhanced C⁰ space of `degree`."""
        gradient = self.gradient_moments(weights, known, degree - 1)
        pi_nabla = self.project(1, degree, gradient, self.anchor(weights, 0))
        return self.enhanced(pi_nabla, known, degree - 1)

    def means(self, size: int) -> Array:
        """(b, size, N): weights on the `lattice` for the means of a polynomial times monomials."""
        return self.mass[:, :size] / self.mass[:, :1, :1] @ _lattice(self.basis.degree)[1]

    def traces(self, value: Array, gradient: Array) -> Traces:
        """From the moments of v (b, N, n), up to degree k − 1, and of ∇v (b, 3, N′, n)."""
        (b, n), size, k = self.dofs.shape, gradient.shape[2], self.basis.degree
        value = value.mT.reshape(b * n, -1) @ _lattice(k - 1)[1]
        gradient = gradient.transpose(1, 0, 3, 2).reshape(3, b * n, size)
        if size:
            gradient = gradient @ _lattice(k - 2)[1]
        return Traces(lattice(self.basis, k - 1)[:, None], Ragged.of(self.dofs), value, gradient)


def polygon_mass(basis: Basis, on_sides: Array, normals: Array, lengths: Array) -> Array:
    """(b, N of k − 1, N): the integrals of products of monomials, from the edges alone.

    For q homogeneous of degree d about the centre, (2 + d) ∫ q = ∮ q x · n.
    """
    b, size = on_sides.shape[:2]
    heights = (on_sides[:, 1:3, :, 0] * basis.scales[..., None] * normals).sum(axis=1)
    m, d = on_sides.reshape(b, size, -1), np.sum(exponents(2, basis.degree), axis=1)
    low = count(2, basis.degree - 1)
    weighted = m[:, :low] * (heights[..., None] * lengths).reshape(b, 1, -1)
    return weighted @ m.mT / (2 + d[:low, None] + d)


@cache
def _lattice(degree: int) -> tuple[Array, Array]:
    """Coordinates ξ (N, 2), and the map (N, N) from values there to coefficients."""
    xi = np.array([0.0, 1.0, -1.0, 2.0, -2.0])[np.array(exponents(2, degree))]
    return xi, np.linalg.inv(monomials(xi.T[None], degree)[0].T)


def lattice(basis: Basis, degree: int) -> Array:
    """Points (b, N, 3) in the planes of faces.

    They determine the polynomials of `degree`, and their first ones those of each lower degree.
    """
    return basis.centre[:, None] + _lattice(degree)[0] @ (basis.scales[..., None] * basis.axes)


def shapes(t: Array, nodes: Array, slopes: bool = False) -> tuple[Array, Array]:
    """Values and derivatives (j, len(t)) of the interpolation basis on [0, 1].

    The j data are the values at `nodes`, then the derivatives at 0 and 1 if `slopes`.
    """
    powers = np.arange(len(nodes) + 2 * slopes)[:, None]

    def derivative(at: Array) -> Array:
        return powers * at ** np.maximum(powers - 1, 0)

    dual = np.linalg.inv(np.hstack([nodes**powers, derivative(np.arange(2.0 * slopes))]))
    return dual @ t**powers, dual @ derivative(t)


def lobatto(inner: int) -> Array:
    """Gauss–Lobatto nodes on [0, 1]: the two ends, then `inner` points between them."""
    roots = roots_jacobi(inner, 1, 1)[0] if inner else np.empty(0)
    return np.concatenate([[0, 1], (roots + 1) / 2])
