"""The discrete weak form of a statement: one pass over the cells, and then any number of states."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import reduce
from operator import iadd
from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.sheets import orientation
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, distinct, groups

from ..data.language.jets import derivatives
from ..data.language.scope import Scope
from ..problem.steady import FaceTerm, PointTerm, Statement
from ..spaces import Element, Space
from ..spaces.numbering import FACE
from ..spaces.polynomials import Basis
from ..spaces.product import Spaces
from ..spaces.quadrature import face_rule
from ..spaces.space import FITTED
from . import projections
from .coupled import CoupledMatrices, Rows, Stabilisation
from .density import Density, Group, groups_of
from .integrals import Batch, Integral
from .local import LocalMatrices
from .quadratic import lean
from .stabilisation import each_term
from .terms import Term
from .weights import NULL, Plan, Weights

Units = dict[int, LocalMatrices]  # ∫ ∇ʲΠu : ∇ʲΠv with its stabilisation, by j. They share their U


class Tangent(NamedTuple):
    """The weak form's derivative at one state."""

    parts: list[CoupledMatrices]  # those of the cells come first
    nonlinear: list[bool]  # for each part, whether it belongs to a density that is not linear
    weights: list[Weights]  # of each batch of cells


class WeakForm:
    """That of a `statement` in some `spaces`.

    Attributes:
        cells: the integral over the cells.
        integrals: that one, then those over faces, and then those at points.
        plan: which fields are stabilised, and how.
        linear: for each field, the dofs (size, 1 + d) of the functions 1 and (x − centre) / length.
    """

    _batch_size = 1  # as for `Spaces.map`

    def __init__(self, statement: Statement, spaces: Spaces) -> None:
        self.spaces = spaces
        density = Density(statement.name, statement.in_cells, statement.scope)
        self.plan = self._plan(density)
        vertices = spaces.mesh.vertices
        self.centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
        self.length = float(np.ptp(vertices, axis=0).max())

        needed = self._needed(density)
        orders = {name: self._orders(name) for name in spaces.of}
        hides = {name: _hides_curvature(density, name, spaces) for name in spaces.of}
        has_mass = spaces.stabilisation == FITTED and any(0 in js for js in orders.values())

        def local(elements: dict[str, Element]) -> tuple[Batch, dict[str, Units], dict[str, Array]]:
            top = max(elements.values(), key=lambda e: e.basis.degree)
            rows = {
                (name, j): Rows(spaces.starts[name], e.dofs, self._projection(e, j))
                for name, e in elements.items()
                for j in range(3)
                if (name, j) in needed
            }
            units = {
                name: _units(e, spaces.of[name], orders[name], hides[name])
                for name, e in elements.items()
                if orders[name]
            }
            local_linear = self.linear_on(top.basis)
            linear = {
                n: e.dof_matrix[..., : e.count(1)] @ local_linear for n, e in elements.items()
            }
            return Batch(top.cells, top.basis, top.mass, rows), units, linear

        found = spaces.map("Cells", local, 2 * spaces.order + 2 * has_mass, size=self._batch_size)
        self._units = [units for _, units, _ in found]
        self.linear = {n: np.empty((s.size, 1 + vertices.shape[1])) for n, s in spaces.of.items()}
        for batch, _, linear in found:
            for name, dofs in linear.items():
                self.linear[name][batch.rows[name, 0].dofs] = dofs
        self.cells = Integral(density, [batch for batch, _, _ in found])
        self.integrals = [
            self.cells,
            *(on_faces(t, statement.scope, spaces) for t in statement.on_faces),
            *(at_points(t, statement.scope, spaces) for t in statement.at_points),
        ]

    # What a form in time does otherwise

    def _plan(self, density: Density) -> Plan:
        return Plan(density, self.spaces)

    def _needed(self, density: Density) -> set[Group]:
        """The derivatives that are projected in the cells."""
        values = [(name, 0) for name in self.spaces.of]
        return {*density.groups, *groups_of(density.loads), *values}

    def _orders(self, field: str) -> list[int]:
        """Those at which a field may be stabilised."""
        return self.plan.orders_of(field)

    def _projection(self, e: Element, order: int) -> Array:
        return projections.in_cells(e, order)

    # The form

    @property
    def is_linear(self) -> bool:
        return all(integral.density.is_linear for integral in self.integrals)

    def linear_on(self, basis: Basis) -> Array:
        """(b, 1 + dim, 1 + d): the coefficients of the `linear` functions in a `basis`."""
        b, dim, d = basis.axes.shape
        coefficients = np.zeros((b, 1 + dim, 1 + d))
        coefficients[:, 0, 0] = 1
        coefficients[:, 0, 1:] = (basis.centre - self.centre) / self.length
        coefficients[:, 1:, 1:] = basis.scales[..., None] * basis.axes / self.length
        return coefficients

    def load(self, parameter: float | None) -> Array:
        """(size,): the part of the weak form that holds no field."""
        total = np.zeros(self.spaces.size)
        for integral in self.integrals:
            integral.add_load(parameter, total)
        return total

    def tangent(self, x: Array, parameter: float | None) -> Tangent:
        """At the dofs x. It leaves out how the weights of the stabilisation change with x."""

        def stabilised(number: int) -> tuple[CoupledMatrices, Weights]:
            batch = self.cells.batches[number]
            matrices = self.cells.tangent(batch, x, parameter)
            weights = self.plan.weights(matrices, batch.basis, batch.mass[:, 0, 0])
            matrices.stabilisations.extend(self.stabilisations(number, weights))
            return matrices, weights

        found = parallel.run("Tangent", stabilised, range(len(self.cells.batches)))
        parts = [matrices for matrices, _ in found]
        nonlinear = [not self.cells.density.is_linear] * len(parts)
        for integral in self.integrals[1:]:
            if integral.density.groups:
                parts += [integral.tangent(batch, x, parameter) for batch in integral.batches]
                nonlinear += [not integral.density.is_linear] * len(integral.batches)
        return Tangent(parts, nonlinear, [weights for _, weights in found])

    def stabilisations(
        self, number: int, weights: Weights, are_whole: bool = False
    ) -> list[Stabilisation]:
        """Those of the batch of cells with this `number`. `are_whole` adds the polynomials."""
        starts = self.spaces.starts
        found = []
        for (test, trial), own in weights.items():
            if own.any():
                matrices = _combined(self._units[number][trial], own)
                if not are_whole:  # G holds it then
                    matrices.K[:, : matrices.N, : matrices.N] = 0
                found.append(Stabilisation(starts[test], starts[trial], matrices))
        return found

    def response(self, x: Array, parameter: float | None, tangent: Tangent) -> Array:
        """(size,): the rest of the weak form at the dofs x, with the weights of a `tangent`."""
        total = np.zeros(self.spaces.size)
        for integral in self.integrals:
            if not integral.density.is_linear:
                integral.add_response(x, parameter, total)
        for part, is_nonlinear in zip(tangent.parts, tangent.nonlinear, strict=True):
            for term in part.stabilisations if is_nonlinear else [part]:
                term.add_product(x, total)
        return total

    def reference(self, field: str, tangent: Tangent) -> list[LocalMatrices]:
        """The matrices of Σⱼ |wⱼ| ∫ ∇ʲu : ∇ʲv, with the weights w of a field in a `tangent`.

        This form is positive and couples no components, and is about as stiff as the field's own.
        """
        each = zip(self._units, tangent.weights, strict=True)
        return [_combined(units[field], np.abs(weights[field, field])) for units, weights in each]


