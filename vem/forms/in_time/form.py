"""The discrete weak form of a statement in time, F(t, x, ẋ), for the dofs x and their rates ẋ.

A run evaluates it thousands of times. So the terms that are linear, with coefficients that never
change, are kept as matrices, and only the others go through quadrature.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from meshgen import Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array

from ...data.language.jets import RATE
from ...problem.steady import Gauge, Statement
from ...spaces import Element
from ...spaces.product import Spaces
from ...spaces.quadrature import Rule, short_rule
from .. import bounded
from ..coupled import CoupledMatrices
from ..density import Density, Group, groups_of
from ..integrals import Batch, Integral
from ..local import LocalMatrices
from ..operators import Local, Sum
from ..weak import Tangent, WeakForm
from ..weights import Pair, Plan, Weights
from .gauges import Reading, over_faces
from .terms import Term
from .weighing import Weigher, weights_of

MANY = 12  # vertices: a cell with more is cut into many simplices for its rule


class Frozen(NamedTuple):
    """The stabilisation's weights at one state, and the linear terms with them: in x, and in ẋ."""

    of_x: list[Weights]  # for each batch of cells
    of_rates: list[Weights]
    stiffness: Sum
    inertia: Sum

    def at(self, rate: float, more: Mapping[Pair, Array] | None = None) -> list[Weights]:
        """The weights of a step with this `rate`, and with `more` (3,) in every cell."""
        found = []
        for of_x, of_rates in zip(self.of_x, self.of_rates, strict=True):
            total = {pair: rate * own for pair, own in of_rates.items()}
            for pair, own in of_x.items():
                total[pair] = own + total.get(pair, 0) + (more or {}).get(pair, 0)
            found.append(total)
        return found


