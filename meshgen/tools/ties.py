"""Choices that rounding would otherwise make, and the rules that make them instead.

Symmetric shapes are full of ties: equal lengths, equal angles, repeated eigenvalues. Rounding
differs between processors, so values within `TIE` of each other count as equal here.
"""

import numpy as np

from .arrays import Array, unit

TIE = 1e-9  # relative: far above rounding, and far below what tells real shapes apart
SOLVED = 1e-6  # the same for the results of a solve, whose rounding is far larger

# A direction, and the axes of an ellipsoid. Being transcendental, they respect no symmetry.
_OBLIQUE = np.array([1, np.e, 2 * np.pi])


def first_max(values: Array, slack: float | Array = TIE) -> Array:
    """Along the last axis, the first index whose value is within `slack` of the largest."""
    return (values >= values.max(axis=-1, keepdims=True) - slack).argmax(axis=-1)


def ranks(values: Array, slack: float = TIE) -> Array:
    """Sort keys (n,) for values (n,), equal where neighbouring values are within `slack`."""
    order = np.argsort(values)
    result = np.zeros(len(values), np.int64)
    result[order[1:]] = np.cumsum(np.diff(values[order]) > slack)
    return result


def point_order(x: Array, slack: float = TIE) -> Array:
    """The indices that sort points (n, d) by z, then y, then x."""
    return np.lexsort([ranks(coordinate, slack) for coordinate in x.T])


def polar_angle(y: Array, x: Array, slack: float | Array = TIE) -> Array:
    """arctan2, except that the negative x axis is at +π whatever the sign of a tiny y."""
    angle = np.arctan2(y, x)
    return np.where(angle < slack - np.pi, angle + 2 * np.pi, angle)


def principal_angle(xx: Array, xy: Array, yy: Array) -> Array:
    """The direction of a plane shape's long axis, from its second moments; 0 if it is round."""
    is_round = np.hypot(2 * xy, xx - yy) <= TIE * (xx + yy)
    return np.where(is_round, 0, polar_angle(2 * xy, xx - yy) / 2)


def eigenpairs(matrix: Array) -> tuple[Array, Array]:
    """`eigh` of semidefinite matrices (b, d, d), d ≤ 3, with one definite set of eigenvectors.

    Those of a repeated eigenvalue are the axes of a fixed ellipsoid's section by the eigenspace.
    Each has a positive component along a fixed direction.
    """
    values, vectors = np.linalg.eigh(matrix)
    d = values.shape[1]
    apart = np.diff(values) > TIE * np.abs(values[:, 1:]) + 1e-14 * values[:, -1:]
    tied = ~apart.all(axis=1)
    space = np.insert(np.cumsum(apart[tied], axis=1), 0, 0, axis=1)  # (t, d): 0, 1, ...
    ellipsoid = (vectors[tied].mT * _OBLIQUE[:d]) @ vectors[tied]
    sections = np.where(space[:, :, None] == space[:, None], ellipsoid, 0)
    in_order = sections + 2 * _OBLIQUE.max() * space[:, None] * np.eye(d)
    vectors[tied] = vectors[tied] @ np.linalg.eigh(in_order).eigenvectors
    backwards = _OBLIQUE[:d] @ vectors < 0
    return values, np.where(backwards[:, None], -vectors, vectors)


def perpendiculars(direction: Array) -> Array:
    """(..., d − 1, d): unit vectors that follow a unit `direction` in a right-handed frame."""
    if direction.shape[-1] == 2:
        return (direction[..., ::-1] * [-1, 1])[..., None, :]
    furthest_axis = np.eye(3)[first_max(-np.abs(direction))]
    first = unit(np.cross(direction, furthest_axis))
    return np.stack([first, np.cross(direction, first)], axis=-2)


def worst(values: Array) -> int:
    """The first of the `values` (n,) that are largest, to the accuracy of a solve."""
    return int(first_max(values, SOLVED * values.max()))
