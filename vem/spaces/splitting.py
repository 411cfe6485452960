"""Simplices, split until none of them reaches across the surface where a function vanishes.

Such a function is called a *level*, and is known only by samples. A simplex on which it is nearly
linear is cut along a plane. Any other that it may vanish in is halved first.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array, chunks, distinct
from meshgen.tools.ties import first_max

from .quadrature import Simplices, simplex_rule

Level = Callable[[Array, Array], Array]  # (s, q), from the owners (s,) and points (s, q, d)

# Of the way to a simplex's centre. Data of the cells may jump on its sides.
INSIDE = 1e-11
TOUCH = 1e-8  # of a level's range: a value this small is 0
CLEAR = 3  # a level is taken to stray this many times as far from a quadratic as its samples do
EQUAL = 1e-4  # bends this close are equal, so that rounding does not choose the edge to halve
MOST_HALVINGS = 100  # in a row. Up to six halve a simplex's size, so this is 1e-5 of it or less
SAMPLED = 2**13  # simplices at a time, for the cache


class Split(NamedTuple):
    """What the levels make of some simplices."""

    pieces: Simplices
    crossed: Array  # the owners that one of them passes through
    bend: float  # the most that one left the plane along which it was cut, over its range there
    is_complete: bool  # whether the halvings that were allowed sufficed


def split(simplices: Simplices, levels: list[Level], tolerance: float, most: int) -> Split:
    """Cut where all `levels` bend by less than `tolerance` times their range in a simplex.

    The count of halvings is at `most` that given. All levels are cut on the same simplices, so that
    two surfaces close together err alike, and the layer between them keeps its volume.
    """
    pieces = []
    crossed = []
    bend = 0.0
    is_complete = True
    for halvings in range(MOST_HALVINGS + 1):
        surveys = [_survey(simplices, level) for level in levels]
        bends = np.array([found.bend for found in surveys])
        is_open = bends.max(axis=0) > tolerance
        most -= is_open.sum()
        is_complete &= most >= 0
        is_open &= is_complete and halvings < MOST_HALVINGS

        is_cut = ~is_open & ~np.all([found.is_clear for found in surveys], axis=0)
        pieces.append(simplices.take(~is_open & ~is_cut))
        planes = [
            _plane(simplices.take(is_cut), found.at_corners[is_cut], found.is_clear[is_cut], level)
            for found, level in zip(surveys, levels, strict=True)
        ]
        pieces.append(_cut(simplices.take(is_cut), np.stack(planes, axis=2)))
        crossed.append(simplices.owners[is_cut])
        bend = max(bend, bends[:, is_cut].max(initial=0))
        if not is_open.any():
            break

        worst_level = first_max(bends.T[is_open], EQUAL)
        worst_edge = np.array([found.worst_edge for found in surveys])[worst_level, is_open]
        ends = _edges(simplices.corners.shape[1])[worst_edge]
        simplices = _parted(simplices.take(is_open), ends, np.full(len(ends), 0.5))
    return Split(Simplices.join(pieces), distinct(np.concatenate(crossed)), bend, is_complete)


def may_vanish(simplices: Simplices, level: Level) -> Array:
    """(s,): whether the samples of the `level` leave room for a zero inside."""
    return ~_survey(simplices, level).is_clear


class _Survey(NamedTuple):
    """A level on s simplices."""

    at_corners: Array  # (s, dim + 1)
    bend: Array  # (s,): its distance from the linear function with those values, over its range
    is_clear: Array  # (s,): whether it keeps its sign. Its bend is then given as 0
    worst_edge: Array  # (s,): the one to halve


@cache
def _edges(corners: int) -> Array:
    """(e, 2): the ends of a simplex's edges."""
    return np.array([*combinations(range(corners), 2)])


@cache
def _samples(corners: int) -> Array:
    """(q, corners), barycentric: the corners, the edges' middles, and irrational points inside."""
    own = np.eye(corners)
    points = np.vstack([own, own[_edges(corners)].mean(axis=1), simplex_rule(corners - 1, 5)[0]])
    return points + INSIDE * (1 / corners - points)


def _survey(simplices: Simplices, level: Level) -> _Survey:
    owners, corners, _ = simplices
    n = corners.shape[1]
    edges = _edges(n)
    values = np.empty((len(owners), len(_samples(n))))
    for rows in chunks(np.arange(len(owners)), SAMPLED):
        values[rows] = level(owners[rows], _samples(n) @ corners[rows])

    # Where a level has no value, an earlier comparison has kept the data from asking for it.
    is_known = np.isfinite(values)
    mean = np.where(is_known, values, 0).sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
    values = np.where(is_known, values, mean[:, None])

    gaps = np.abs(values - values[:, :n] @ _samples(n).T)
    bend = gaps.max(axis=1)
    spread = np.ptp(values, axis=1)

    # A quadratic lies between its least and its largest coefficient in Bernstein's basis. A
    # surface that only touches, as along the faces of a mesh that follows it, does not cross.
    of_edges = 2 * values[:, n : n + len(edges)] - values[:, edges].mean(axis=2)
    bernstein = np.hstack([values[:, :n], of_edges])
    at = _samples(n)
    quadratic = bernstein @ np.hstack([at**2, 2 * at[:, edges].prod(axis=2)]).T
    margin = CLEAR * np.abs(values - quadratic).max(axis=1) - TOUCH * spread
    is_clear = (np.maximum(bernstein.min(axis=1), -bernstein.max(axis=1)) >= margin) | (spread == 0)

    # Halve the edge along which it bends most. If the bend is all inside, halve the longest.
    on_edges = gaps[:, n : n + len(edges)]
    lengths = np.linalg.norm(corners[:, edges[:, 0]] - corners[:, edges[:, 1]], axis=2)
    needs = np.where((on_edges.max(axis=1) > bend / 3)[:, None], on_edges, lengths)
    worst_edge = first_max(needs, EQUAL * needs.max(axis=1, keepdims=True))
    relative = np.divide(bend, spread, out=np.zeros(len(bend)), where=~is_clear)
    return _Survey(values[:, :n], relative, is_clear, worst_edge)


