"""A second solve, at the next order, for the problems that are small enough.

The estimate holds once the mesh resolves the solution, so it fails most often on few cells. There a
second solve is cheap, and how much it changes the answer is close to the error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array, chunks

from ..errors import SolverError, quiet
from ..spaces import Space
from ..spaces.pieces import Pieces
from ..spaces.product import Spaces, Where
from ..spaces.quadrature import cell_rule
from ..spaces.space import FITTED, ORDERS
from ..spaces.stretch import stretched_cells
from .notices import Suspicion
from .survey import near

# The target sweep_tuning tries these.
MOST_DOFS = 15_000  # of the second solve
TRUSTED = 0.03  # a lower estimate needs no second solve, unless the mesh is stretched
# Relative. An error of 5 % changes this much if the next order leaves at most two fifths of it.
CHANGED = 0.03
AGREED = CHANGED / 2  # a smaller change refutes a suspicion

CELLS = 256  # at a time, for the cache


class Change(NamedTuple):
    """What a second solve does to the answer."""

    size: float  # relative
    notice: str  # for the case that this is too much


# Solves in the space that it is given, and compares. None stands for no verdict.
Compare = Callable[[Space], Change | None]


def revised(notices: list[str], space: Space, estimate: float, compare: Compare) -> list[str]:
    """The `notices` of a result, after a second solve if they are none or only suspicions."""
    if is_in_doubt(notices, space, estimate) and (change := _second_opinion(space, compare)):
        notices = after(change, notices)
    return [str(notice) for notice in notices]


def after(change: Change, suspicions: list[str]) -> list[str]:
    """A small `change` refutes the `suspicions`. A large one is a notice, if they name no cause."""
    if change.size < AGREED:
        return []
    return suspicions or [change.notice] * bool(change.size > CHANGED)


def is_in_doubt(notices: list[str], space: Space, estimate: float) -> bool:
    """Whether a second solve could change the `notices`."""
    if notices:
        return all(isinstance(notice, Suspicion) for notice in notices)
    return estimate >= TRUSTED or bool(stretched_cells(space).any())


def _second_opinion(space: Space, compare: Compare) -> Change | None:
    """None if that is too dear, or refused. The highest order is compared with the one below it."""
    if space.dofs > MOST_DOFS:
        return None
    other = at_next_order(type(space)(space.mesh, space.order, stabilisation=FITTED))
    if other.dofs > MOST_DOFS:
        return None

    return second_solve(compare, other)


def second_solve(compare: Callable[[Where], Change | None], where: Where) -> Change | None:
    """None if it is refused, or fails."""
    try:
        with quiet():
            return compare(where)
    except (InputError, SolverError):
        return None


def at_next_order(space: Where, most: int = max(ORDERS)) -> Where:
    """With one order more for each field. If one has the `most` already, all get one less."""
    step = 1 if space.order < most else -1

    def changed(own: Space) -> Space:
        return type(own)(own.mesh, **own._options | {"order": max(own.order + step, min(ORDERS))})

    return space.changed(changed) if isinstance(space, Spaces) else changed(space)


def differences_of(first: Pieces, second: Pieces) -> tuple[Array, float]:
    """The largest difference (c,) of two functions in each cell, and their largest value."""
    mesh = first.space.mesh
    first.project()
    second.project()
    differences = np.empty(len(mesh.cells))
    largest = np.finfo(float).tiny
    for cells in chunks(np.arange(len(mesh.cells)), CELLS):
        x, weights = cell_rule(mesh, cells, 3)
        u, v = (each.in_cells(cells, x)[:, 0] * (weights > 0) for each in (first, second))
        differences[cells] = np.abs(u - v).max(axis=1)
        largest = max(largest, np.abs(u).max(), np.abs(v).max())
    return differences, largest


def change_of_values(first: Pieces, second: Pieces) -> Change:
    """The largest difference of two solutions, over the largest value of either."""
    mesh = first.space.mesh
    differences, largest = differences_of(first, second)
    size = differences.max() / largest
    return Change(
        size,
        f"the mesh is too coarse for the values of u: at order {second.space.order} they change by "
        f"{size:.1%} of the largest, near {near(mesh, differences)}, so one of the two is about "
        f"that far off. {remedy(first.space)}",
    )


def remedy(space: Space) -> str:
    """For an answer that the second solve has changed. Under a rough load, order 5 is no better."""
    if space.stabilisation != FITTED:
        return 'Set the stabilisation to "fitted", or refine the mesh'
    return "Refine the mesh" + " or raise the order" * (space.order < 4)
