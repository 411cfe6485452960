"""The reasons to doubt a solution of densities, beyond those that its estimate gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import sympy as sp

from meshgen.tools.arrays import Array
from meshgen.tools.errors import point
from meshgen.tools.ties import worst

from ..constraints.supports import Held
from ..data.language.jets import FIELD, STEPWISE
from ..equations import Equations, Linearised
from ..refit import Scalar
from ..spaces.pieces import Pieces
from ..spaces.product import Component, Spaces
from .next_order import MOST_DOFS, Change, after, at_next_order, differences_of, second_solve
from .reference import FAINT
from .survey import near

# Where the weights do not suit a problem, its error is about its sensitivity to them. Where they
# do, the error is several times smaller, so this is above CHANGED.
SENSITIVE = 0.1
BEARING = 1e-3  # of all forces on a component: a support that bears less only fixes a motion

Bearing = Callable[[Component, Held], Array]  # whether each support of a component bears a force


def scalars_of(system: Linearised, x: Array) -> list[Scalar]:
    """The components that are stiff against their derivatives, with their reference forms."""
    plan = system.equations.form.plan
    each = zip(system.space.components(), system.references(), strict=True)
    return [
        Scalar(reference, leading, x[own.dofs])
        for own, reference in each
        if (leading := max(plan.orders[own.field, own.field], default=0))
    ]


def causes(system: Linearised, x: Array, negative: int | None) -> list[str]:
    """The notices that name a cause. `negative` counts the tangent's unstable directions."""
    equations = system.equations
    found = static_causes(equations, partial(_is_bearing, system, x))
    if negative and equations.statement.is_energy:
        found.append(
            f"the solution is an unstable equilibrium: in {negative} direction"
            f"{'s' * (negative > 1)} the energy falls. If you want a stable one, step the load "
            "from below, or give a first guess or an imperfection"
        )
    return found


def static_causes(equations: Equations, is_bearing: Bearing | None = None) -> list[str]:
    """Those that the equations show by themselves. By default, every support bears a force."""
    found = [*_unstable_pairs(equations), *_points(equations, is_bearing), *_jumps(equations)]
    each = zip(equations.space.components(), equations.restraints.held, strict=True)
    if fixed := [own for own, held in each if not held.basis.shape[1]]:
        found.append(
            f"the conditions prescribe every dof of {equations.space.label(fixed[0])}, so its "
            "equation plays no part. Refine the mesh"
        )
    return found


def _unstable_pairs(equations: Equations) -> Iterator[str]:
    spaces = equations.space
    for field, partners in equations.form.plan.partners.items():
        for other in partners:
            has_derivatives = max(equations.form.plan.orders[other, other]) > 0
            is_rich = spaces.of[field].order >= spaces.of[other].order
            if has_derivatives and is_rich and _is_multiplier(equations, field):
                yield (
                    f"{field} is a multiplier, with no term of its own, and its order is not below "
                    f"that of {other}. Such a pair of spaces can be unstable, and {field} then "
                    f"oscillates. Give {other} the order {spaces.of[field].order + 1}"
                )


def _is_multiplier(equations: Equations, field: str) -> bool:
    return not any(
        e.test.name == e.trial.name == field for e in equations.form.cells.density.entries
    )


def _is_bearing(system: Linearised, x: Array, own: Component, held: Held) -> Array:
    equations = system.equations
    residual = system.residual(x)
    field = equations.space.dofs_of(own.field)
    gross = np.abs(residual[field]).sum() + np.abs(equations.load[field]).sum()
    rounding = np.abs(system.operator @ (x * np.resize([1, -1], len(x))))[field].max()
    return np.abs(held.dual.T @ residual[own.dofs]) > BEARING * gross + 1e-9 * rounding


def _points(equations: Equations, is_bearing: Bearing | None) -> Iterator[str]:
    """A function of H¹ has no values at points, in the plane or in space."""
    each = zip(equations.space.components(), equations.restraints.held, strict=True)
    for own, held in each:
        if 2 in equations.form.plan.orders_of(own.field):
            continue
        _, loads, supports = equations.statement.restraint(
            own.field, own.number, equations.parameter
        )
        at = loads.x[loads.values != 0]
        for term in equations.statement.at_points:
            is_thin = not term.is_line or equations.space.mesh.dimension == 3
            if is_thin and any(
                (t.name, t.component) == own[:2] and f for t, f in term.fluxes.items()
            ):
                at = np.vstack([at, term.sites.x])
        if len(supports.x):
            at = np.vstack([at, supports.x[is_bearing(own, held)] if is_bearing else supports.x])
        if len(at):
            yield (
                f"a force acts at the point {point(at[0])}, and the equation of {own.field} has "
                f"second order, so {own.field} has no limit there as the mesh is refined. Spread "
                "the force, or the support, over some faces"
            )


