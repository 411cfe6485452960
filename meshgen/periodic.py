"""Opposite sides of a mesh's bounding box, matched vertex by vertex and face by face."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from .geometry import extent
from .tools.arrays import Array, Ragged, distinct
from .tools.errors import MeshError, point, shown, unknown

MATCH = 1e-7  # of the mesh's extent: how far apart two twins may be, beyond their rounding


class Twins(NamedTuple):
    """Along one axis: each entity of the lower side, with its copy on the upper side."""

    vertices: Array  # (p, 2)
    faces: Array  # (q, 2)


def checked_axes(given: Any, dimension: int) -> tuple[str, ...]:
    """Such as ("x", "y"), from that in any order, or from the text "x,y"."""
    if isinstance(given, str):
        given = [letter for letter in given if letter not in ", ;"]
    if not np.iterable(given) or not all(isinstance(axis, str) for axis in given):
        raise MeshError(f'periodic must list axes, as ["x", "y"], not be {shown(given)}')
    axes = {axis.strip().lower() for axis in given}
    if strangers := axes - {*"xyz"[:dimension]}:
        raise MeshError(f"periodic: {unknown('axis', min(strangers), 'xyz'[:dimension])}")
    return tuple(sorted(axes))


def on_sides(x: Array, rounding: Array, loops: Ragged, axis: int) -> tuple[Array, Array, float]:
    """Which `loops` lie on the lower side and which on the upper one, and to what distance."""
    slack = MATCH * extent(x) + 3 * float(rounding.max())
    along = x[loops.values, axis]
    lower = loops.reduce(along, np.maximum) <= x[:, axis].min() + slack
    upper = loops.reduce(along, np.minimum) >= x[:, axis].max() - slack
    return np.flatnonzero(lower), np.flatnonzero(upper), slack


def twins_along(x: Array, rounding: Array, faces: Ragged, outer: Array, name: str) -> Twins:
    """For the axis of that `name`, among the `outer` faces. Sides that differ are refused."""
    axis = "xyz".index(name)
    *rows, slack = on_sides(x, rounding, faces.take(outer), axis)
    lower, upper = (outer[own] for own in rows)
    levels = x[:, axis].min(), x[:, axis].max()
    sides = f"the sides {name} = {levels[0]:g} and {name} = {levels[1]:g}"
    if not (len(lower) and len(upper)):
        raise MeshError(f"the mesh is not periodic: it must have faces on both {sides}")

    def misfit(what: str, at: Array) -> MeshError:
        return MeshError(
            f"the mesh is not periodic: {sides} do not match, since the {what} at {point(at)} has "
            "no copy on the other. A mesher must be told to copy one side, as by Gmsh's Periodic"
        )

    low, high = (distinct(faces.take(own).values) for own in (lower, upper))
    nearest = []
    for own, other in (low, high), (high, low):
        in_side = np.delete(x[other], axis, axis=1), np.delete(x[own], axis, axis=1)
        distances, found = scipy.spatial.KDTree(in_side[0]).query(in_side[1])
        if (distances > slack).any():
            raise misfit("vertex", x[own[np.argmax(distances > slack)]])
        nearest.append(found)
    for own, there, back in (low, *nearest), (high, *nearest[::-1]):
        if (lonely := back[there] != np.arange(len(own))).any():
            raise misfit("vertex", x[own[lonely][0]])

    # A face is known by its vertices, in ascending order.
    twin = np.arange(len(x))
    twin[low] = high[nearest[0]]
    both = np.concatenate([lower, upper])
    loops = faces.take(both)
    corners = Ragged.from_pairs(loops.rows, twin[loops.values], len(both))
    _, label, counts = np.unique(
        corners.table(np.arange(len(both))), axis=0, return_inverse=True, return_counts=True
    )
    label = label.ravel()
    if (lonely := counts[label] != 2).any():
        raise misfit("face", x[faces[both[lonely][0]]].mean(axis=0))
    pairs = both[np.argsort(label, kind="stable")].reshape(-1, 2)
    return Twins(np.column_stack([low, twin[low]]), pairs)
