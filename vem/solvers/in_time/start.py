"""The state that a run starts from: the L² projection of its initial data.

That keeps their integrals, and takes data with jumps, kinks or a slope across the boundary.
"""

import numpy as np
import scipy
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array

from ...data.language.compiled import Compiled
from ...data.language.jets import DATUM, FIELD, TEST, Jet, jet_of
from ...dynamics import Dynamics, Instant
from ...equations import Linearised
from ...forms.density import Density
from ...forms.integrals import Integral, NotFinite, check_finite
from ...spaces.numbering import CELL
from ...spaces.pieces import SolutionField
from ...spaces.product import Component
from ..coupled import Inverse
from .bdf import State, Stepper
from .sizes import ROUNDING

DIGITS = 1e-7  # the relative residual of a projection by CG: far below any error in space
SAME = 1e-9  # of the largest dof: by how much a saved state may miss the restraints
LEAST_SMOOTHING = 1 / 16  # of a cell's width


def first_state(stepper: Stepper, t: float) -> tuple[State, float]:
    """The state at t, and the length over which it had to be smoothed for the equations."""
    dynamics = stepper.dynamics
    kept, load = _initial_data(dynamics, t)
    x = projected(stepper, t, kept, load)
    smoothing = 0.0
    try:
        _check(dynamics, t, x)
    except NotFinite:
        _check_data(dynamics, t)
        x, smoothing = _smoothed(stepper, t, kept, load)
    sizes = stepper.sizes
    peaks = np.array([sizes(x)[0], np.zeros(len(dynamics.space.of))])
    state = State(np.array([t]), x[None], {}, time_of_a_cell(dynamics, t, x), sizes.means(x), peaks)
    return state._replace(readings=dynamics.form.readings(t, x)), smoothing


def _initial_data(dynamics: Dynamics, t: float) -> tuple[Array, Array]:
    """The dofs of those terms that are in the space already, and the load of the others."""
    statement = dynamics.statement
    kept = np.zeros(dynamics.space.size)
    fluxes = {}
    for own in dynamics.space.components():
        if own.field in statement.initial:
            others = []
            for term in sp.Add.make_args(statement.initial[own.field][own.number]):
                if (dofs := _own_dofs(dynamics, own, term)) is None:
                    others.append(term)
                else:
                    kept[own.dofs] += dofs
            fluxes[Jet(TEST, own.field, own.number)] = sp.Add(*others)
        elif (own.field, own.number) in dynamics.form.moving:
            raise InputError(
                f"the equation holds dt({own.field}), so {own.field} needs an initial value. "
                "Give 0 if it starts from nothing"
            )
    load = np.zeros(len(kept))
    density = Density("the initial value", fluxes, statement.scope)
    Integral(density, dynamics.form.cells.batches).add_load(t, load)
    return kept, load


def _own_dofs(dynamics: Dynamics, component: Component, term: sp.Expr) -> Array | None:
    """Those of a `term` that is a solution on the same mesh, and in the same kind of space."""
    jet = jet_of(term)
    if jet is None or jet.kind != DATUM or jet.order:
        return None
    datum = dynamics.statement.scope.datum_at(jet, 0)
    if not (isinstance(datum, SolutionField) and datum.on_own_mesh):
        return None
    ours = component.space
    space = datum.pieces.space
    same_faces = np.array_equal(space.mesh.faces.values, ours.mesh.faces.values)
    if (space.smooth, space.counts) != (ours.smooth, ours.counts):
        return None
    if not (same_faces or (ours.smooth and ours.order == 2)):
        return None
    return datum.pieces.x * (ours.scales / space.scales if ours.smooth else 1)  # type: ignore[attr-defined]


def projected(
    stepper: Stepper, t: float, kept: Array, load: Array | float = 0, smoothing: float = 0
) -> Array:
    """The dofs nearest in L² to those that are `kept` plus the function that has this `load`.

    They meet the restraints at t. With a length for `smoothing`, their slopes count too.
    """
    dynamics = stepper.dynamics
    sizes = stepper.sizes
    restraints = dynamics.restraints(t)
    now = Instant(dynamics, t)
    system = Linearised(now, dynamics.form.gram(smoothing), restraints)
    plain = Linearised(now, dynamics.form.gram(0), restraints) if smoothing else system
    target = load + plain.operator @ kept
    means = sizes.means_of(target)

    x = kept + sizes.constants(means - sizes.means(kept))
    if np.abs(gap := restraints.gap(x)).max() > SAME * np.abs(kept).max():
        x = x + gap
    forces = restraints.basis.T @ (target - system.operator @ x)
    if np.abs(forces).max(initial=0) > ROUNDING * np.abs(target).max():
        inverse = Inverse(
            system, "cg" if stepper.corrector.solver == "cg" and system.sign else "auto"
        )
        x = x + restraints.basis @ inverse(forces, DIGITS if inverse.iterates else None).unknowns
    balances = stepper.corrector.balances
    x = x + sizes.constants((means - sizes.means(x)) * balances.is_free)
    return balances.without_rounding(x)


