"""Pictures of a run: the integrals that it followed, and its states on one scale of colours."""

from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike

from ...plots.checks import check_picture, check_plane
from ...plots.cutaway import cut_open
from ...plots.drawing import PIXELS, draw_image, draw_view, on_plane, pixels, save, title
from ...plots.pages import page, thinnest
from ...solution.fields import Expression, Fields

COLOURS = "RdBu_r"


def plot_curve(curve: Array, names: Sequence[str], times: Array, path: PathLike) -> None:
    """A panel for each integral, with a dot at each of the saved `times`."""
    check_picture(path)
    figure = Figure(figsize=(5.2, 1.4 + 2 * len(names)), layout="constrained")
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    saved = np.flatnonzero(np.isin(curve[:, 0], times)).tolist()
    for axes, name, values in zip(panels, names, curve.T[1:], strict=True):
        axes.plot(curve[:, 0], values, "o-", markersize=4, markevery=saved)
        axes.set_ylabel(name.replace("_", " "), parse_math=False)
        axes.grid(alpha=0.3)
    axes.set_xlabel("time")
    later = times[times > 0]
    if curve[0, 0] >= 0 and len(later) and curve[-1, 0] >= 50 * later[0]:
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(later[0])))
    save(figure, path)


def plot_slices(
    solutions: Sequence[Fields],
    path: PathLike,
    plane: str | None,
    show: Expression | None,
    with_cells: bool = False,
) -> None:
    check_picture(path)
    mesh = solutions[0].space.mesh
    functions = [u._picture(show) for u in solutions]
    axis, level = check_plane(mesh, thinnest(mesh) if plane is None else plane)
    grid = pixels(functions[0].locator, axis, level, PIXELS)
    images = np.array([on_plane(u, *grid) for u in functions])
    figure, panels = page(mesh, axis, len(images))
    scale = _scale(images)
    for axes, image, u in zip(panels, images, solutions, strict=True):
        draw_image(axes, mesh, axis, image, COLOURS, scale, with_cells)
        axes.set_title(_title(u), fontsize=9)
    label = title(mesh, axis, level, functions[0].label)
    figure.colorbar(ScalarMappable(scale, COLOURS), ax=panels, label=label, shrink=0.7)
    save(figure, path)


def plot_cuts(
    solutions: Sequence[Fields], path: PathLike, plane: str, show: Expression | None
) -> None:
    check_picture(path)
    mesh = solutions[0].space.mesh
    if mesh.dimension == 2:
        plot_slices(solutions, path, plane, show, with_cells=True)
        return
    view = cut_open(mesh, *check_plane(mesh, plane))
    functions = [u._picture(show) for u in solutions]
    values = np.array([u.at(view.cells, view.points)[:, 0] for u in functions])
    figure = Figure(figsize=(0.8 + 2.6 * len(values), 2.7), layout="constrained")
    panels = figure.subplots(1, len(values), squeeze=False)[0]
    colours = ScalarMappable(_scale(values), COLOURS)
    for axes, seen, u in zip(panels, values, solutions, strict=True):
        draw_view(axes, view, colours.to_rgba(seen)[:, :3])
        axes.set_title(_title(u))
    figure.colorbar(colours, ax=panels, label=functions[0].label, shrink=0.7)
    save(figure, path)


def _scale(values: Array) -> Normalize:
    scale = Normalize()
    scale.autoscale(values[~np.isnan(values)])
    return scale


def _title(u: Fields) -> str:
    return f"t = {u.statistics['time']:.6g}"
