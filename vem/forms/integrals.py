"""The integrals of one density over cells, faces or points: its load, response and tangent."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point

from ..data.language.compiled import Compiled
from ..data.language.jets import Jet, derivatives
from ..data.levels import levels
from ..spaces.cuts import Cuts, cuts_of
from ..spaces.polynomials import Basis, count, distinct_products
from ..spaces.quadrature import Rule, cell_cones, cell_rule, face_rule, face_simplices
from ..spaces.splitting import Level
from .coupled import CoupledMatrices, Rows
from .density import Density, Group


class NotFinite(InputError):
    """A density has no value somewhere. For one of Newton's trials, that only shortens the step."""


@dataclass(frozen=True, eq=False)
class Batch:
    """b cells or faces, with the projections of the derivatives that a density holds.

    A point goes by its cell. It has the one monomial of degree 0, whose mass is its weight.
    """

    ids: Array  # (b,)
    basis: Basis  # of the highest order among the fields
    mass: Array  # (b, N, N)
    rows: Mapping[Group, Rows]


class Integral:
    """A `density` on `batches` of cells or points, or of faces if these have `normals` (f, d)."""

    def __init__(
        self, density: Density, batches: list[Batch], normals: Array | None = None
    ) -> None:
        self.density = density
        self.batches = batches
        self.normals = normals
        self.mesh: Mesh = density.scope.mesh
        self.degree = 2 * batches[0].basis.degree + 1
        if density.groups:
            self._lay_out(batches[0])

    def _lay_out(self, batch: Batch) -> None:
        """Find which coefficient and which product of monomials each entry of G takes."""
        jets = []
        monomials: list[int] = []
        for name, order in self.density.groups:
            m, _, N = batch.rows[name, order].shape
            for component in range(m):
                for axes in derivatives(self.mesh.dimension, order):
                    jets += [(name, component, axes)] * N
                    monomials += range(N)
        number = {jet: i for i, jet in enumerate(dict.fromkeys(jets))}
        factors = np.zeros((len(number), len(number)))
        coefficients = np.zeros(factors.shape, np.int64)
        for test, trial, factor, coefficient in self.density.entries:
            at = number[test[1:]], number[trial[1:]]
            factors[at] = factor
            coefficients[at] = coefficient

        dim = batch.basis.dim
        self._top = next(k for k in range(self.degree) if count(dim, k) > max(monomials))
        self._pairs, which = distinct_products(dim, self._top)
        of_rows = np.ix_(*[[number[jet] for jet in jets]] * 2)
        self._factors = factors[of_rows]
        self._places = (
            coefficients[of_rows] * len(self._pairs) + which[np.ix_(monomials, monomials)]
        )

    # Values at points

    def _rule(self, batch: Batch) -> Rule:
        if not batch.basis.degree:
            return Rule(batch.basis.centre[:, None], batch.mass[:, 0])
        return (cell_rule if self.normals is None else face_rule)(self.mesh, batch.ids, self.degree)

    def _values(
        self,
        compiled: Compiled,
        ids: Array,
        x: Array,
        parameter: float | None,
        fields: Mapping[Group, Array] | None = None,
    ) -> Array:
        """(b, expressions, q). The `fields` (b, m, s, q) are their derivatives at the points x."""

        def of_fields(jet: Jet) -> Array:
            assert fields is not None
            return fields[jet.name, jet.order][:, jet.component, self._slot(jet)]

        if self.normals is None:
            return compiled(ids, x, None, parameter, of_fields)
        return compiled(self.cells_of(ids), x, self.normals[ids, None], parameter, of_fields)

    def cells_of(self, ids: Array) -> Array:
        """The cells themselves, or one beside each face."""
        return ids if self.normals is None else self.mesh.face_cells[ids, 0]

    def _slot(self, jet: Jet) -> int:
        return derivatives(self.mesh.dimension, jet.order).index(jet.axes)

    def _weighted(
        self, compiled: Compiled, batch: Batch, parameter: float | None, x: Array | None
    ) -> tuple[Array, Array]:
        """The expressions times the weights (b, expressions, q), and the monomials (b, N, q)."""
        points, weights = self._rule(batch)
        m = batch.basis.values(points)
        fields = {}
        if x is not None and not self.density.is_linear:
            for group in self.density.groups:
                y = batch.rows[group].times(x)
                fields[group] = y @ m[:, None, : y.shape[3]]
        values = self._values(compiled, batch.ids, points, parameter, fields)
        return self._finite(values, points) * weights[:, None], m

    def _constants(self, compiled: Compiled, batch: Batch, parameter: float | None) -> Array:
        """(expressions,), for those that need no quadrature."""
        x = batch.basis.centre[:1, None]
        return self._finite(self._values(compiled, batch.ids[:1], x, parameter), x)[0, :, 0]

    def _finite(self, values: Array, x: Array) -> Array:
        if not np.isfinite(values).all():
            at = x[~np.isfinite(values).all(axis=1)][0]
            raise NotFinite(
                f"{self.density.name}, or a derivative of it, is not finite at {point(at)}"
            )
        return values

    def cuts(self, expression: sp.Expr, parameter: float | None) -> Cuts:
        """The cells or faces in which an expression jumps, at places that no field decides."""
        scope = self.density.scope

        def at_points(e: sp.Expr) -> Level:
            compiled = Compiled([e], scope)
            return lambda ids, x: self._values(compiled, ids, x, parameter)[:, 0]

        ids = np.sort(np.concatenate([batch.ids for batch in self.batches]))
        simplices = partial(cell_cones if self.normals is None else face_simplices, self.mesh)
        found = [*map(at_points, levels(expression, self.mesh.vertices))]
        return cuts_of(at_points(expression), found, ids, simplices)

    # Integrals

    def _add_work(self, batch: Batch, tests: list[Jet], moments: Array, total: Array) -> None:
        """Add the work of fluxes on the `tests`, from their `moments` (b, tests, N)."""
        forces: dict[Group, Array] = {}
        for i, test in enumerate(tests):
            group = test.name, test.order
            shape = batch.rows[group].shape
            own = forces.setdefault(group, np.zeros((len(moments), *shape)))
            own[:, test.component, self._slot(test)] = moments[:, i, : shape[2]]
        for group, own in forces.items():
            batch.rows[group].add_transposed(own, total)

    def add_load(self, parameter: float | None, total: Array) -> None:
        """Add the weak form's part that holds no field. It is integrated on each side of a jump."""
        density = self.density
        if not density.loads:
            return
        steps = density.scope.calculus.steps
        jumping = {i: e for i, e in enumerate(density.loads.values()) if steps(e)}
        cuts = {
            i: self.cuts(e, parameter) for i, e in jumping.items() if self.batches[0].basis.degree
        }

        def moments_on(batch: Batch) -> Array:
            if density.load.is_constant:
                return self._constants(density.load, batch, parameter)[:, None] * batch.mass[:, :1]
            values, m = self._weighted(density.load, batch, parameter, None)
            moments = values @ m.mT
            for i, own in cuts.items():
                moments[:, i] = own.moments(
                    batch.ids, moments[:, i], batch.basis, batch.basis.degree
                )
            return moments

        for batch, moments in zip(
            self.batches, parallel.run("Load", moments_on, self.batches), strict=True
        ):
            self._add_work(batch, [*density.loads], moments, total)

    def add_response(self, x: Array, parameter: float | None, total: Array) -> None:
        """Add the rest of the weak form at the dofs x, if the density is not linear."""
        response = self.density.response
        assert response is not None

        def moments_on(batch: Batch) -> Array:
            values, m = self._weighted(response, batch, parameter, x)
            return values @ m.mT

        for batch, moments in zip(
            self.batches, parallel.each(moments_on, self.batches), strict=True
        ):
            self._add_work(batch, [*self.density.responses], moments, total)

    def forces(self, x: Array, parameter: float | None) -> Array:
        """(size,): all of its weak form at the dofs x, with no stabilisation."""
        total = np.zeros(len(x))
        self.add_load(parameter, total)
        if not self.density.is_linear:
            self.add_response(x, parameter, total)
        elif self.density.groups:
            for batch in self.batches:
                self.tangent(batch, x, parameter).add_product(x, total)
        return total

    def tangent(self, batch: Batch, x: Array, parameter: float | None) -> CoupledMatrices:
        """At the dofs x, with no stabilisation."""
        coefficients = self.density.coefficients
        rows = [batch.rows[group] for group in self.density.groups]
        b = len(batch.ids)
        if not self.density.entries:
            return CoupledMatrices(rows, np.zeros((b, *self._places.shape)))
        i, j = self._pairs.T
        if coefficients.is_constant:
            constants = self._constants(coefficients, batch, parameter)
            moments = constants[:, None] * batch.mass[:, None, i, j]
        else:
            values, m = self._weighted(coefficients, batch, parameter, x)
            moments = values @ (m[:, i] * m[:, j]).mT
        G = moments.reshape(b, -1).take(self._places, axis=1)
        G *= self._factors
        return CoupledMatrices(rows, G)
