"""Expressions in discrete fields: their values at points, at the vertices, and their integrals."""

from collections.abc import Sequence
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
from ..data.language.jets import FIELD, RECOVERED, Jet, derivatives
from ..data.language.scope import Scope
from ..data.language.tensors import Tensor
from ..data.levels import levels
from ..estimate.jumps import BESIDE, SAME_MATERIAL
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
from .recovery import Recovered, recover

CELLS = 128  # that are integrated at a time, for the cache


def quantity(scope: Scope, spaces: Spaces, given: Any, on_faces: bool = False) -> Tensor:
    """Read an expression that is to be a result."""
    found = scope.read(given)
    highest = {name: 1 + space.smooth for name, space in spaces.of.items()}
    scope.check(found, highest, on_faces, tests=False, is_result=True)
    return found


class Projected:
    """The fields with the dofs x as a density sees them, computed for the cells in need.

    So a stress is the one that the equations balance, even where λ is thousands of times μ. No
    recovery reaches across the `barriers`, which are a mask (f,) of faces.
    """

    def __init__(
        self, spaces: Spaces, x: Array, scope: Scope, parameter: float | None, barriers: Array
    ) -> None:
        self.spaces = spaces
        self.x = x
        self.scope = scope
        self.parameter = parameter
        self.barriers = barriers
        self.mesh = mesh = spaces.mesh
        self._recovered: dict[str, Recovered] = {}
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

    def compiled(self, expressions: Sequence[sp.Expr], cells: Array) -> Compiled:
        """With all that they need in these `cells`, so that several threads may evaluate them."""
        compiled = Compiled(expressions, self.scope)
        project_together([self], cells)
        for name in {jet.name for jet in compiled.jets if jet.kind == RECOVERED}:
            if name not in self._recovered:
                self._recovered[name] = self._recover(self.scope.recovered(name))
        return compiled

    def _recover(self, entries: Tensor) -> Recovered:
        compiled = self.compiled([*entries], np.arange(len(self.mesh.cells)))
        of_fields = [jet for jet in compiled.jets if jet.kind == FIELD]
        degree = min(self.spaces.of[jet.name].order - jet.order for jet in of_fields)
        barriers = self.barriers | self._jumps(compiled)
        values = partial(self.in_cells, compiled)
        return recover(self.mesh, self.spaces.basis(CELL), values, degree, barriers)

    def _jumps(self, compiled: Compiled) -> Array:
        """(f,): the inner faces across which a datum of the expressions jumps, or a comparison."""
        mesh = self.mesh
        calculus = self.scope.calculus
        steps = [step for e in compiled.expressions for step in calculus.steps(e)]
        parts = [jet.symbol for jet in compiled.jets if jet.kind != FIELD]
        parts += [step for step in steps if not calculus.jets(step, FIELD)]

        inner = np.flatnonzero(mesh.face_cells[:, 1] >= 0)
        centres = mesh.geometry.face_centroids[inner]
        of_parts = Compiled(parts, self.scope)
        sides = []
        for cells in mesh.face_cells[inner].T:
            x = centres + BESIDE * (mesh.geometry.cell_centroids[cells] - centres)
            sides.append(of_parts(cells, x[:, None], None, self.parameter))
        sizes = np.abs(sides).max(axis=(0, 1), initial=0)
        found = np.zeros(len(mesh.faces), bool)
        found[inner] = (np.abs(sides[0] - sides[1]) > (1 - SAME_MATERIAL) * sizes).any(axis=(1, 2))
        return found

    def in_cells(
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
            if jet.kind == RECOVERED:
                return self._recovered[jet.name].at(jet.component, jet.axes, cells, x)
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
        compiled = self.compiled([*a.flat], cells)
        result = np.empty((len(x), a.size))
        for rows in chunks(np.arange(len(x)), POINTS):
            own = None if vertices is None else vertices[rows]
            result[rows] = self.in_cells(compiled, cells[rows], x[rows, None], None, own)[..., 0]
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
        whole = self.compiled([*a.flat], ids if faces is None else mesh.face_cells[faces, 0])

        def values(compiled: Compiled, own: Array, x: Array) -> Array:
            if normals is None:
                return self.in_cells(compiled, own, x)
            return self.in_cells(compiled, mesh.face_cells[own, 0], x, normals[own, None])

        def at_points(e: sp.Expr) -> Level:
            compiled = Compiled([e], self.scope)
            return lambda own, x: values(compiled, own, x)[:, 0]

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


def project_together(functions: Sequence[Projected], cells: Array) -> None:
    """Project fields of the same spaces on these `cells`, in one pass."""
    first = functions[0]
    spaces = first.spaces

    def fill(elements: dict[str, Element]) -> None:
        for name, order in first._polynomials:
            e = elements[name]
            dofs = spaces.starts[name][:, None] + e.dofs[:, None]
            rows = projections.in_cells(e, order)[:, None]
            for u in functions:
                u._polynomials[name, order][e.cells] = np.matvec(rows, u.x[dofs][:, :, None])

    is_done = np.all([u._done[cells] for u in functions], axis=0)
    if len(missing := distinct(cells[~is_done])):
        spaces.map("Projections", fill, 2 * spaces.order, missing)
        for u in functions:
            u._done[missing] = True


class Picture:
    """A scalar expression, for the functions that draw it or search it."""

    def __init__(self, projected: Projected, a: Tensor, label: str) -> None:
        self.locator = projected.locator
        self.label = label
        self._projected = projected
        self._a = a

    def at(self, cells: Array, x: Array) -> Array:
        return self._projected.at(self._a.reshape(1), cells, x)

    @cached_property
    def _compiled(self) -> Compiled:
        return self._projected.compiled([self._a.item()], np.arange(len(self.locator.mesh.cells)))

    def in_cells(self, cells: Array, x: Array) -> Array:
        return self._projected.in_cells(self._compiled, cells, x)

    def at_vertices(self) -> Array:
        return self._projected.at_vertices(self._a)
