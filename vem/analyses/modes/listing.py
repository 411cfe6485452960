"""List the modes in a way that an eigensolver leaves open: their signs, and those of one value."""

from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array, groups
from meshgen.tools.ties import TIE, first_max, point_order, ranks

from ...solvers.eigen import Pairs
from ...spaces import Space
from ...spaces.numbering import VERTEX

EQUAL = 1e-8  # eigenvalues this close, relatively, are one multiple eigenvalue
PEAK = 1e-3  # values this close to a mode's largest, relatively, are as large


class Listed(NamedTuple):
    """The lowest m modes."""

    dofs: Array  # (m, size)
    values: Array  # (m,)
    residuals: Array  # (m,)
    multiplicities: Array  # (m,)


def frequencies_of(kind: str, eigenvalues: Array) -> Array:
    """In cycles per unit of time. An eigenvalue is the square of 2π times its frequency."""
    if kind != "vibration":
        raise InputError(f"the modes of {kind} have no frequencies")
    return np.sqrt(eigenvalues) / (2 * np.pi)


def check_count(count: int, most: int) -> None:
    if count > most:
        raise InputError(
            f"the count of modes is {count}, but this mesh and order have no more than {most}. "
            "Refine the mesh, raise the order or ask for fewer"
        )


def listed(
    count: int, n_rigid: int, rigid: list[Array], pairs: Pairs, elastic: Array, of_values: Array
) -> Listed:
    """First the `rigid` modes, and then those of the `pairs`, with the dofs `elastic` (size, p).

    Of the `n_rigid`, only the columns (size, ·) of the first `count` are needed.
    """
    check_count(count, n_rigid + len(pairs.values))
    levels = ranks(np.log(pairs.values), EQUAL)  # the copies of an eigenvalue share theirs
    columns = [*rigid, *(definite(of_values, elastic[:, equal]) for equal in groups(levels))]

    zeros = np.zeros(n_rigid)
    levels = np.append(zeros - 1, levels)
    return Listed(
        np.hstack(columns).T[:count],
        np.append(zeros, pairs.values)[:count],
        np.append(zeros, pairs.residuals)[:count],
        (levels[:count, None] == levels).sum(axis=1),
    )


def values_in_order(space: Space) -> Array:
    """(v,): the dofs of the values at the vertices, by z, y and x."""
    vertices = space.mesh.vertices
    in_order = point_order(vertices, TIE * np.ptp(vertices, axis=0).max())
    return space.numbers(VERTEX, in_order)[:, 0]


def definite(values: Array, x: Array) -> Array:
    """The orthonormal modes x (size, m) of one eigenvalue, turned so that rounding has no say.

    The first gets the largest of the dofs `values` that any of their span has, and there it is
    positive. Each next one does so in what is left. Of equal dofs, the first counts.
    """
    samples = np.vstack([x[values], PEAK * x])  # the others decide if a mode has no such value
    turned = []
    for _ in range(x.shape[1]):
        sizes = np.linalg.norm(samples, axis=1)
        peak = first_max(sizes, PEAK * sizes.max())
        mixture = samples[peak] / sizes[peak]
        turned.append(x @ mixture)
        samples -= np.outer(samples @ mixture, mixture)
    return np.column_stack(turned)
