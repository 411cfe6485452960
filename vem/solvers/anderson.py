"""Anderson's acceleration of the iteration y ← y + correction(y)."""

from collections.abc import Iterator

import numpy as np

from meshgen.tools.arrays import Array

from .cg import Map

DEPENDENT = 1e-6  # of a change: a new part this small is mostly the error of the inner solves


def accelerated(
    correction: Map, y: Array, weights: Array, most: int
) -> Iterator[tuple[Array, float]]:
    """Up to `most` iterates, each with the norm of the correction that is expected to remain.

    Each mixes all the earlier ones so that this is least. For a linear problem that is GMRES, so
    one approximate inverse serves a Jacobian that changes and is not symmetric.
    """
    # Orthonormal changes of the weighted correction d, and the changes of y that make them.
    changes, moves = np.empty((2, most, len(y)))
    rank = 0
    d_before = y_before = None
    for _ in range(most):
        d = weights * correction(y)
        if d_before is not None:
            change = d - d_before
            move = y - y_before
            size = np.linalg.norm(change)
            for _ in range(2):  # once is not orthogonal enough
                parts = changes[:rank] @ change
                change = change - parts @ changes[:rank]
                move = move - parts @ moves[:rank]
            new = np.linalg.norm(change)
            if new > DEPENDENT * size:
                changes[rank] = change / new
                moves[rank] = move / new
                rank += 1
        d_before = d
        y_before = y

        parts = changes[:rank] @ d
        left = d - parts @ changes[:rank]
        y = y - parts @ moves[:rank] + left / weights
        yield y, float(np.linalg.norm(left))
