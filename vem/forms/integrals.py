"""The integrals of one density over cells, faces or points: its load, response and tangent."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import iadd

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import kernel
from meshgen.tools.errors import point

from ..data.fields import Switch
from ..data.language.compiled import Compiled
from ..data.language.jets import DATUM, RATE, Jet, derivatives
from ..data.levels import levels
from ..spaces.cuts import Cuts, cuts_of
from ..spaces.polynomials import Basis, count, degree_of, distinct_products
from ..spaces.quadrature import Rule, cell_cones, cell_rule, face_rule, face_simplices
from ..spaces.splitting import Level
from .coupled import CoupledMatrices, Rows
from .density import Density, Group


class NotFinite(InputError):
    """A density has no value somewhere. For one of Newton's trials, that only shortens the step."""

    at: Array  # (d,): that place


def check_finite(name: str, values: Array, x: Array) -> None:
    """Of `values` (b, e, q) at the points x (b, q, d)."""
    if not np.isfinite(values).all():
        at = x[~np.isfinite(values).all(axis=1)][0]
        error = NotFinite(f"{name} is not finite at {point(at)}")
        error.at = at
        raise error


@dataclass(frozen=True, eq=False)
class Batch:
    """b cells or faces, with the projections of the derivatives that a density holds.

    A point goes by its cell. It has the one monomial of degree 0, whose mass is its weight.
    """

    ids: Array  # (b,)
    basis: Basis  # of the highest order among the fields
    mass: Array  # (b, N, N)
    rows: Mapping[Group, Rows]
    rule: Rule | None = None  # if it is needed so often that it is kept


