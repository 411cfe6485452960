"""Anderson's acceleration of the iteration y ← y + correction(y)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from .cg import Map

MEMORY = (
    5  # iterates. Older ones are far away, and mislead the mixture if the problem is not linear
)
DEPENDENT = 1e-6  # of a change: a new part this small is mostly the error of the inner solves


class Iterate(NamedTuple):
    y: Array
    before: Array  # the correction of the iterate before it
    left: Array  # that of the mixture, if the problem is linear enough


def accelerated(
    correction: Map, y: Array, first: Array, weights: Array, most: int
) -> Iterator[Iterate]:
    """Up to `most` iterates from y, whose correction is the `first`.

    Each mixes the last few so that what is `left` is least, by its `weights`. For a linear problem
    that is like GMRES, so one approximate inverse serves a Jacobian that changes.
    """
    # The last changes of the correction d, each of length 1, and the changes of y that made them.
    changes, moves = np.zeros((2, MEMORY, len(y)))
    squares = weights**2
    gram = np.zeros((MEMORY, MEMORY))
    d = first
    yield Iterate(following := y + d, d, d)
    for count in range(most - 1):
        new = correction(following)
        at = count % MEMORY
        size = np.linalg.norm(weights * (new - d)) or 1
        changes[at] = (new - d) / size
        moves[at] = (following - y) / size
        gram[at] = gram[:, at] = changes @ (squares * changes[at])
        y = following
        d = new

        if not np.isfinite(gram).all():
            return
        parts = np.linalg.lstsq(gram, changes @ (squares * d), rcond=DEPENDENT**2)[0]
        left = d - parts @ changes
        yield Iterate(following := y - parts @ moves + left, d, left)
