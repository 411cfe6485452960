"""Values along a straight line."""

import csv
import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meshgen import InputError
from meshgen.locate import Locator
from meshgen.tools.arrays import Array
from meshgen.tools.errors import finite_numbers, point, shown
from meshgen.tools.files import PathLike, atomic

from ..spaces.pieces import Pieces

log = logging.getLogger("vem")

SAMPLES = 201  # by default: a smooth curve, with a point at every half percent
MOST_SAMPLES = 10**6  # a limit on the input


class Line(NamedTuple):
    """A function at n points of a line. Where that leaves the mesh, u and its gradient are NaN."""

    s: Array  # (n,): the distance from the start
    x: Array  # (n, d)
    u: Array  # (n,)
    gradient: Array  # (n, d)

    def save(self, path: PathLike) -> None:
        """A CSV file. Outside the mesh, the cells of u and its gradient are empty."""
        slopes = {f"du_d{axis}": own for axis, own in zip("xyz", self.gradient.T, strict=False)}
        Profile(self.s, self.x, {"u": self.u, **slopes}).save(path)

    def plot(self, path: PathLike) -> None:
        """A picture of u against the distance."""
        Profile(self.s, self.x, {"u": self.u}).plot(path)


class Profile(NamedTuple):
    """Some quantities at n points of a line. Where that leaves the mesh, they are NaN."""

    s: Array  # (n,): the distance from the start
    x: Array  # (n, d)
    values: dict[str, Array]  # (n, ...)

    def save(self, path: PathLike) -> None:
        """A CSV file with a column for each entry. Outside the mesh, its cells are empty."""
        check_table(path)
        columns = {"s": self.s, **dict(zip("xyz", self.x.T, strict=False))}
        for name, own in self.values.items():
            columns |= entries_of(name, own)
        rows = np.column_stack([*columns.values()]).tolist()
        with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(columns)
            table.writerows(["" if np.isnan(value) else value for value in row] for row in rows)

    def plot(self, path: PathLike) -> None:
        """A picture of each quantity against the distance."""
        from ..plots.drawing import plot_line  # matplotlib is slow to import

        plot_line(self.s, self.x, {k: entries_of(k, own) for k, own in self.values.items()}, path)


def entries_of(name: str, values: Array) -> dict[str, Array]:
    """Those of a quantity (n, ...), by names such as u[0] or sigma[0][1]."""
    return {
        name + "".join(f"[{i}]" for i in index): values[:, *index]
        for index in np.ndindex(values.shape[1:])
    }


def check_table(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: a table is written as .csv")


def points_along(
    locator: Locator, start: ArrayLike, end: ArrayLike, samples: int
) -> tuple[Array, Array]:
    """Points (n, d), and the cell of each or -1."""
    a = finite_numbers("the line's start", start, locator.mesh.dimension)
    b = finite_numbers("the line's end", end, locator.mesh.dimension)
    if not isinstance(samples, int | np.integer) or not 2 <= samples <= MOST_SAMPLES:
        raise InputError(f"a line has 2 to {MOST_SAMPLES} samples, not {shown(samples)}")
    if (a == b).all() or np.abs([a, b]).max() > 1e30:
        raise InputError(f"the line from {point(a)} to {point(b)} has no length, or is too long")
    x = np.linspace(a, b, samples)
    if ((cells := locator(x)) < 0).all():
        raise InputError(f"the line from {point(a)} to {point(b)} misses the mesh")
    return x, cells


def report_outside(cells: Array) -> None:
    if outside := (cells < 0).sum():
        log.warning("%d of the line's %d points are outside the mesh", outside, len(cells))


def along(pieces: Pieces, start: ArrayLike, end: ArrayLike, samples: int) -> Line:
    x, cells = points_along(pieces.locator, start, end, samples)
    inside = cells >= 0
    values = np.full((samples, 1 + x.shape[1]), np.nan)
    values[inside] = np.hstack([pieces.at(cells[inside], x[inside], order) for order in (0, 1)])
    report_outside(cells)
    return Line(np.linalg.norm(x - x[0], axis=1), x, values[:, 0], values[:, 1:])