def _units(e: Element, space: Space, orders: list[int], hides_curvature: bool) -> Units:
    """All orders share the projector of the highest, which keeps the matrices small."""
    k = space.order
    projector = e.projector(max(orders))
    ones = np.ones(len(e.cells))
    terms = [
        Term(
            j,
            projector,
            e.stiffness(j, k) if j else e.mass,
            projector,
            ones,
            hides_curvature and j == 2,
        )
        for j in orders
    ]
    each = each_term(e, terms, space.stabilisation)
    first = lean(each[0], space, e)
    return {
        j: replace(first, K=own.K, shift=own.shift) for j, own in zip(orders, each, strict=True)
    }


def _combined(units: Units, weights: Array) -> LocalMatrices:
    """Their sum, with these `weights` (b, 3)."""
    acting = [j for j in units if weights[:, j].any()] or [min(units)]
    K = reduce(iadd, (weights[:, j, None, None] * units[j].K for j in acting))
    shift = np.sum([weights[:, j] * unit.shift for j, unit in units.items()], axis=0)
    return replace(next(iter(units.values())), K=K, shift=shift)


def _hides_curvature(density: Density, field: str, spaces: Spaces) -> bool:
    """Whether some second derivatives of the field cost nothing, as with Δu Δv.

    That is a matter of the equation's form, so any values of its symbols tell.
    """
    own = [
        e
        for e in density.entries
        if (e.test.name, e.test.order) == (e.trial.name, e.trial.order) == (field, 2)
    ]
    if not own:
        return False
    values = density.coefficients.sample()
    axes = derivatives(spaces.mesh.dimension, 2)
    m = len(spaces.starts[field])
    block = np.zeros((m, len(axes), m, len(axes)))
    for test, trial, factor, coefficient in own:
        at = test.component, axes.index(test.axes), trial.component, axes.index(trial.axes)
        block[at] = factor * values[coefficient]
    matrix = np.nan_to_num(block, posinf=0, neginf=0).reshape(m * len(axes), -1)
    singular = np.linalg.svd(matrix, compute_uv=False)
    return bool(singular[-1] < NULL * singular[0])


