"""A second solve, at the next order, for the problems that are small enough.

The estimate holds once the mesh resolves the solution, so it fails most often on few cells. There a
second solve takes a second or so, and how much it changes the answer is close to the error.
"""

import logging
import threading
from collections.abc import Callable

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array, chunks

from ..errors import SolverError
from ..spaces import Space
from ..spaces.pieces import Pieces
from ..spaces.quadrature import cell_rule
from ..spaces.space import FITTED, ORDERS
from ..spaces.stretch import stretched_cells
from .notices import near

# The target sweep_tuning tries these.
MOST_DOFS = 15_000  # of the second solve
TRUSTED = 0.03  # a lower estimate needs no second solve, unless the mesh is stretched
# Relative. An error of 5 % changes this much if the next order leaves at most two fifths of it.
CHANGED = 0.03
# Under a rough load a high order can be the worse one. A second solution is not heeded if its
# values jump between the cells by this many times their limit.
UNEVEN = 2

CELLS = 256  # at a time, for the cache


def at_next_order(
    space: Space, estimate: float, compare: Callable[[Space], list[str]]
) -> list[str]:
    """The notices of `compare`, which solves in the space that it is given.

    There are none if that is needless, too dear or refused. The highest order is compared with the
    one below it.
    """
    if space.dofs > MOST_DOFS or (estimate < TRUSTED and not stretched_cells(space).any()):
        return []
    order = space.order + (1 if space.order < max(ORDERS) else -1)
    other = type(space)(space.mesh, order, stabilisation=FITTED)
    if other.dofs > MOST_DOFS:
        return []

    # The user did not ask for this solve, so what it says about itself would only confuse.
    thread = threading.get_ident()

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    log = logging.getLogger("vem")
    log.addFilter(is_from_elsewhere)
    try:
        return compare(other)
    except (InputError, SolverError):
        return []
    finally:
        log.removeFilter(is_from_elsewhere)


def changed_values(first: Pieces, second: Pieces) -> list[str]:
    """A notice if the `second` solve has changed the values of u."""
    changes = _changes(first, second)
    if changes.max() <= CHANGED:
        return []
    return [
        f"the mesh is too coarse for the values of u: at order {second.space.order} they change by "
        f"{changes.max():.1%} of the largest, near {near(first.space.mesh, changes)}, and the "
        f"error is about as large. {remedy(first.space)}"
    ]


def _changes(first: Pieces, second: Pieces) -> Array:
    """(c,): the largest difference of two functions in each cell, over the largest of either."""
    mesh = first.space.mesh
    first.project()
    second.project()
    changes = np.empty(len(mesh.cells))
    largest = np.finfo(float).tiny
    for cells in chunks(np.arange(len(mesh.cells)), CELLS):
        x, weights = cell_rule(mesh, cells, 3)
        u, v = (each.in_cells(cells, x)[:, 0] * (weights > 0) for each in (first, second))
        changes[cells] = np.abs(u - v).max(axis=1)
        largest = max(largest, np.abs(u).max(), np.abs(v).max())
    return changes / largest


def remedy(space: Space) -> str:
    """For an answer that the second solve has changed."""
    if space.stabilisation != FITTED:
        return 'Set the stabilisation to "fitted", or refine the mesh'
    return "Refine the mesh" + " or raise the order" * (space.order < max(ORDERS))
