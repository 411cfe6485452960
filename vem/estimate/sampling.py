"""Whether the quadrature sees the loads: a second rule has to agree with the first."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, chunks
from meshgen.tools.ties import worst

from ..data.fields import Field
from ..problem import LinearProblem, Part
from ..problem.assignment import Assignment
from ..spaces import Space
from ..spaces.quadrature import cell_rule, face_rule, simplex_rule

POINTS = 2**18  # on a small mesh, the second rule is as fine as this many points allow
MISSED = 0.05  # of a load: rules that differ by more miss it
PEAK = 10  # a value at a vertex or a centroid that is this many times any other is a peak


class Doubt(NamedTuple):
    load: Field
    share: float  # of ∫ |load|, on which the rules disagree
    where: Array | None  # (3,): where the rules differ most; None if the load is zero everywhere
    by_cell: Array  # (c,): how much they differ in each cell, or on its faces


def doubts(space: Space, problem: LinearProblem, parts: Assignment) -> Iterator[Doubt]:
    """For f and the natural data, unless they are constant, arrays or solutions."""
    mesh = space.mesh
    first = 2 * space.order + 1
    if problem.f.constant is None and problem.f.can_hide:
        simplices = 2 * len(mesh.cell_vertices.values) - 7 * len(mesh.cells)  # about
        degrees = first, _finest(3, simplices)
        yield _compare(mesh, problem.f, np.arange(len(mesh.cells)), degrees)
    for part, faces in parts:
        for load in part.acting:
            if load.constant is None and load.can_hide:
                degrees = first, _finest(2, int((mesh.faces.sizes[faces] - 2).sum()))
                yield _compare(mesh, load, faces, degrees, part)


def _finest(dim: int, simplices: int) -> int:
    """A degree whose rule differs from those of 5, 7 and 9."""
    affordable = [d for d in (11, 15, 23) if simplices * len(simplex_rule(dim, d)[1]) <= POINTS]
    return max(affordable, default=6 if dim == 3 else 11)


def _compare(
    mesh: Mesh, load: Field, ids: Array, degrees: tuple[int, int], part: Part | None = None
) -> Doubt:
    """In cells, or on the faces of a `part`."""
    geometry = mesh.geometry
    on_faces = part is not None
    rule_of = face_rule if on_faces else cell_rule
    corners = mesh.faces if on_faces else mesh.cell_vertices
    centroids = geometry.face_centroids if on_faces else geometry.cell_centroids

    def sample(batch: Array) -> Array:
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

    size = 2**16 / len(simplex_rule(2 if on_faces else 3, max(degrees))[1]) / corners.sizes.mean()
    gaps, masses, lumps, seen, peaks = np.hstack(parallel.run("Loads", sample, chunks(ids, size)))
    cells = mesh.face_cells[ids, 0] if on_faces else ids

    def doubt(share: float, amounts: Array) -> Doubt:
        where = centroids[ids[worst(amounts)]] if amounts.any() else None
        return Doubt(load, share, where, np.bincount(cells, amounts, len(mesh.cells)))

    if peaks.max() > PEAK * seen.max():
        return doubt(1.0, peaks)
    if not masses.any():
        return doubt(1.0, masses)
    # The rules can agree by chance, but then a single point carries much of the load.
    return doubt(float(max(gaps.sum(), lumps.max()) / masses.sum()), gaps + lumps)