def _check(dynamics: Dynamics, t: float, x: Array) -> None:
    """Raises `NotFinite` if the equations, the gauges or the limits have no value at the dofs x."""
    statement = dynamics.statement
    spaces = dynamics.space
    dynamics.form.readings(t, x)
    if dynamics.form.has_limited_range:
        dynamics.form.varying(t, np.array([x, 0 * x]))

    def at_vertices(jet: Jet) -> Array:
        dofs = x[spaces.starts[jet.name][jet.component] :]
        return spaces.of[jet.name].vertex_values(dofs)[corners.values, None]

    corners = spaces.mesh.cell_vertices
    points = spaces.mesh.vertices[corners.values, None]
    limits = Compiled(statement.limits, statement.scope)
    check_finite(statement.name, limits(corners.rows, points, None, t, at_vertices), points)
    _check_in_cells(statement.name, limits, dynamics, t, x)


def _check_in_cells(name: str, compiled: Compiled, dynamics: Dynamics, t: float, x: Array) -> None:
    batches = dynamics.form.cells.batches
    if compiled.expressions:
        Integral(Density(name, {}, compiled.scope), batches).totals(compiled, x, t)


def _check_data(dynamics: Dynamics, t: float) -> None:
    """The same for the initial data themselves, which no smoothing is to mend."""
    statement = dynamics.statement
    calculus = statement.scope.calculus
    expressions = [*dynamics.form.cells.density.responses.values(), *statement.limits]
    expressions += [gauge.density for gauge in dynamics.gauges if gauge.faces is None]

    def value(jet: Jet) -> sp.Expr:
        is_given = jet.kind == FIELD and not jet.order and jet.name in statement.initial
        return statement.initial[jet.name][jet.component] if is_given else sp.S.Zero

    jets = {jet for e in expressions for jet in calculus.unknowns(e)}
    at_start = calculus.substitution({jet.symbol: value(jet) for jet in jets})
    compiled = Compiled([*map(at_start, expressions)], statement.scope)
    _check_in_cells(f"for the initial value, {statement.name}", compiled, dynamics, t, np.empty(0))


def _smoothed(stepper: Stepper, t: float, kept: Array, load: Array) -> tuple[Array, float]:
    """Beside a jump or in noise, a projection overshoots, and may so leave the equations' range.

    Of ever longer smoothings this takes the second that stays within it, which leaves some room.
    """
    dynamics = stepper.dynamics
    length = LEAST_SMOOTHING * _width(dynamics)
    has_fitted = False
    while True:
        x = projected(stepper, t, kept, load, length)
        try:
            _check(dynamics, t, x)
        except NotFinite:
            if length > dynamics.form.length:
                raise
        else:
            if has_fitted:
                return x, length
            has_fitted = True
        length *= 2


def _width(dynamics: Dynamics) -> float:
    """That of a usual cell, across its shortest axis."""
    return 2 * float(np.median(dynamics.space.basis(CELL).scales.min(axis=1)))


def time_of_a_cell(dynamics: Dynamics, t: float, x: Array) -> float:
    """About that in which the shortest waves change. The first step begins its search there."""
    frozen = dynamics.form.frozen(t, np.array([x, 0 * x]))
    waves = (_width(dynamics) / np.pi) ** (-2.0 * np.arange(3))
    fields = [*dynamics.space.of]
    K, M = np.zeros((2, len(fields), len(fields)))
    for matrix, weights in (K, frozen.of_x), (M, frozen.of_rates):
        for a, b in weights[0]:
            mean = np.concatenate([own[a, b] for own in weights]).mean(axis=0)
            matrix[fields.index(a), fields.index(b)] = mean @ waves
    rates = np.abs(scipy.linalg.eigvals(K, M))
    fastest = rates[np.isfinite(rates)].max(initial=0)
    return 1 / fastest if fastest else np.inf
