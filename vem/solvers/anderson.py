"""Anderson's acceleration of the iteration y ← y + correction(y)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from .cg import Map

DEPENDENT = 1e-6  # of a change: a new part this small is mostly the error of the inner solves


class Iterate(NamedTuple):
    y: Array
    before: Array  # the correction of the iterate before it
    left: Array  # that of the mixture, if the problem is linear enough


def accelerated(
    correction: Map, y: Array, first: Array, weights: Array, most: int
) -> Iterator[Iterate]:
    """Up to `most` iterates from y, whose correction is the `first`.

    Each mixes all the earlier ones so that what is `left` is least, by its `weights`. For a linear
    problem that is GMRES, so one approximate inverse serves a Jacobian that changes.
    """
    squares = weights**2
    # Orthonormal changes of the correction d, and the changes of y that make them.
    changes, moves = np.empty((2, most, len(y)))
    rank = 0
    d_before = y_before = None
    for count in range(most):
        d = correction(y) if count else first
        if d_before is not None:
            change = d - d_before
            move = y - y_before
            size = np.linalg.norm(weights * change)
            for _ in range(2):  # once is not orthogonal enough
                parts = changes[:rank] @ (squares * change)
                change = change - parts @ changes[:rank]
                move = move - parts @ moves[:rank]
            new = np.linalg.norm(weights * change)
            if new > DEPENDENT * size:
                changes[rank] = change / new
                moves[rank] = move / new
                rank += 1
        d_before = d
        y_before = y

        parts = changes[:rank] @ (squares * d)
        left = d - parts @ changes[:rank]
        y = y - parts @ moves[:rank] + left
        yield Iterate(y, d, left)
