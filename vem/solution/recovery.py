"""Recovery: a better polynomial for each cell, from what its neighbours know.

The L² projection of a derivative on a cell is most accurate in the mean, and least at the cell's
boundary, which is where a stress is read. So each cell gets the polynomial of one degree more
whose projections on the cell and on its neighbours come nearest to the known ones. A polynomial of
that degree is recovered exactly. The neighbours stop at *barriers*, where the quantity may jump or
have a kink.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, chunks, components, groups

from ..spaces.polynomials import Basis, count, exponents
from ..spaces.quadrature import cell_rule

CELLS = 128  # at a time, for the cache
# The weight of the added degree's coefficients in the least squares. It only matters where the
# neighbours do not determine them, as across a single row of cells, and then makes them zero.
RIDGE = 1e-7
# The weight of a cell's own projection against a neighbour's at no distance. With less, a peak at
# the boundary is smoothed away, and with more the cell's own error stays. `make calibration`
# tries other values.
OWN = 10

Values = Callable[[Array, Array], Array]  # (b, m, q), from cells (b,) and points (b, q, d)


class Recovered(NamedTuple):
    """m polynomials in each cell."""

    basis: Basis
    coefficients: Array  # (c, m, N)

    def at(self, entry: int, axes: tuple[int, ...], cells: Array, x: Array) -> Array:
        """(b, q): the derivative of one along these `axes`, at the points x (b, q, d)."""
        basis = self.basis.take(cells)
        if len(axes) > basis.degree:
            return np.zeros(x.shape[:2])
        which = np.ravel_multi_index(axes, (basis.dim,) * len(axes)) if axes else 0
        p = basis.jet(self.coefficients[cells, entry], len(axes))[:, which]
        return np.vecmat(p, basis.values(x, basis.degree - len(axes)))


class _Known(NamedTuple):
    """The n mean products with polynomials that are orthonormal on each cell."""

    products: Array  # (c, n, m): of the m functions
    points: Array  # (c, N, d): they determine a polynomial of the added degree
    weights: Array  # (c, n, N): from its values there to its products


def recover(mesh: Mesh, basis: Basis, values: Values, degree: int, barriers: Array) -> Recovered:
    """Of functions whose projections on this `degree` are known. `barriers` (f,) is a mask.

    `basis` is that of all the cells.
    """
    basis = replace(basis, degree=degree + 1)
    known = _known(mesh, basis, values)
    patches = _patches(mesh, barriers)
    sizes = mesh.geometry.cell_diameters
    n = known.products.shape[1]

    def fit(cells: Array) -> tuple[Array, Array, Array]:
        near = patches.table(cells)  # (b, p)
        b = len(near)
        x = known.points[near].reshape(b, -1, basis.dim)
        own = Basis.fitted(basis.centre[cells], x, basis.axes[cells], basis.degree)
        m = own.on_sides(known.points[near])  # (b, N, p, N)
        rows = known.weights[near] @ m.transpose(0, 2, 3, 1)

        # A neighbour counts less the further it reaches, since its error grows with that.
        distances = np.linalg.norm(basis.centre[near] - own.centre[:, None], axis=2)
        trust = 1 / (1 + (distances / sizes[cells, None]) ** 2)
        trust = np.where(near == cells[:, None], OWN, trust)[..., None, None]
        A = (trust * rows).reshape(b, -1, rows.shape[3])
        y = (trust * known.products[near]).reshape(b, A.shape[1], -1)
        gram = A.mT @ A
        np.einsum("bii->bi", gram)[:, n:] += RIDGE
        return own.axes, own.scales, np.linalg.solve(gram, A.mT @ y).mT

    axes, scales, coefficients = _by_cell(fit, patches.sizes)
    return Recovered(Basis(basis.centre, axes, scales, basis.degree), coefficients)


def _by_cell(function: Callable[[Array], tuple[Array, ...]], sizes: Array) -> list[Array]:
    """The arrays (c, ...) that a `function` gives for batches of cells with equal `sizes` (c,)."""
    batches = [cells for alike in groups(sizes) for cells in chunks(alike, CELLS)]
    order = np.argsort(np.concatenate(batches))
    found = zip(*parallel.run("Recovery", function, batches), strict=True)
    return [np.concatenate(each)[order] for each in found]


def _known(mesh: Mesh, basis: Basis, values: Values) -> _Known:
    """The `basis` has the added degree."""
    n = count(basis.dim, basis.degree - 1)
    powers = np.array(exponents(basis.dim, basis.degree))
    lattice = 2 * (powers - powers.mean(axis=0)) / basis.degree  # in a cell's own coordinates
    interpolation = np.linalg.inv((lattice[:, None] ** powers).prod(axis=2))

    def of_cells(cells: Array) -> tuple[Array, Array]:
        x, weights = cell_rule(mesh, cells, 2 * basis.degree + 1)
        m = basis.take(cells).values(x)
        tests = m[:, :n] * (weights / weights.sum(axis=1, keepdims=True))[:, None]
        tests = np.linalg.inv(np.linalg.cholesky(tests @ m[:, :n].mT)) @ tests
        return tests @ values(cells, x).mT, tests @ m.mT @ interpolation

    products, weights = _by_cell(of_cells, mesh.cells.sizes)
    points = basis.centre[:, None] + lattice @ (basis.scales[..., None] * basis.axes)
    return _Known(products, points, weights)


def _patches(mesh: Mesh, barriers: Array) -> Ragged:
    """For each cell, those that share a vertex with it, with no barrier between them there."""
    corners = mesh.cell_vertices
    keys = corners.rows * len(mesh.vertices) + corners.values  # they ascend
    faces = np.flatnonzero((mesh.face_cells[:, 1] >= 0) & ~barriers)
    loops = mesh.faces.take(faces)
    sides = mesh.face_cells[faces[loops.rows]] * len(mesh.vertices) + loops.values[:, None]
    fans = components(len(keys), *np.searchsorted(keys, sides).T)
    members = corners.holding(fans).matrix(fans.max() + 1)
    neighbours = (members @ members.T).tocsr()
    neighbours.sort_indices()
    return Ragged.from_sizes(neighbours.indices.astype(np.int64), np.diff(neighbours.indptr))