class Integral:
    """A `density` on `batches` of cells or points, or of faces if these have `normals` (f, d).

    Its methods take the dofs x (size,), or in time (2, size) for the fields and for their rates.
    """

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
        self._top = degree_of(dim, max(monomials) + 1)
        self._pairs, which = distinct_products(dim, self._top)
        of_rows = np.ix_(*[[number[jet] for jet in jets]] * 2)
        self._factors = factors[of_rows]
        self._places = (
            coefficients[of_rows] * len(self._pairs) + which[np.ix_(monomials, monomials)]
        )

    # Values at points

    def _rule(self, batch: Batch) -> Rule:
        if batch.rule is not None:
            return batch.rule
        if not batch.basis.degree:
            return Rule(batch.basis.centre[:, None], batch.mass[:, 0])
        return (cell_rule if self.normals is None else face_rule)(self.mesh, batch.ids, self.degree)

    def _values(
        self,
        compiled: Compiled,
        ids: Array,
        x: Array,
        parameter: float | None,
        fields: Callable[[Jet], Array] | None = None,
    ) -> Array:
        """(b, expressions, q). The `fields` give their derivatives (b, q) at the points x."""
        if self.normals is None:
            return compiled(ids, x, None, parameter, fields)
        return compiled(self.cells_of(ids), x, self.normals[ids, None], parameter, fields)

    def cells_of(self, ids: Array) -> Array:
        """The cells themselves, or one beside each face."""
        return ids if self.normals is None else self.mesh.face_cells[ids, 0]

    def _slot(self, jet: Jet) -> int:
        return derivatives(self.mesh.dimension, jet.order).index(jet.axes)

    def _moments(
        self, compiled: Compiled, batch: Batch, parameter: float | None, x: Array, degree: int
    ) -> Array:
        """(b, expressions, N): their integrals against the monomials up to a `degree`."""
        points, weights = self._rule(batch)
        m = batch.basis.values(points, max(degree, batch.basis.degree))
        found: dict[tuple[str, str, int], Array] = {}

        def fields(jet: Jet) -> Array:
            if (key := (jet.kind, jet.name, jet.order)) not in found:
                dofs = x if x.ndim == 1 else x[int(jet.kind == RATE)]
                y = batch.rows[jet.name, jet.order].times(dofs)
                found[key] = np.empty((*y.shape[1:3], *weights.shape))
                _at_points(y, m, found[key])
            return found[key][jet.component, self._slot(jet)]

        values = self._values(compiled, batch.ids, points, parameter, fields)
        moments = np.empty((*values.shape[:2], count(batch.basis.dim, degree)))
        _against(values, weights, m, moments)
        if not np.isfinite(moments).all():
            self._finite(values, points)
        return moments

    def _constants(self, compiled: Compiled, batch: Batch, parameter: float | None) -> Array:
        """(expressions,), for those that need no quadrature."""
        x = batch.basis.centre[:1, None]
        return self._finite(self._values(compiled, batch.ids[:1], x, parameter), x)[0, :, 0]

    def _finite(self, values: Array, x: Array) -> Array:
        name = self.density.name + ", or a derivative of it," * bool(self.density.groups)
        check_finite(name, values, x)
        return values

    def cuts(self, expression: sp.Expr, parameter: float | None) -> Cuts:
        """The cells or faces in which an expression jumps, at places that no field decides."""
        scope = self.density.scope

        def at_points(e: sp.Expr) -> Level:
            compiled = Compiled([e], scope)
            return lambda ids, x: self._values(compiled, ids, x, parameter)[:, 0]

        def of_switch(switch: Switch) -> Level:
            normals = self.normals
            return lambda ids, x: switch(
                self.cells_of(ids), x, None if normals is None else normals[ids, None]
            )

        ids = np.sort(np.concatenate([batch.ids for batch in self.batches]))
        simplices = partial(cell_cones if self.normals is None else face_simplices, self.mesh)
        each = levels(expression, self.mesh.vertices)
        found = [at_points(level) for level in each if level.free_symbols != {scope.time}]
        for jet in scope.calculus.jets(expression, DATUM):
            found += map(of_switch, scope.datum_at(jet, parameter).switches(self.mesh))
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
        may_be_cut = self.batches[0].basis.degree and not density.load.is_constant
        loads = enumerate(density.loads.values())
        cuts = {i: self.cuts(e, parameter) for i, e in loads if may_be_cut}

        def moments_on(batch: Batch) -> Array:
            if density.load.is_constant:
                return self._constants(density.load, batch, parameter)[:, None] * batch.mass[:, :1]
            moments = self._moments(density.load, batch, parameter, np.empty(0), batch.basis.degree)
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
        assert self.density.response is not None
        total += self.work([*self.density.responses], self.density.response, x, parameter)

    @cached_property
    def _shares(self) -> list[list[Batch]]:
        sizes = [sum(rows.projection.size for rows in b.rows.values()) for b in self.batches]
        return parallel.shares(self.batches, sizes)

    def work(self, tests: list[Jet], fluxes: Compiled, x: Array, parameter: float | None) -> Array:
        """(size,): that of some `fluxes` on their `tests`."""

        def over(share: list[Batch]) -> Array:
            total = np.zeros(x.shape[-1])
            for batch in share:
                N = max(batch.rows[test.name, test.order].shape[2] for test in tests)
                moments = self._moments(fluxes, batch, parameter, x, degree_of(batch.basis.dim, N))
                self._add_work(batch, tests, moments, total)
            return total

        return reduce(iadd, parallel.each(over, self._shares))

    def totals(self, expressions: Compiled, x: Array, parameter: float | None) -> Array:
        """(expressions,): their integrals."""

        def over(share: list[Batch]) -> Array:
            each = [self._moments(expressions, batch, parameter, x, 0) for batch in share]
            return np.concatenate(each).sum(axis=(0, 2))

        return reduce(iadd, parallel.each(over, self._shares))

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
        if coefficients.is_constant:
            i, j = self._pairs.T
            constants = self._constants(coefficients, batch, parameter)
            moments = constants[:, None] * batch.mass[:, None, i, j]
        else:
            moments = self._moments(coefficients, batch, parameter, x, 2 * self._top)
        G = moments.reshape(b, -1).take(self._places, axis=1)
        G *= self._factors
        return CoupledMatrices(rows, G)


@kernel
def _at_points(y: Array, m: Array, values: Array) -> None:
    """`values` (m, s, b, q) of polynomials y (b, m, s, N), from the monomials m (b, N′, q)."""
    for b in range(len(y)):
        for component in range(y.shape[1]):
            for slope in range(y.shape[2]):
                for q in range(m.shape[2]):
                    values[component, slope, b, q] = y[b, component, slope, 0]
                for i in range(1, y.shape[3]):
                    coefficient = y[b, component, slope, i]
                    for q in range(m.shape[2]):
                        values[component, slope, b, q] += coefficient * m[b, i, q]


@kernel
def _against(values: Array, weights: Array, m: Array, moments: Array) -> None:
    """`moments` (b, e, N): the sums of `values` (b, e, q) times `weights` and monomials."""
    for b in range(len(values)):
        for e in range(values.shape[1]):
            for i in range(moments.shape[2]):
                total = 0.0
                for q in range(m.shape[2]):
                    total += values[b, e, q] * weights[b, q] * m[b, i, q]
                moments[b, e, i] = total
