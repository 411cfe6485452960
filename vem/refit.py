"""Solve again where the cells turn out to be long for the solution.

The fitted stabilisation takes its weight from a cell's longest extent. That is right if u varies
along the cell, and far too soft if u varies only across it. The weight of the shortest extent is
right there, and locks in the first case. The mesh cannot tell the two apart, so the solution does:
each cell is *shortened*, for the stabilisation alone, to its width in the direction in which the
last solution varies.
"""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.ties import TIE

from .errors import SolverError
from .spaces import Space
from .spaces.numbering import CELL
from .spaces.polynomials import Basis
from .spaces.product import Spaces, Where
from .spaces.space import FITTED
from .spaces.stretch import nearby_sums, stretched_cells
from .system import NOISE, System

log = logging.getLogger("vem")

Result = TypeVar("Result")

# `make calibration` tries other values of the first three.
LONG = 2.2  # a cell is shortened if it is this many times as long as it is wide for the solution
ROUND = 1.25  # what is left of that ratio then: about that of the cells of a CVT
ALONG = 5  # the weight in that width of what varies along the cell
LOOSE = 0.4  # of the energy. A solution that the mesh resolves has less in the stabilisation
MOVED = 1.3  # a length that changes by a smaller factor is as good as before
FEW = 0.05  # of the energy: cells that hold less are no reason to solve again
UNFELT = 0.01  # of the energy: if shortening adds less, the first solution stands
MOST_SOLVES = 6  # two or three usually do

UNSETTLED = (
    "no stabilisation was found that suits the long or flat cells: %s. The result may be far off. "
    "Refine the mesh along them, or use boxes"
)


class Scalar(NamedTuple):
    """One scalar function, with the form that gives its energy."""

    system: System
    leading: int  # the order of the form's highest derivatives
    x: Array


# From what was assembled, and the dofs of a function, to the scalar functions that make it up
Scalars = Callable[[Any, Array], list[Scalar]]


class _Reading(NamedTuple):
    """What one function says of the cells."""

    lengths: Array  # (c,): those that suit it
    shares: Array  # (c,): of its energy
    loose: float  # the share of its energy that only the stabilisation holds


def refitted(
    space: Space,
    leading: int,
    assemble: Callable[[Space], System],
    solve: Callable[[System], tuple[Result, Array]],
) -> Result:
    """`refitted_fields`, for one field whose highest derivatives have the order `leading`."""
    return refitted_fields(space, lambda system, x: [Scalar(system, leading, x)], assemble, solve)


def refitted_fields(
    space: Where,
    scalars: Scalars,
    assemble: Callable[[Where], Any],
    solve: Callable[[Any], tuple[Result, Array]],
) -> Result:
    """The result of `solve`, in a copy of the `space` whose cells are shortened as far as needed.

    Besides its result, `solve` returns the dofs (m, size) of the functions that it found.
    """
    system = assemble(space._shortened_to(None))
    first, functions = solve(system)
    if space.stabilisation != FITTED or not len(functions):
        return first
    if not (is_stretched := stretched_cells(space)).any():
        return first

    result = first
    readings = [_read(scalars(system, x), is_stretched) for x in functions]
    first_loose = max(reading.loose for reading in readings)
    for solves in range(1, MOST_SOLVES + 1):
        longest = _next_lengths(system.space, readings)
        if longest is None:
            break
        if solves == MOST_SOLVES:
            log.warning(UNSETTLED, f"it has not settled in {solves} solves")
            break
        if np.isinf(longest).all():
            return first
        previous = system
        system = assemble(space._shortened_to(longest))
        if solves == 1 and _is_unfelt(scalars, previous, system, functions):
            return first
        del previous  # its operator is as large as the new one
        try:
            result, functions = solve(system)
        except SolverError:
            if first_loose <= LOOSE:  # then the first result is known to be wrong
                raise
            log.warning(UNSETTLED, "rounding takes the solution with a stiffer one")
            return first
        readings = [_read(scalars(system, x), is_stretched) for x in functions]

    # A mesh that is too coarse along its cells also leaves much to the stabilisation. Shortening
    # them then locks it, and leaves even more.
    has_locked = LOOSE < first_loose < max(reading.loose for reading in readings)
    return first if has_locked else result


def lengths_for(space: Spaces, scalars: list[Scalar], is_stretched: Array) -> Array | None:
    """(c,): the lengths that suit a state of a run, or None if those of the `space` do.

    No solve has made that state, so its polynomials can be trusted, however rough the rest is.
    """
    return _next_lengths(space, [_read(scalars, is_stretched, is_solved=False)])


def _is_unfelt(scalars: Scalars, before: Any, after: Any, functions: Array) -> bool:
    """Whether none of the `functions` (m, size) has much more energy in the second system."""
    return all(
        _energy(scalars(after, x)) < (1 + UNFELT) * _energy(scalars(before, x)) for x in functions
    )


