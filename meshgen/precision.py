"""How coarsely coordinates were rounded, as their own digits show."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .tools.arrays import Array, Ragged, norm
from .tools.errors import MeshError

FEWEST_DIGITS = 5  # shorter numbers, such as 0.25 or 1.1, are taken to be meant exactly
MOST_DIGITS = 12  # longer ones are as good as exact
SAMPLE = 2000  # distinct values along an axis


def rounding(vertices: Array) -> Array:
    """(3,): how far rounding to Float32 or to a few digits may have moved a vertex, by axis.

    The values tell, and not the file's header: Float32 stays Float32 through any conversion.
    """
    vertices = vertices[(np.abs(vertices) < 1e30).all(axis=1)]  # the mesh refuses the others
    axes = [_sample(np.abs(coordinate)) for coordinate in vertices.T]
    if not any(len(values) and _looks_rounded(values).mean() >= 1 / 3 for values in axes):
        return np.zeros(3)
    everything = np.concatenate(axes)
    digits, units = _last_digits(everything)
    last_digit, last_bit = np.zeros(3), np.zeros(3)
    if digits.max() <= MOST_DIGITS:
        # Either the significant digits are fixed, as by %g, or the decimals, as by %f.
        for axis, values in enumerate(axes):
            own_digits, own_units = _last_digits(values)
            last_digit[axis] = own_units[own_digits == digits.max()].max(initial=units.min())
    if (np.abs(everything - everything.astype(np.float32)) <= 0.501 * units).all():
        last_bit[:] = np.spacing(np.abs(vertices).max(axis=0).astype(np.float32))
    return np.maximum(last_digit, last_bit) / 2


@contextmanager
def blamed(vertices: Array, faces: Ragged, rounding: Array) -> Iterator[None]:
    """Add to an error raised inside that rounding may be its cause, if edges are that short."""
    try:
        yield
    except MeshError as error:
        edges = np.column_stack([faces.values, faces.values[faces.successor]])
        lengths = norm(np.diff(vertices[edges[edges[:, 0] != edges[:, 1]]], axis=1))
        if not (lengths < 4 * norm(rounding)).any():
            raise
        raise MeshError(
            f"{error}. The coordinates are rounded by up to {rounding.max():.2g}, which is as "
            "long as some edges: save them with more digits"
        ) from None


def _sample(values: Array) -> Array:
    """Without those that are zero but for noise."""
    values = np.unique(values[values > max(1e-9 * values.max(initial=0), 1e-30)])
    return values[:: 1 + len(values) // SAMPLE]


def _last_digits(values: Array) -> tuple[Array, Array]:
    """The significant digits of positive values, and the unit of the last; 17 and 0 if many."""
    decade = np.floor(np.log10(values) + 1e-14)
    digits = np.full(len(values), 17)
    for count in range(MOST_DIGITS, 0, -1):
        scaled = values / 10 ** (decade + 1 - count)
        digits[np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled] = count
    return digits, np.where(digits <= MOST_DIGITS, 10 ** (decade + 1 - digits), 0)


def _looks_rounded(values: Array) -> Array:
    """Not whole, not a short decimal, and not a short binary fraction such as 63/64."""
    bits = np.frexp(values)[0] * 2**12
    short_binary = np.abs(bits - np.rint(bits)) < 1e-10
    return (_last_digits(values)[0] >= FEWEST_DIGITS) & ~short_binary & (values % 1 != 0)
