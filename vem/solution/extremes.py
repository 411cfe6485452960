"""The least and the greatest value of a discrete function, and where they are."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from meshgen.geometry import resolution
from meshgen.locate import Locator, surrounds
from meshgen.tools.arrays import Array, Ragged
from meshgen.tools.ties import first_max, ranks

CELLS = 32  # with the largest samples, that are searched: more than meet at most vertices
STEPS = 25  # of a climb, at most. It ends sooner when no step gains
FLAT = 1e-8  # of the largest |u|: a smaller gain is the solver's rounding
_FRACTIONS = 0.5 ** np.arange(1, 15)  # of the way to a vertex. The last gains about FLAT


class Extreme(NamedTuple):
    u: float
    x: Array  # (d,)


def min_and_max(both: tuple[Extreme, Extreme], name: str) -> dict[str, Any]:
    """The two extremes as a result gives them, with each value under `name`."""
    return {
        key: {"x": x.tolist(), name: u} for key, (u, x) in zip(("min", "max"), both, strict=True)
    }


class Searched(Protocol):
    """A scalar function, which is smooth within each cell."""

    @property
    def locator(self) -> Locator: ...

    def at(self, cells: Array, x: Array) -> Array:
        """(p, 1) at points x (p, d), each in its cell."""

    def in_cells(self, cells: Array, x: Array) -> Array:
        """(b, 1, q) at points x (b, q, d)."""

    def at_vertices(self) -> Array: ...


def extremes(pieces: Searched, held: Array) -> tuple[Extreme, Extreme]:
    """The least and the greatest of the values at the vertices and of Π⁰u.

    `held` (v,) marks where u is prescribed. Each cell is sampled at a few points, and in the most
    promising ones the search climbs from the best sample.
    """
    mesh = pieces.locator.mesh
    corners = mesh.cell_vertices
    u = pieces.at_vertices()

    # The samples: each cell's vertices, the centroids of its faces, and its own.
    cells = np.concatenate([corners.rows, mesh.cells.rows, np.arange(len(mesh.cells))])
    of_faces = mesh.geometry.face_centroids[mesh.cells.values]
    centres = np.vstack([of_faces, mesh.geometry.cell_centroids])
    x = np.vstack([mesh.vertices[corners.values], centres])
    at_corners = pieces.at(corners.rows, mesh.vertices[corners.values])[:, 0]
    samples = np.append(at_corners, pieces.at(cells[len(at_corners) :], centres))
    of_cells = Ragged.from_pairs(cells, np.arange(len(x)), 0)
    slack = FLAT * np.abs(samples).max()

    # Beside a prescribed value Π⁰u overshoots, by about as much as it misses the vertices.
    misfit = corners.reduce(np.abs(at_corners - u[corners.values]), np.maximum)
    overshoot = 2 * misfit * corners.reduce(held[corners.values], np.logical_or)

    def best_starts(sign: int) -> tuple[Array, Array]:
        """The cells (b,) with the largest sign · samples, and the best point (b, d) in each."""
        peaks = of_cells.reduce(sign * samples[of_cells.values], np.maximum)
        best = np.sort(np.argsort(ranks(-peaks, slack), kind="stable")[:CELLS])
        own = of_cells.table(best)
        inside = surrounds(mesh, cells[own.ravel()], x[own.ravel()], pieces.locator.slack)
        heights = np.where(inside.reshape(own.shape), sign * samples[own], -np.inf)
        return best, x[own[np.arange(len(best)), first_max(heights, slack)]]

    def largest(sign: int) -> Extreme:
        best, starts = best_starts(sign)
        tops, heights = _climb(pieces, best, starts, sign, slack)
        at_vertices = (sign * u).max()
        if held[sign * u >= at_vertices - slack].any():
            heights[heights <= at_vertices + overshoot[best]] = -np.inf
        points = np.vstack([mesh.vertices, tops])
        heights = np.append(sign * u, heights)
        i = first_max(heights, slack)
        is_zero = np.abs(points[i]) < resolution(mesh.vertices, 1e-12)
        return Extreme(float(sign * heights[i]) + 0, np.where(is_zero, 0, points[i]))

    return largest(-1), largest(1)


def _climb(
    pieces: Searched, cells: Array, x: Array, sign: int, slack: float
) -> tuple[Array, Array]:
    """The tops (b, d) and heights (b,) of sign · Π⁰u, by steps towards the cells' vertices.

    Such steps reach all of a convex cell, and never leave it.
    """
    mesh = pieces.locator.mesh
    rows = np.arange(len(cells))
    corners = mesh.vertices[mesh.cell_vertices.table(cells)]
    heights = sign * pieces.in_cells(cells, x[:, None])[:, 0, 0]
    for _ in range(STEPS):
        steps = _FRACTIONS[:, None, None] * (corners - x[:, None])[:, None]
        trials = x[:, None] + steps.reshape(len(x), -1, mesh.dimension)
        values = sign * pieces.in_cells(cells, trials)[:, 0]
        best = first_max(values, slack)
        better = values[rows, best] > heights + slack
        better &= surrounds(mesh, cells, trials[rows, best], pieces.locator.slack)
        if not better.any():
            break
        x = np.where(better[:, None], trials[rows, best], x)
        heights = np.where(better, values[rows, best], heights)
    return x, heights
