"""A discrete function as it is seen in the cells: through its three projections."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from meshgen import InputError, Mesh
from meshgen.locate import Locator
from meshgen.tools.arrays import Array, chunks, distinct
from meshgen.tools.errors import point

from ..data.fields import Field
from . import C1Space, Element, Space
from .numbering import CELL
from .polynomials import count

POINTS = 4096  # evaluated at a time, so that their monomials stay in the cache


class Pieces:
    """Π⁰u for values, Π^∇u for gradients and Π^Δu for Hessians, computed for the cells in need."""

    label = "u"  # in pictures

    def __init__(self, space: Space, x: Array) -> None:
        self.space = space
        self.x = x
        cells = len(space.mesh.cells)
        self.polynomials = np.empty((3, cells, count(space.mesh.dimension, space.order)))
        self.integrals = np.empty(cells)
        self.done = np.zeros(cells, bool)

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.space.mesh)

    def fill(self, e: Element) -> None:
        """Project on the cells of `e`."""
        p = np.array([np.matvec(e.projector(order), self.x[e.dofs]) for order in range(3)])
        self.polynomials[:, e.cells] = p
        self.integrals[e.cells] = np.vecdot(e.mass[:, 0], p[0])
        self.done[e.cells] = True

    def project(self, cells: Array | None = None) -> None:
        """Project on the `cells`, by default on all. A few points need not cost the whole mesh."""
        missing = (
            np.flatnonzero(~self.done) if cells is None else distinct(cells[~self.done[cells]])
        )
        if len(missing):
            self.space.map("Projections", self.fill, 2 * self.space.order, missing)

    def at_vertices(self) -> Array:
        return self.space.vertex_values(self.x)

    def in_cells(self, cells: Array, x: Array, order: int = 0) -> Array:
        """(b, d^order, q): derivatives at the points x (b, q, d) of projected cells."""
        basis = self.space.basis(CELL).take(cells)
        m = basis.values(x, basis.degree - order)
        return basis.jet(self.polynomials[order, cells], order) @ m

    def at(self, cells: Array, x: Array, order: int = 0) -> Array:
        """(p, d^order): the same at points x (p, d), each in its cell."""
        self.project(cells)
        result = np.empty((len(x), x.shape[1] ** order))
        for rows in chunks(np.arange(len(x)), POINTS):
            result[rows] = self.in_cells(cells[rows], x[rows, None], order)[..., 0]
        return result


def project_together(functions: Sequence[Pieces]) -> None:
    """Project functions of one space, in one pass over its cells."""
    missing = [u for u in functions if not u.done.all()]

    def fill(e: Element) -> None:
        for u in missing:
            u.fill(e)

    if missing:
        missing[0].space.map("Projections", fill, 2 * missing[0].space.order)


class SolutionField(Field):
    """A discrete function as data, on its own mesh or on another of the same domain."""

    can_hide = False

    def __init__(self, name: str, pieces: Pieces, on_own_mesh: bool = False) -> None:
        self.name = name
        self.expression = None
        self.pieces = pieces
        self.on_own_mesh = on_own_mesh
        pieces.project()  # now, since several threads will ask

    @property
    def has_gradient(self) -> bool:
        return True

    def on(self, mesh: Mesh) -> Field:
        own = self.pieces.space.mesh
        self._check_dimension(mesh.dimension)
        same = np.array_equal(own.vertices, mesh.vertices) and all(
            np.array_equal(getattr(own.cell_vertices, key), getattr(mesh.cell_vertices, key))
            for key in ("values", "offsets")
        )
        return SolutionField(self.name, self.pieces, same)

    def jets_in_cells(
        self, cells: Array, x: Array, orders: Sequence[int], length: float
    ) -> list[Array]:
        if self.on_own_mesh:
            return [self.pieces.in_cells(cells, x, order).swapaxes(0, 1) for order in orders]
        jets = self._projected(x.reshape(-1, x.shape[-1]), orders)
        return [jet.reshape(-1, *x.shape[:-1]) for jet in jets]

    def _check_dimension(self, dimension: int) -> None:
        if (own := self.pieces.space.mesh.dimension) != dimension:
            raise InputError(f"{self.name} is a solution in {own} dimensions, not in {dimension}")

    def jets(
        self, x: Array, orders: Sequence[int], length: float, normal: Array | None = None
    ) -> list[Array]:
        """At one of its vertices, the function's value and gradient are known exactly."""
        space = self.pieces.space
        dofs = self.pieces.x
        self._check_dimension(x.shape[-1])
        flat = x.reshape(-1, x.shape[-1])
        distance, vertex = self._vertices.query(
            flat, distance_upper_bound=self.pieces.locator.slack
        )
        hit = np.isfinite(distance)
        results = self._projected(flat, orders)
        for order, jet in zip(orders, results, strict=True):
            if order == 0:
                jet[0, hit] = space.vertex_values(dofs)[vertex[hit]]
            elif order == 1 and isinstance(space, C1Space):
                jet[:, hit] = space.vertex_gradients(dofs)[vertex[hit]].T
        return [jet.reshape(len(jet), *x.shape[:-1]) for jet in results]

    @cached_property
    def _vertices(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(self.pieces.space.mesh.vertices)

    def _projected(self, x: Array, orders: Sequence[int]) -> list[Array]:
        cells = self.pieces.locator.nearby(x)
        if (cells < 0).any():
            raise InputError(
                f"{self.name} is a solution whose mesh does not reach {point(x[cells < 0][0])}"
            )
        return [self.pieces.at(cells, x, order).T for order in orders]
