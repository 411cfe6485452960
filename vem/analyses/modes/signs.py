"""Fix what an eigensolver leaves open: a mode's sign, and the modes of a multiple eigenvalue."""

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.ties import TIE, first_max, point_order

from ...spaces import Space
from ...spaces.numbering import VERTEX

EQUAL = 1e-8  # eigenvalues this close, relatively, are one multiple eigenvalue
PEAK = 1e-3  # values this close to a mode's largest, relatively, are as large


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