def _jumps(equations: Equations) -> Iterator[str]:
    """Where a coefficient of the highest derivatives jumps, so do those derivatives."""
    cells = equations.form.cells
    density = cells.density
    calculus = density.scope.calculus
    for field, space in equations.space.of.items():
        top = max(equations.form.plan.orders[field, field], default=0)
        numbers = {
            e.coefficient
            for e in density.entries
            if e.test.name == field and e.test.order == e.trial.order == top > 0
        }
        coefficients = [density.coefficients.expressions[i] for i in sorted(numbers)]
        steps = {step for c in coefficients for step in calculus.steps(c)}
        fixed = sorted((s for s in steps if not calculus.jets(s, FIELD)), key=sp.default_sort_key)
        for step in fixed:
            if len(cut := cells.cuts(step, equations.parameter).pieces.owners):
                yield (
                    f"a coefficient of {field} jumps inside cells, as near "
                    f"{point(space.mesh.geometry.cell_centroids[cut[0]])}, and the solution then "
                    "converges slowly. Use a mesh whose faces follow the jump"
                )
                return
        by_cell = [j for c in coefficients for j in density.scope.data_in(c) if j.kind == STEPWISE]
        if space.smooth and top == 1 and (by_cell or fixed):
            yield (
                f"a coefficient of {field} may jump between cells. Its gradient then jumps too, "
                f'which the C¹ space cannot follow: give {field} the space "c0"'
            )


def dependence(
    spaces: Spaces, x: Array, sensitivity: Array, stiffness: Mapping[str, float]
) -> list[str]:
    """The suspicion of a solution that its stabilisation decides. That of a fine mesh hardly moves.

    The `sensitivity` is what a change of the weights by the factor e would add to the dofs x.
    """

    def at_vertices(dofs: Array, field: str) -> Array:
        each = [
            own.space.vertex_values(dofs[own.dofs])
            for own in spaces.components()
            if own.field == field
        ]
        return np.abs(each).max(axis=0)

    changes = {field: at_vertices(sensitivity, field) for field in spaces.of}
    sizes = {field: at_vertices(x, field).max() for field in spaces.of}
    field, share = _most_changed(changes, sizes, stiffness)
    if share <= SENSITIVE:
        return []
    return [
        f"the mesh is too coarse for the values of {field}: they depend on the stabilisation by "
        f"{share:.0%} of the largest, near {point(spaces.mesh.vertices[worst(changes[field])])}. "
        "Refine the mesh or raise the order, and confirm the result"
    ]


def _most_changed(
    changes: Mapping[str, Array], sizes: Mapping[str, float], stiffness: Mapping[str, float]
) -> tuple[str, float]:
    """The field whose largest change is the greatest share of its size, and that share."""
    roots = {field: np.sqrt(value) for field, value in stiffness.items()}
    least = FAINT * max(roots[field] * size for field, size in sizes.items())
    shares = {
        f: float(own.max() / (max(sizes[f], least / roots[f]) or 1)) for f, own in changes.items()
    }
    return max(shares.items(), key=lambda item: item[1])


def settled(
    suspicions: list[str], coarse: list[str], spaces: Spaces, compare: Callable[[Spaces], Change]
) -> list[str]:
    """The notices that stand after a solve at the next order.

    If that is too dear or fails, they are the `suspicions`, or else that the mesh is `coarse`.
    """
    is_dear = spaces.size > MOST_DOFS or (other := at_next_order(spaces)).size > MOST_DOFS
    if is_dear or (change := second_solve(compare, other)) is None:
        return suspicions or coarse
    return after(change, suspicions)


def change_of_fields(
    first: Mapping[str, Sequence[Pieces]],
    second: Mapping[str, Sequence[Pieces]],
    stiffness: Mapping[str, float],
) -> Change:
    """The largest relative difference of any field, given by its components."""
    differences = {}
    sizes = {}
    for field, own in first.items():
        each, largest = zip(*map(differences_of, own, second[field]), strict=True)
        differences[field] = np.max(each, axis=0)
        sizes[field] = max(largest)
    field, share = _most_changed(differences, sizes, stiffness)
    space = second[field][0].space
    return Change(
        share,
        f"the mesh is too coarse for the values of {field}: at order {space.order} they change by "
        f"{share:.1%} of the largest, near {near(space.mesh, differences[field])}, so one "
        "of the two is about that far off. Refine the mesh. If the change stays, the equation is "
        "singular there, or is not well posed",
    )
