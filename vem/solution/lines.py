"""Values along a straight line."""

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
        check_table(path)
        rows = np.column_stack(self).tolist()
        lines = [",".join("" if np.isnan(value) else repr(value) for value in row) for row in rows]
        axes = "xyz"[: self.x.shape[1]]
        header = ",".join(["s", *axes, "u", *(f"du_d{axis}" for axis in axes)])
        with atomic(path) as temporary:
            temporary.write_text("\n".join([header, *lines, ""]), "utf-8")

    def plot(self, path: PathLike) -> None:
        """A picture of u against the distance."""
        from ..plots.drawing import plot_line  # matplotlib is slow to import

        plot_line(self.s, self.x, self.u, path)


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


def along(pieces: Pieces, start: ArrayLike, end: ArrayLike, samples: int) -> Line:
    x, cells = points_along(pieces.locator, start, end, samples)
    inside = cells >= 0
    values = np.full((samples, 1 + x.shape[1]), np.nan)
    values[inside] = np.hstack([pieces.at(cells[inside], x[inside], order) for order in (0, 1)])
    if not inside.all():
        log.warning("%d of the line's %d points are outside the mesh", (~inside).sum(), samples)
    return Line(np.linalg.norm(x - x[0], axis=1), x, values[:, 0], values[:, 1:])