class TransientForm(WeakForm):
    """That of a `statement` in time, with the integrals of some `gauges`.

    Gradients are `bounded`, or a term that works against the stiffness would grow spurious waves.

    Attributes:
        timed: the fields whose equations hold a rate.
        moving: the components whose rates stand in some equation, as (field, number).
        matrices: those of the frozen terms in x and in ẋ, if `assemble` has made them.
    """

    _batch_size = 4  # each batch costs every evaluation some calls, during which other threads wait

    def __init__(self, statement: Statement, spaces: Spaces, gauges: Sequence[Gauge] = ()) -> None:
        scope = statement.scope
        self._gauges = gauges
        terms = statement.all_fluxes
        rates = [
            (test, rate)
            for fluxes in terms
            for test, flux in fluxes.items()
            for rate in scope.calculus.jets(flux, RATE)
        ]
        self.timed = {test.name for test, _ in rates}
        self.moving = {(rate.name, rate.component) for _, rate in rates}
        inertia = Density(statement.name, statement.in_cells, scope, RATE)
        self._plan_of_rates = Plan(inertia, spaces, self.timed)
        super().__init__(statement, spaces)

        batches = [replace(b, rule=_kept_rule(spaces.mesh, b)) for b in self.cells.batches]
        cells = Integral(self.cells.density, batches)
        self._terms = [Term(integral) for integral in (cells, *self.integrals[1:])]
        self._readings = [
            Reading([g for g in gauges if g.faces is None], cells),
            *(Reading([g], over_faces(g, scope, spaces)) for g in gauges if g.faces is not None),
        ]
        plans = self.plan, self._plan_of_rates
        self._weighers = [
            Weigher(whole, plan) for whole, plan in zip(self._terms[0].whole, plans, strict=True)
        ]
        self._frozen: Frozen | None = None
        self.matrices: tuple[csr_array, csr_array] | None = None

    def _plan(self, density: Density) -> Plan:
        return Plan(density, self.spaces, self.timed)

    def _needed(self, density: Density) -> set[Group]:
        unknowns = density.scope.calculus.unknowns
        of_gauges = [jet for g in self._gauges if g.faces is None for jet in unknowns(g.density)]
        return {*super()._needed(density), *groups_of(of_gauges)}

    def _orders(self, field: str) -> list[int]:
        plans = self.plan.with_lower_orders(), self._plan_of_rates
        return sorted({0, *(j for plan in plans for j in plan.orders_of(field))})

    def _projection(self, e: Element, order: int) -> Array:
        return bounded.derivatives(e, order)

    # The form at a `state` (2, size), which holds x and ẋ

    def frozen(self, t: float, state: Array) -> Frozen:
        """A step takes the weights of its guess, which is as accurate as its result."""
        if self._frozen is not None:
            return self._frozen
        weights = [weigher.weights(t, state) for weigher in self._weighers]
        operators = []
        for kind, own in enumerate(weights):
            parts: list[Local] = [part for term in self._terms for part in term.fixed[kind]]
            for number, of_batch in enumerate(own):
                parts += self.stabilisations(number, of_batch)
            operators.append(Sum(self.spaces.size, parts))
        found = Frozen(weights[0], weights[1], operators[0], operators[1])
        if not any(weigher.changes for weigher in self._weighers):
            self._frozen = found
        return found

    def assemble(self) -> None:
        """If the `frozen` terms never change, give them sparse matrices too, which are faster."""
        if self._frozen is not None and self.matrices is None:
            self.matrices = self._frozen.stiffness.tosparse(), self._frozen.inertia.tosparse()

    def varying(self, t: float, state: Array) -> Array | float:
        """(size,): the terms that are neither loads nor `frozen`."""
        acting = [term for term in self._terms if term.tests]
        return sum(term.whole[0].work(term.tests, term.varying, state, t) for term in acting)

    def jacobian(
        self, t: float, state: Array, rate: float, frozen: Frozen, is_averaged: bool = False
    ) -> Tangent:
        """∂F/∂x + `rate` ∂F/∂ẋ.

        If it `is_averaged`, the `lower_weights` stand for the lower terms that are not linear. It
        then stays near the true one while fronts move, which that of an earlier state does not.
        """
        pairs = [term.whole for term in self._terms if term.whole[0].density.groups]
        if is_averaged:
            pairs[0] = self._weighers[0].integral, pairs[0][1]

        def matrices(task: tuple[Integral, Integral, Batch]) -> CoupledMatrices:
            of_x, of_rates = (integral.tangent(task[2], state, t) for integral in task[:2])
            return CoupledMatrices(of_x.rows, of_x.G + rate * of_rates.G)

        parts = [*parallel.each(matrices, [(*pair, b) for pair in pairs for b in pair[0].batches])]
        weights = frozen.at(rate)
        lower = self.lower_weights(t, state) if is_averaged else {}
        for number, own in enumerate(weights):
            even = {pair: np.tile(w, (len(parts[number].G), 1)) for pair, w in lower.items()}
            terms = self.stabilisations(number, own) + self.stabilisations(number, even, True)
            parts[number].stabilisations.extend(terms)
        return Tangent(parts, [True] * len(parts), weights)

    @property
    def has_lower_terms(self) -> bool:
        """Whether any term that is not a highest one depends on the fields, and is not linear."""
        return len(self._weighers[0].integral.density.entries) < len(self.cells.density.entries)

    def lower_weights(self, t: float, state: Array) -> dict[Pair, Array]:
        """For each pair, the mean weights (3,) of such terms, as far as they stiffen it."""
        if not self.has_lower_terms:
            return {}
        whole = weights_of(self._terms[0].whole[0], self.plan.with_lower_orders(), t, state)
        stabilised = self._weighers[0].weights(t, state)
        volumes = np.concatenate([batch.mass[:, 0, 0] for batch in self.cells.batches])
        found = {}
        for pair in self.plan.orders:
            each = [a[pair] - b[pair] for a, b in zip(whole, stabilised, strict=True)]
            found[pair] = np.average(np.concatenate(each), axis=0, weights=volumes)
        return found

    def signed_weights(self, field: str, t: float, state: Array) -> Array:
        """(c, 3): those of a field's own terms in ∂F/∂x, each with its own sign."""
        found = np.zeros((len(self.spaces.mesh.cells), 3))
        cells = self._terms[0].whole[0]
        for batch in cells.batches:
            tangent = cells.tangent(batch, state, t)
            for j in self.plan.orders[field, field]:
                alone = self.plan.with_orders({(field, field): [j]})
                weights = alone.weights(tangent, batch.basis, batch.mass[:, 0, 0])
                found[batch.ids] += weights[field, field]
        return found

    def top_term(self, field: str) -> tuple[int, list[LocalMatrices]]:
        """The order j of a field's highest derivatives, and the matrices of ∫ ∇ʲu : ∇ʲv."""
        j = self._orders(field)[-1]
        return j, [units[field][j] for units in self._units]

    def readings(self, t: float, x: Array) -> dict[str, float]:
        """The integrals of the gauges, by their names."""
        found = dict.fromkeys([gauge.name for gauge in self._gauges], 0.0)
        for reading in self._readings:
            for name, value in reading.at(t, x):
                found[name] += value
        return found

    @property
    def has_limited_range(self) -> bool:
        """Whether a finite state may leave the form without a value, as under a root."""
        return any(term.has_limited_range for term in self._terms)

    def gram(self, length: float) -> Tangent:
        """That of ∫ u v + `length`² ∇u · ∇v for every component, with its stabilisation.

        A field whose equation has no term in its gradient takes its next derivatives.
        """
        parts = []
        weights = []
        for number, batch in enumerate(self.cells.batches):
            rows = [batch.rows[field, 0] for field in self.spaces.of]
            G = np.zeros((len(batch.ids), *[sum(np.prod(own.shape) for own in rows)] * 2))
            first = 0
            for m, _, N in (own.shape for own in rows):
                for _ in range(m):
                    G[:, first : first + N, first : first + N] = batch.mass[:, :N, :N]
                    first += N
            ones = np.tile([1.0, 0, 0], (len(G), 1))
            weights.append({(a, b): ones * (a == b) for a, b in self.plan.orders})
            terms = self.stabilisations(number, weights[-1])
            for field in self.spaces.of:
                for j in self._orders(field)[1:2] if length else []:
                    slopes = np.roll(ones, j, axis=1) * length ** (2 * j)
                    weights[-1][field, field] += slopes
                    terms += self.stabilisations(number, {(field, field): slopes}, True)
            parts.append(CoupledMatrices(rows, G, terms))
        return Tangent(parts, [False] * len(parts), weights)


def _kept_rule(mesh: Mesh, batch: Batch) -> Rule:
    """For the terms that vary. The degree 2k − 1 keeps the method's order, but it has too few
    points for a cell that is one simplex, or a few.
    """
    is_large = mesh.cell_vertices.sizes[batch.ids[0]] > MANY
    return short_rule(mesh, batch.ids, 2 * batch.basis.degree + (-1 if is_large else 1))
