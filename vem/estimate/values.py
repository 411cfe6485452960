"""Signs that the values of u are wrong, where the estimate of its derivatives is low.

On stretched cells the derivatives across them make up the norm, so the estimate is blind to what
happens along them. All that is measured here is relative to the largest |u|.
"""

import numpy as np

from meshgen.tools.arrays import Array, chunks, sum_by

from ..data.fields import Field
from ..problem import LinearProblem
from ..spaces import Space
from ..spaces.cuts import Cuts, cut_cells
from ..spaces.numbering import CELL
from ..spaces.polynomials import Basis
from ..spaces.quadrature import cell_rule
from .survey import Survey

CELLS = 256  # at a time, for the cache
# In u's own lengths: a cell that spans the first is long for u, and one that spans the second
# cannot follow a layer at its end.
LONG = 2
FAR_TOO_LONG = 4
ALONE = 0.1  # the squared offsets of its neighbours along an axis sum to less, in its coordinates


def value_jumps(space: Space, found: Survey) -> Array:
    """(c,): Π⁰u's mean squared jump at a cell's inner faces, times its share of the volume."""
    mesh = space.mesh
    inner = np.flatnonzero(mesh.face_cells[:, 1] >= 0)
    cells = mesh.face_cells[inner].ravel()
    x = mesh.geometry.face_centroids[inner].repeat(2, axis=0)
    values = np.empty(len(cells))
    for rows in chunks(np.arange(len(cells)), 16 * CELLS):
        m = space.basis(CELL).take(cells[rows]).values(x[rows, None])[..., 0]
        values[rows] = np.vecdot(m, found.values[cells[rows]])

    squares = np.diff(values.reshape(-1, 2)).repeat(2) ** 2
    counts = np.bincount(cells, minlength=len(mesh.cells))
    means = np.bincount(cells, squares, len(mesh.cells)) / np.maximum(counts, 1)
    return means * mesh.geometry.cell_volumes / mesh.volume


def curved_along(space: Space, found: Survey, cells: Array) -> Array:
    """(c,): how much Π⁰u curves along those axes of the `cells` that are long for u.

    That is the size of its term of the highest degree, since the next would be about as large. In
    a cell that is far too long, it is that of any term beyond the linear one.
    """
    sizes = np.zeros(len(space.mesh.cells))
    basis = space.basis(CELL)
    spans = 2 * np.sqrt(3) * basis.scales[cells].max(axis=1)  # at least the cell's length
    for some in chunks(cells[spans > LONG * found.lengths[cells]], CELLS):
        own = basis.take(some)
        x, weights = cell_rule(space.mesh, some, 2 * space.order)
        u = np.vecmat(found.values[some], own.values(x))
        terms, lengths = _legendre(own, x, weights, _moments(own, x, u * weights))
        spanned = lengths / found.lengths[some, None]
        highest = np.abs(terms[:, :, -1]) * (spanned > LONG)
        largest = np.abs(terms[:, :, 2:]).max(axis=2) * (spanned > FAR_TOO_LONG)
        sizes[some] = np.maximum(highest, largest).max(axis=1)
    return sizes


def within_one_layer(space: Space, problem: LinearProblem, found: Survey) -> Array:
    """(c,): about the part of u that f causes by varying through a single layer of cells.

    No jump between cells shows how well they follow that.
    """
    mesh = space.mesh
    sizes = np.zeros(len(mesh.cells))
    f = problem.f
    if f.constant is not None or not f.can_hide:
        return sizes
    is_alone = _has_no_neighbour(space)
    if mesh.geometry.cell_volumes @ is_alone.any(axis=1) < mesh.volume / 2:  # only some corners
        return sizes

    m = problem.equation.leading
    cuts = cut_cells(mesh, f)
    for some in chunks(np.flatnonzero(is_alone.any(axis=1)), CELLS):
        terms, lengths = _terms_of(f, cuts, space, some)
        waves = np.pi * np.arange(1, space.order + 1) / lengths[..., None]
        stiffness = waves ** (2 * m) + found.lengths[some, None, None] ** (-2 * m)
        largest = (np.abs(terms[:, :, 1:]) / stiffness * is_alone[some, :, None]).max(axis=(1, 2))
        sizes[some] = largest * found.compliance[some]
    return sizes


def _has_no_neighbour(space: Space) -> Array:
    """(c, d): for each axis of each cell, whether no other cell adjoins it along that axis."""
    mesh = space.mesh
    pairs = mesh.face_cells[mesh.face_cells[:, 1] >= 0]
    own = pairs.ravel()
    centroids = mesh.geometry.cell_centroids
    offsets = np.matvec(
        space.basis(CELL).to_xi[own], centroids[pairs[:, ::-1].ravel()] - centroids[own]
    )
    return sum_by(own, offsets**2, len(mesh.cells)) < ALONE


def _terms_of(f: Field, cuts: Cuts, space: Space, cells: Array) -> tuple[Array, Array]:
    """`_legendre` of f, which may jump inside the `cells`."""
    basis = space.basis(CELL).take(cells)
    degree = 2 * space.order + 1
    x, weights = cell_rule(space.mesh, cells, degree)
    moments = _moments(basis, x, f.in_cells(cells, x) * weights)
    moments = cuts.mended(cells, moments, degree, lambda rows, *at: _moments(basis.take(rows), *at))
    return _legendre(basis, x, weights, moments)


def _powers(basis: Basis, x: Array) -> Array:
    """(b, d, k + 1, q): those of each of the cells' coordinates, at the points x (b, q, d)."""
    return basis.values(x, 1)[:, 1:, None] ** np.arange(basis.degree + 1)[:, None]


def _moments(basis: Basis, x: Array, weights: Array) -> Array:
    """(b, d, k + 1): the sums of the `_powers` with these `weights` (b, q)."""
    return np.matvec(_powers(basis, x), weights[:, None])


def _legendre(basis: Basis, x: Array, weights: Array, moments: Array) -> tuple[Array, Array]:
    """Expand a function along each axis, in the polynomials that are orthonormal on the cell.

    Returns their coefficients (b, d, k + 1), from the function's `_moments` and the cells' rule.
    Also returns the lengths (b, d) of a box with the same inertia.
    """
    volumes = weights.sum(axis=1)[:, None, None]
    powers = _powers(basis, x)
    gram = (powers * weights[:, None, None]) @ powers.mT / volumes[..., None]
    terms = np.linalg.solve(np.linalg.cholesky(gram), (moments / volumes)[..., None])[..., 0]
    return terms, np.sqrt(12 * gram[:, :, 1, 1]) * basis.scales
