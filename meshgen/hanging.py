"""Hanging nodes in the plane: vertices that lie on a side whose cell does not list them."""

import logging

import numpy as np

from .geometry import resolution
from .tools.arrays import Array, Ragged, dot, norm
from .tools.boxes import BoxTree
from .tools.errors import point
from .topology import first_twins

log = logging.getLogger("meshgen")

ON_SIDE = 1e-10  # of the mesh's extent: a vertex this near a side is on it, but for rounding
MOST_BLUR = 0.01  # of a side's length: a vertex further from it is not on it, whatever the digits


def divided(
    x: Array, faces: Ragged, cells: Ragged, named: Array, rounding: Array
) -> tuple[Ragged, Ragged]:
    """The faces, divided where a neighbour's side ends on them, and the parts of each given one.

    Sides that lie on one another and are both among the `named` faces are those of a crack, and
    are left as they are.
    """
    ends = faces.values.reshape(-1, 2)
    twin = first_twins(faces)
    is_named = np.isin(twin, twin[named])
    lone = np.flatnonzero(np.bincount(twin[cells.values], minlength=len(twin))[twin] == 1)
    corners = x[ends[lone]]
    blur = 2 * norm(rounding)[ends[lone]].max(axis=1, initial=0)
    lengths = norm(corners[:, 1] - corners[:, 0])
    slack = resolution(corners.reshape(-1, 2), ON_SIDE) if len(lone) else 0
    slack = slack + np.minimum(blur, MOST_BLUR * lengths)

    # Each end of each lone side, on the others.
    side, end = lying_on(corners, corners.reshape(-1, 2), slack)
    other = end // 2
    # That side has to run along this one, and not merely to touch it.
    _, heights = _places(corners[side], corners[other, 1 - end % 2])
    is_along = np.abs(heights) <= 2 * slack[side] * (1 + lengths[other] / lengths[side])
    is_hanging = is_along & ~(is_named[lone[side]] & is_named[lone[other]])
    nodes = ends[lone].ravel()[end[is_hanging]]
    if len(nodes):
        message = "joined the cells at %d hanging nodes, as at %s"
        log.warning(message, len(np.unique(x[nodes], axis=0)), point(x[nodes[0]]))

    chains = with_vertices(x, ends, lone[side[is_hanging]], nodes)
    starts = np.delete(np.arange(len(chains.values)), chains.offsets[1:] - 1)
    pieces = np.column_stack([chains.values[starts], chains.values[starts + 1]])
    return Ragged.of(pieces), Ragged.from_sizes(np.arange(len(pieces)), chains.sizes - 1)


def lying_on(segments: Array, x: Array, slack: Array) -> tuple[Array, Array]:
    """The pairs of one of the `segments` (s, 2, 2) and a point (p, 2) on it, between its ends.

    `slack` (s,) is how near the point has to be, and how far from the ends.
    """
    found = [np.empty((2, 0), np.int64)]
    low = segments.min(axis=1) - slack[:, None]
    high = segments.max(axis=1) + slack[:, None]
    lengths = norm(segments[:, 1] - segments[:, 0])
    for segment, at in BoxTree(x, x).meeting(low, high):
        along, heights = _places(segments[segment], x[at])
        near = slack[segment]
        is_on = (np.abs(heights) <= near) & (along > near) & (along < lengths[segment] - near)
        found.append(np.array([segment[is_on], at[is_on]]))
    segment, at = np.hstack(found)
    order = np.lexsort([at, segment])
    return segment[order], at[order]


def _places(segments: Array, x: Array) -> tuple[Array, Array]:
    """How far (n,) each point is along its segment, and how far to the left of it."""
    steps = segments[:, 1] - segments[:, 0]
    tangents = steps / np.maximum(norm(steps), np.finfo(float).tiny)[:, None]
    arms = x - segments[:, 0]
    return dot(arms, tangents), arms[:, 1] * tangents[:, 0] - arms[:, 0] * tangents[:, 1]


def with_vertices(x: Array, ends: Array, segments: Array, vertices: Array) -> Ragged:
    """For each segment with these `ends` (s, 2), its vertices in order, from end to end.

    Each of the `vertices` (n,) is put into the one of the `segments` (n,) beside it. Of several
    at one place, one is.
    """
    along, _ = _places(x[ends[segments]], x[vertices])
    order = np.lexsort([vertices, along, segments])
    is_new = (np.diff(segments[order], prepend=-1) > 0) | (np.diff(along[order], prepend=0) > 0)
    order = order[is_new]
    sizes = 2 + np.bincount(segments[order], minlength=len(ends))
    return Ragged.from_sizes(
        np.insert(ends.ravel(), 2 * segments[order] + 1, vertices[order]), sizes
    )
