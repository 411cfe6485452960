"""Expressions in discrete fields: their values at points, at the vertices, and their integrals."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.locate import Locator
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, chunks, distinct, groups, sum_by
from meshgen.tools.errors import point

from ..data.language.compiled import Compiled
from ..data.language.jets import Jet, derivatives
from ..data.language.scope import Scope
from ..data.language.tensors import Tensor
from ..data.levels import levels
from ..forms import projections
from ..forms.weak import normals_of
from ..spaces import C1Space, Element
from ..spaces.cuts import cuts_of
from ..spaces.numbering import CELL
from ..spaces.pieces import POINTS
from ..spaces.polynomials import count
from ..spaces.product import Spaces
from ..spaces.quadrature import cell_cones, cell_rule, face_rule, face_simplices
from ..spaces.splitting import Level

CELLS = 128  # that are integrated at a time, for the cache


def quantity(scope: Scope, spaces: Spaces, given: Any, on_faces: bool = False) -> Tensor:
    """Read an expression that is to be a result."""
    found = scope.read(given)
    highest = {name: 1 + space.smooth for name, space in spaces.of.items()}
    scope.check(found, highest, on_faces, tests=False)
    return found


class Projected:
    """The fields with the dofs x as a density sees them, computed for the cells in need.

    So a stress is the one that the equations balance, even where λ is thousands of times μ.
    """

    def __init__(self, spaces: Spaces, x: Array, scope: Scope, parameter: float | None) -> None:
        self.spaces = spaces
        self.x = x
        self.scope = scope
        self.parameter = parameter
        self.mesh = mesh = spaces.mesh
        self._done = np.zeros(len(mesh.cells), bool)
        self._polynomials: dict[tuple[str, int], Array] = {}  # (c, m, s, N), by field and order
        for name, space in spaces.of.items():
            for order in range(2 + space.smooth):
                slopes = len(derivatives(mesh.dimension, order))
                shape = len(spaces.starts[name]), slopes, count(mesh.dimension, space.order - order)
                self._polynomials[name, order] = np.empty((len(mesh.cells), *shape))

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    def _project(self, cells: Array) -> None:
        def fill(elements: dict[str, Element]) -> None:
            for (name, order), polynomials in self._polynomials.items():
                e = elements[name]
                dofs = self.x[self.spaces.starts[name][:, None] + e.dofs[:, None]]
                rows = projections.in_cells(e, order)
                polynomials[e.cells] = np.matvec(rows[:, None], dofs[:, :, None])

        if len(missing := distinct(cells[~self._done[cells]])):
            self.spaces.map("Projections", fill, 2 * self.spaces.order, missing)
            self._done[missing] = True

    def _in_cells(
        self,
        compiled: Compiled,
        cells: Array,
        x: Array,
        normal: Array | None = None,
        vertices: Array | None = None,
    ) -> Array:
        """(b, expressions, q) at the points x (b, q, d) of projected cells.

        If the points are the `vertices` (b,), the dofs give what they can.
        """
        m = self.spaces.basis(CELL).take(cells).values(x)

        def of_fields(jet: Jet) -> Array:
            space = self.spaces.of[jet.name]
            dofs = self.x[self.spaces.starts[jet.name][jet.component] :]
            if vertices is not None and jet.order == 0:
                return space.vertex_values(dofs)[vertices, None]
            if vertices is not None and jet.order == 1 and isinstance(space, C1Space):
                return (
                    dofs[space.numbers(0, vertices)[:, 1 + jet.axes[0], None]]
                    / space.h_nu[vertices, None]
                )
            slope = derivatives(x.shape[2], jet.order).index(jet.axes)
            p = self._polynomials[jet.name, jet.order][cells, jet.component, slope]
            return np.vecmat(p, m[:, : p.shape[1]])

        values = compiled(cells, x, normal, self.parameter, of_fields)
        if not np.isfinite(values).all():
            raise InputError(f"it is not finite at {point(x[~np.isfinite(values).all(axis=1)][0])}")
        return values

    def at(self, a: Tensor, cells: Array, x: Array, vertices: Array | None = None) -> Array:
        """(p, *a.shape) at the points x (p, d), each in its cell."""
        compiled = Compiled([*a.flat], self.scope)
        self._project(cells)
        result = np.empty((len(x), a.size))
        for rows in chunks(np.arange(len(x)), POINTS):
            own = None if vertices is None else vertices[rows]
            result[rows] = self._in_cells(compiled, cells[rows], x[rows, None], None, own)[..., 0]
        return result.reshape(len(x), *a.shape)

    def at_vertices(self, a: Tensor) -> Array:
        """(v, *a.shape): the mean over the cells at each vertex."""
        corners = self.mesh.cell_vertices
        each = self.at(a, corners.rows, self.mesh.vertices[corners.values], corners.values)
        counts = np.bincount(corners.values).reshape(-1, *[1] * a.ndim)
        return sum_by(corners.values, each, len(self.mesh.vertices)) / counts

    def integral(self, a: Tensor, faces: Array | None = None) -> Array:
        """Over the cells, or over some `faces`. A jump within one is followed."""
        mesh = self.mesh
        degree = 2 * self.spaces.order + 2
        ids = np.arange(len(mesh.cells)) if faces is None else faces
        normals = None if faces is None else normals_of(mesh, faces)
        self._project(ids if faces is None else mesh.face_cells[faces, 0])

        def values(compiled: Compiled, own: Array, x: Array) -> Array:
            if normals is None:
                return self._in_cells(compiled, own, x)
            return self._in_cells(compiled, mesh.face_cells[own, 0], x, normals[own, None])

        def at_points(e: sp.Expr) -> Level:
            compiled = Compiled([e], self.scope)
            return lambda own, x: values(compiled, own, x)[:, 0]

        whole = Compiled([*a.flat], self.scope)

        def over(rows: Array) -> Array:
            x, weights = (cell_rule if faces is None else face_rule)(mesh, ids[rows], degree)
            return np.matvec(values(whole, ids[rows], x), weights)

        sizes = (mesh.cell_vertices if faces is None else mesh.faces).sizes[ids]
        batches = [rows for alike in groups(sizes) for rows in chunks(alike, CELLS)]
        each = np.empty((len(ids), a.size))
        each[np.concatenate(batches)] = np.concatenate(parallel.run("Integral", over, batches))

        simplices = partial(cell_cones if faces is None else face_simplices, mesh)
        for i, entry in enumerate(a.flat):
            if jumps := [*map(at_points, levels(entry, mesh.vertices))]:
                cuts = cuts_of(at_points(entry), jumps, ids, simplices)
                each[:, i] = cuts.mended(ids, each[:, i], degree, lambda _, x, f: f.sum(axis=1))
        return each.sum(axis=0).reshape(a.shape)


class Picture:
    """A scalar expression, for the functions that draw."""

    def __init__(self, projected: Projected, a: Tensor, label: str) -> None:
        self.locator = projected.locator
        self.label = label
        self._projected = projected
        self._a = a

    def at(self, cells: Array, x: Array) -> Array:
        return self._projected.at(self._a.reshape(1), cells, x)

    def at_vertices(self) -> Array:
        return self._projected.at_vertices(self._a)