def on_faces(
    term: FaceTerm, scope: Scope, spaces: Spaces, further: Collection[Group] = ()
) -> Integral:
    """Its batches have the projections of the term's derivatives, and of any `further` ones."""
    mesh = spaces.mesh
    density = Density(term.name, term.fluxes, scope)
    needed: set[Group] = {*density.groups, *groups_of(density.loads), *further}
    owners = mesh.face_cells[term.faces, 0]

    def local(elements: Mapping[str, Element]) -> list[Batch]:
        pair, row = np.nonzero(owners[:, None] == next(iter(elements.values())).cells)
        batches = []
        for alike in groups(mesh.faces.sizes[term.faces[pair]]):
            faces = term.faces[pair[alike]]
            basis = spaces.basis(FACE).take(faces)
            rule = face_rule(mesh, faces, 2 * spaces.order)
            m = basis.values(rule.points)
            rows = {}
            for name, order in needed:
                e = elements[name]
                own = projections.on_faces(spaces.of[name], order, faces, rule, m, e, row[alike])
                rows[name, order] = Rows(spaces.starts[name], e.dofs[row[alike]], own)
            batches.append(Batch(faces, basis, (m * rule.weights[:, None]) @ m.mT, rows))
        return batches

    found = spaces.map("Faces", local, 2 * spaces.order, distinct(owners))
    return Integral(
        density, [batch for own in found for batch in own], normals_of(mesh, term.faces)
    )


def at_points(term: PointTerm, scope: Scope, spaces: Spaces) -> Integral:
    """A point between cells counts in each of them, with an equal share of its weight."""
    density = Density(term.name, term.fluxes, scope)
    needed: set[Group] = {*density.groups, *groups_of(density.loads)}
    holders = term.sites.cells
    d = spaces.mesh.dimension

    def local(elements: Mapping[str, Element]) -> Batch:
        pair, row = np.nonzero(holders.values[:, None] == next(iter(elements.values())).cells)
        site = holders.rows[pair]
        x = term.sites.x[site]
        rows = {}
        for name, order in needed:
            e = elements[name]
            own = projections.at_points(e, order, row, x)
            rows[name, order] = Rows(spaces.starts[name], e.dofs[row], own[:, :, None])
        basis = Basis(x, np.tile(np.eye(d), (len(x), 1, 1)), np.ones(x.shape), 0)
        weights = term.weights[site] / holders.sizes[site]
        return Batch(holders.values[pair], basis, weights[:, None, None], rows)

    return Integral(
        density, spaces.map("Points", local, 2 * spaces.order, distinct(holders.values))
    )


def normals_of(mesh: Mesh, faces: Array) -> Array:
    """(f, d): out of the mesh, and on those `faces` that are inside it all to one side."""
    sides = orientation(mesh, faces[mesh.face_cells[faces, 1] >= 0])
    return np.where(sides < 0, -1, 1)[:, None] * mesh.geometry.face_normals
