"""How coarsely coordinates were rounded, as their own digits show."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .tools.arrays import Array, Ragged, dot, norm
from .tools.errors import MeshError

FEWEST_DIGITS = 5  # shorter numbers, such as 0.25 or 1.1, are taken to be meant exactly
MOST_DIGITS = 12  # longer ones are as good as exact
SAMPLE = 2000  # distinct values along an axis
ROUNDED_SHARE = 1 / 3  # of them must look rounded: a grid's values are partly exact by chance
LARGEST = 1e30  # of a coordinate, so that the powers of lengths in the method stay finite
SHORT_BITS = 12  # a binary fraction with no more, such as 63/64, is taken to be meant exactly


def rounding(vertices: Array) -> Array:
    """(v, d): how far rounding to Float32 or to a few digits may have moved each coordinate.

    The values tell, and not the file's header: Float32 stays Float32 through any conversion.
    """
    sizes = np.where(np.abs(vertices) < LARGEST, np.abs(vertices), 0)  # the others are refused
    axes = [*map(_sample, sizes.T)]
    unit = np.zeros(sizes.shape)
    if not any(len(values) and _looks_rounded(values).mean() >= ROUNDED_SHARE for values in axes):
        return unit
    sample = np.concatenate(axes)
    digits, units = _last_digits(sample)
    if digits.max() <= MOST_DIGITS:
        # Either the significant digits are fixed, as by %g, or the decimals, as by %f.
        significant = 10 ** (_decade(np.maximum(sizes, 1 / LARGEST)) + 1 - digits.max())
        unit = np.maximum(significant, units.min())
    # Float32 that was printed lies within half a unit of its last digit.
    if (np.abs(sample - sample.astype(np.float32)) <= 0.501 * units).all():
        unit = np.maximum(unit, np.spacing(sizes.astype(np.float32)))
    return unit / 2


def across(rounding: Array, faces: Ragged, normals: Array) -> Array:
    """(f,): how far the `rounding` (v, d) may have moved a vertex of each face along its normal."""
    if not rounding.any():
        return np.zeros(len(faces))
    return faces.reduce(dot(rounding[faces.values], np.abs(normals)[faces.rows]), np.maximum)


@contextmanager
def blamed(vertices: Array, faces: Ragged, rounding: Array) -> Iterator[None]:
    """Add to an error raised inside that rounding may be its cause, if edges are that short."""
    try:
        yield
    except MeshError as error:
        edges = np.column_stack([faces.values, faces.values[faces.successor]])
        edges = edges[edges[:, 0] != edges[:, 1]]
        blur = norm(rounding)[edges].max(axis=1)
        short = norm(vertices[edges[:, 0]] - vertices[edges[:, 1]]) < 4 * blur
        if not short.any():
            raise
        raise MeshError(
            f"{error}. The coordinates are rounded by up to {blur[short].max():.2g}, which is as "
            "long as some edges: save them with more digits"
        ) from None


def _decade(values: Array) -> Array:
    return np.floor(np.log10(values) + 1e-14)


def _sample(values: Array) -> Array:
    """Without those that are zero but for noise."""
    values = np.unique(values[values > max(1e-9 * values.max(initial=0), 1 / LARGEST)])
    return values[:: 1 + len(values) // SAMPLE]


def _last_digits(values: Array) -> tuple[Array, Array]:
    """The significant digits of positive values, and the unit of the last; 17 and 0 if many."""
    decade = _decade(values)
    digits = np.full(len(values), 17)
    for count in range(MOST_DIGITS, 0, -1):
        scaled = values / 10 ** (decade + 1 - count)
        digits[np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled] = count
    return digits, np.where(digits <= MOST_DIGITS, 10 ** (decade + 1 - digits), 0)


def _looks_rounded(values: Array) -> Array:
    """Not whole, not a short decimal, and not a short binary fraction such as 63/64."""
    bits = np.frexp(values)[0] * 2**SHORT_BITS
    short_binary = np.abs(bits - np.rint(bits)) < 1e-10
    return (_last_digits(values)[0] >= FEWEST_DIGITS) & ~short_binary & (values % 1 != 0)