def _energy(scalars: list[Scalar]) -> float:
    kept = [(system.operator, x[: system.space.kept]) for system, _, x in _scaled(scalars)]
    return sum(x @ (operator @ x) for operator, x in kept)


def _scaled(scalars: list[Scalar]) -> list[Scalar]:
    """To a largest dof of 1, so that the squares do not overflow."""
    largest = max(np.abs(own.x).max() for own in scalars) or 1
    return [own._replace(x=own.x / largest) for own in scalars]


def _next_lengths(space: Space | Spaces, readings: list[_Reading]) -> Array | None:
    """(c,): the lengths that suit all the `readings`, or None if those of the `space` do.

    A cell that keeps its own length has infinity. Each takes the longest that any function asks
    for: the others are then off by no more than that one, where a shorter length would lock it.
    At first, though, functions that only the stabilisation holds may hide the true ones.
    """
    spurious = [own for own in readings if own.loose > LOOSE and space._longest is None]
    wanted = np.max([own.lengths for own in spurious or readings], axis=0)

    own = space.basis(CELL).scales.max(axis=1)
    present = own if space._longest is None else np.minimum(space._longest, own)
    has_moved = np.abs(np.log(np.minimum(wanted, own) / present)) > np.log(MOVED)
    return wanted if any(reading.shares @ has_moved > FEW for reading in readings) else None


def _read(scalars: list[Scalar], is_stretched: Array, is_solved: bool = True) -> _Reading:
    """Find how wide each cell is in the direction in which a function varies."""
    space = scalars[0].system.space
    basis = space.basis(CELL)
    longest = basis.scales.max(axis=1)
    shortest = basis.scales.min(axis=1)

    # Each cell's energy, the stabilisation's part in it, and the energy times the squared width.
    # What only the stabilisation holds counts as varying across the cell.
    energy = np.zeros(len(longest))
    loose = np.zeros(len(longest))
    weighted = np.zeros(len(longest))
    noise = 0.0
    for system, leading, x in _scaled(scalars):
        for cells, part in zip(system.batches, system.operator.parts, strict=False):
            p, of_p, of_x = part.energies(x[part.dofs])
            own = system.space.basis(CELL).take(cells)
            of_x = of_x if is_solved else of_p
            energy[cells] += of_x
            loose[cells] += of_x - of_p
            weighted[cells] += of_p * _squared_widths(own, p, leading)
        noise += NOISE**2 * system.operator.shift @ x[: system.space.kept] ** 2
    weighted += loose * shortest**2

    total = energy.sum()
    if total <= noise:  # it is linear
        return _Reading(np.full(len(longest), np.inf), np.zeros(len(longest)), 0.0)

    # One cell's direction is noisy, and has no meaning where u is nearly linear.
    sums = nearby_sums(space.mesh, np.column_stack([weighted / longest**2, loose, energy]))
    has_energy = sums[:, 2] > TIE * total
    squared_ratio, loose_nearby = (sums[:, :2] / np.where(has_energy, sums[:, 2], 1)[:, None]).T
    widths = np.maximum(longest * np.sqrt(squared_ratio.clip(min=0)), shortest)

    # If the stabilisation is far too soft, the polynomials are noise too. Try the shortest width.
    if loose.sum() > LOOSE * total:
        widths = np.where(loose_nearby > LOOSE, shortest, widths)
    is_long = is_stretched & has_energy & (longest > (LONG + TIE) * widths)

    # What is left of the ratio falls quickly from LONG to ROUND, so that nothing jumps at LONG.
    left = ROUND + (LONG - ROUND) * (LONG * widths / longest) ** 4
    return _Reading(np.where(is_long, left * widths, np.inf), energy / total, loose.sum() / total)


def _squared_widths(basis: Basis, p: Array, order: int) -> Array:
    """(b,): the mean of the cells' squared scales, weighted by how much ∇^(order − 1) p varies.

    The polynomials p (b, N) are sampled at both ends of each axis.
    """
    ends = np.vstack([np.eye(basis.dim), -np.eye(basis.dim)])
    x = basis.centre[:, None] + ends @ (basis.scales[..., None] * basis.axes)
    derivatives = basis.jet(p, order) @ basis.values(x, basis.degree - order)
    along_axes = basis.axes @ derivatives.reshape(len(p), x.shape[2], -1)
    weights = np.vecdot(along_axes, along_axes) + 1e-300
    weights /= weights.sum(axis=1, keepdims=True)
    squares = basis.scales**2
    mean = np.vecdot(weights, squares)[:, None]

    # What varies along a long axis is locked sooner than the rest is let go, so it counts more.
    is_along = (1 - mean / squares).clip(min=0) ** 2  # from 0 to 1
    return np.vecdot(weights * (1 + (ALONG - 1) * is_along), squares)
