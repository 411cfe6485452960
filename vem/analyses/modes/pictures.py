"""A sheet with a slice of each mode."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike
from meshgen.tools.ties import first_max

from ...plots.checks import check_picture, check_plane
from ...plots.drawing import Drawn, draw_image, on_plane, pixels, plain, save
from ...plots.pages import page, thinnest

PIXELS = 160  # across a slice, which is about two inches wide
FEW_PIXELS = 24  # across one that is only tried
TRIED = 0.5 + np.array([0, 1, -1, 2, -2, 3, -3]) / 8  # its places, from the middle outwards


def plot_sheet(
    functions: Sequence[Drawn], labels: Sequence[str], path: PathLike, plane: str | None
) -> None:
    """Each is divided by its largest value, so that one scale of colours serves all."""
    check_picture(path)
    mesh = functions[0].locator.mesh
    locator = functions[0].locator
    low = mesh.vertices.min(axis=0)
    sides = np.ptp(mesh.vertices, axis=0)
    plane = thinnest(mesh) if plane is None else plane
    axis, given = check_plane(mesh, plane)
    is_plane = mesh.dimension == 2
    levels = [given] if "=" in plane or is_plane else (low[axis] + TRIED * sides[axis]).tolist()
    grid = cache(lambda level, across: pixels(locator, axis, level, across))

    figure, panels = page(mesh, axis, len(functions))
    for number, (u, label) in enumerate(zip(functions, labels, strict=True), start=1):
        tried = np.array([on_plane(u, *grid(level, FEW_PIXELS)) for level in levels])
        level = levels[_fullest(tried)]
        image = on_plane(u, *grid(level, PIXELS))
        peak = np.nanmax(np.abs(np.append(image, u.at_vertices()))) or 1
        axes = panels[number - 1]
        draw_image(axes, mesh, axis, image / peak, "RdBu_r", Normalize(-1, 1))
        where = "" if is_plane else f"\n{'xyz'[axis]} = {level:.3g}"
        axes.set_title(f"{number}: {label}{where}", fontsize=9)
    name = plain(functions[0].label)
    colours = ScalarMappable(Normalize(-1, 1), "RdBu_r")
    figure.colorbar(
        colours,
        ax=figure.axes,
        label=f"{name} / max |{name.strip('|')}|",
        ticks=[-1, 0, 1],
        shrink=0.7,
    )
    save(figure, path)


def _fullest(slices: Array) -> int:
    """The first of the `slices` (s, p, p) that holds about the most of u²."""
    squares = np.nansum((slices / (np.nanmax(np.abs(np.nan_to_num(slices))) or 1)) ** 2, (1, 2))
    return int(first_max(squares, 0.1 * squares.max()))
