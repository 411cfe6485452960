"""Whether the quadrature sees the loads: a second rule has to agree with the first."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, chunks
from meshgen.tools.ties import worst

from ..data.fields import Field
from ..problem import LinearProblem, Part
from ..problem.assignment import Assignment
from ..spaces import Space
from ..spaces.cuts import Cuts, cut_cells, cut_faces
from ..spaces.quadrature import Rule, cell_rule, face_rule, simplex_rule

POINTS = 2**18  # on a small mesh, the second rule is as fine as this many points allow
# Of that rule, by the dimension. Each has more points than the one before. A few sides need many,
# or one of them would carry much of any load.
DEGREES = {1: (199,), 2: (11, 15, 23), 3: (11, 15, 23)}
OTHERWISE = {3: 6, 2: 11, 1: 23}  # its degree by the dimension, if the mesh is too large for those
BATCH = 2**16  # of its points at a time, for the cache
MISSED = 0.05  # of a load: rules that differ by more miss it, and u errs by about as much
PEAK = 10  # a value at a vertex or a centroid that is this many times any other is a peak


class Doubt(NamedTuple):
    load: Field
    share: float  # of ∫ |load|, on which the rules disagree
    where: Array | None  # (d,): where the rules differ most; None if the load is zero everywhere
    by_cell: Array  # (c,): how much they differ in each cell, or on its faces


def doubts(space: Space, problem: LinearProblem, parts: Assignment) -> Iterator[Doubt]:
    """The doubt about f and each natural datum. Constants, arrays and solutions have none."""
    mesh = space.mesh
    d = mesh.dimension
    first = 2 * space.order + 1
    if problem.f.constant is None and problem.f.can_hide:
        simplices = (d - 1) * len(mesh.cell_vertices.values) - (5 * d - 8) * len(mesh.cells)
        degrees = first, _finest(d, simplices)
        yield _compare(mesh, problem.f, np.arange(len(mesh.cells)), degrees)
    for part, faces in parts:
        for load in part.acting:
            if load.constant is None and load.can_hide:
                degrees = first, _finest(d - 1, int((mesh.faces.sizes[faces] - d + 1).sum()))
                yield _compare(mesh, load, faces, degrees, part)


def _finest(dim: int, simplices: int) -> int:
    """A degree whose rule differs from those of 5, 7 and 9."""
    affordable = [d for d in DEGREES[dim] if simplices * len(simplex_rule(dim, d)[1]) <= POINTS]
    return max(affordable, default=OTHERWISE[dim])


def _compare(
    mesh: Mesh, load: Field, ids: Array, degrees: tuple[int, int], part: Part | None = None
) -> Doubt:
    """How far rules of two `degrees` disagree on a load, in cells or on a `part`'s faces."""
    rule_of: Callable[[Mesh, Array, int], Rule]
    if part is None:
        dim = mesh.dimension
        rule_of = cell_rule
        corners = mesh.cell_vertices
        centroids = mesh.geometry.cell_centroids
        cells = ids
        cuts = cut_cells(mesh, load)
    else:
        dim = mesh.dimension - 1
        rule_of = face_rule
        corners = mesh.faces
        centroids = mesh.geometry.face_centroids
        cells = mesh.face_cells[ids, 0]
        cuts = cut_faces(mesh, load, ids, part.side or 1)

    def sample(batch: Array) -> Array:
        """(5, b): the five arrays that are named below."""

        def at(x: Array) -> Array:
            return load(x, part.normals(mesh, batch)[:, None]) if part else load.in_cells(batch, x)

        first, second = (rule_of(mesh, batch, degree) for degree in degrees)
        values = at(first.points)
        coarse = values * first.weights
        fine = at(second.points) * second.weights
        # People put a narrow load at a round position, and so often on a vertex.
        x = np.concatenate([mesh.vertices[corners.table(batch)], centroids[batch, None]], axis=1)
        try:
            at_corners = at(x)
        except InputError:  # a pole there, which the rules can judge
            at_corners = values
        gap = np.abs(coarse.sum(axis=1) - fine.sum(axis=1))
        mass = np.maximum(np.abs(coarse).sum(axis=1), np.abs(fine).sum(axis=1))
        return np.array([gap, mass, *(np.abs(v).max(axis=1) for v in (fine, values, at_corners))])

    points_each = len(simplex_rule(dim, max(degrees))[1]) * corners.sizes.mean()
    batches = parallel.run("Loads", sample, chunks(ids, BATCH / points_each))
    # For each: the rules' difference, ∫ |load|, the most that one point carries, and the largest
    # value that the first rule sees and that a corner has.
    gaps, masses, lumps, seen, peaks = found = np.hstack(batches)
    if len(cuts.pieces.owners):
        rows, of_pieces = _in_pieces(cuts, degrees[0])
        found[:4, np.searchsorted(ids, rows)] = of_pieces

    def doubt(share: float, amounts: Array) -> Doubt:
        where = centroids[ids[worst(amounts)]] if amounts.any() else None
        return Doubt(load, share, where, np.bincount(cells, amounts, len(mesh.cells)))

    if peaks.max() > PEAK * seen.max():
        return doubt(1.0, peaks)
    if not masses.any():
        return doubt(1.0, masses)
    # The rules can agree by chance, but then a single point carries much of the load.
    return doubt(float(max(gaps.sum(), lumps.max()) / masses.sum()), gaps + lumps)


def _in_pieces(cuts: Cuts, degree: int) -> tuple[Array, Array]:
    """The n cut cells or faces, and the first four arrays (4, n) of `_compare` for them.

    Their pieces are many, so two rules of a low `degree` do, and no point carries much.
    """
    owners, counts = np.unique(cuts.pieces.owners, return_counts=True)
    pieces = Ragged.from_sizes(cuts.pieces.owners, counts)
    first, second = (2, 5) if cuts.is_curved else (degree, degree + 2)
    net, gross, largest = cuts.sums(second)
    masses = pieces.reduce(gross)
    gaps = np.abs(pieces.reduce(net - cuts.sums(first)[0]))
    gaps += cuts.doubt * masses / max(masses.sum(), np.finfo(float).tiny)
    return owners, np.array([gaps, masses, 0 * gaps, pieces.reduce(largest, np.maximum)])