def _parted(simplices: Simplices, ends: Array, t: Array) -> Simplices:
    """Each in two, through the point at t (s,) on the edge with these `ends` (s, 2).

    The parts at the first ends come first.
    """
    owners, corners, measures = simplices
    return Simplices(
        np.tile(owners, 2),
        _with_point(corners, ends, t),
        np.concatenate([t * measures, (1 - t) * measures]),
    )


def _with_point(at_corners: Array, ends: Array, t: Array) -> Array:
    """(2s, dim + 1, r): linear functions (s, dim + 1, r) at the corners of the `_parted` ones."""
    rows = np.arange(len(t))
    start, end = at_corners[rows, ends.T]
    parts = np.stack([at_corners, at_corners])
    parts[0, rows, ends[:, 1]] = parts[1, rows, ends[:, 0]] = start + t[:, None] * (end - start)
    return parts.reshape(-1, *at_corners.shape[1:])


def _cut(simplices: Simplices, values: Array) -> Simplices:
    """Along the planes where r linear functions vanish. They have `values` (s, dim + 1, r)."""
    edges = _edges(values.shape[1])
    pieces = []
    while True:
        values = np.where(np.abs(values) > TOUCH, values, 0)
        is_crossing = (values.min(axis=1) < 0) & (values.max(axis=1) > 0)  # (s, r)
        is_crossed = is_crossing.any(axis=1)
        pieces.append(simplices.take(~is_crossed))
        if not is_crossed.any():
            return Simplices.join(pieces)

        # Part each at the first edge that its first plane crosses.
        values = values[is_crossed]
        rows = np.arange(len(values))
        first = values[rows, :, is_crossing[is_crossed].argmax(axis=1)]
        ends = edges[(first[:, edges].prod(axis=2) < 0).argmax(axis=1)]
        start, end = first[rows, ends.T]
        t = start / (start - end)
        simplices = _parted(simplices.take(is_crossed), ends, t)
        values = _with_point(values, ends, t)


def _plane(simplices: Simplices, values: Array, is_clear: Array, level: Level) -> Array:
    """(s, dim + 1): the linear function that stands for the `level`, scaled to a range of 1.

    The level has these `values` at the corners. Where it `is_clear`, the result is constant.
    """
    ranges = np.ptp(values, axis=1, keepdims=True)
    is_plane = ~is_clear & (ranges[:, 0] > 0)
    plane = np.ones(values.shape)
    offsets = _offsets(simplices.take(is_plane), values[is_plane], level)
    plane[is_plane] = (values[is_plane] + offsets[:, None]) / ranges[is_plane]
    return plane


def _offsets(simplices: Simplices, values: Array, level: Level) -> Array:
    """(s,): the mean of the `level` on the section where its linear interpolant vanishes.

    Adding it moves the plane so that it cuts off as much on one side of a curved surface as on the
    other. That gains an order.
    """
    edges = _edges(values.shape[1])
    start, end = np.moveaxis(values[:, edges], 2, 0)
    crosses = start * end < 0
    rows = np.flatnonzero(crosses.any(axis=1))
    offsets = np.zeros(len(values))
    if not len(rows):
        return offsets
    start, end, crosses = (each[rows] for each in (start, end, crosses))
    t = np.divide(start, start - end, out=np.full(start.shape, 0.5), where=crosses)
    first, second = np.moveaxis(simplices.corners[rows][:, edges], 2, 0)
    x = first + t[..., None] * (second - first)
    shares = crosses / crosses.sum(axis=1, keepdims=True)
    centre = np.vecmat(shares, x)[:, None]
    x = np.concatenate([centre, x + INSIDE * (centre - x)], axis=1)
    found = np.nan_to_num(level(simplices.owners[rows], x), posinf=0, neginf=0)

    # The weight of the centre in the rule of degree 2 on a triangle, or on a segment or a rhomboid.
    # On a point any will do.
    weight = np.where(crosses.sum(axis=1) == 3, 3 / 4, 2 / 3)
    offsets[rows] = weight * found[:, 0] + (1 - weight) * np.vecdot(shares, found[:, 1:])
    return offsets
