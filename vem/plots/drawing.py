"""Pictures of a discrete function: on a plane, on its cut-open mesh, and along a line."""

from collections.abc import Sequence
from numbers import Integral
from typing import Protocol

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from meshgen import InputError, Mesh
from meshgen.drawing import axes_of, set_aspect
from meshgen.locate import Locator
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point, shown
from meshgen.tools.files import PathLike, atomic

from . import plane as in_plane
from .checks import check_picture, check_plane
from .cutaway import View, cut_open

PIXELS = 320  # across a slice: each is a search for a cell, and more would hardly show
CONTOURS = 10  # by default, on a plane mesh
MOST_CONTOURS = 300  # about one a pixel


class Drawn(Protocol):
    """A scalar function on a mesh."""

    label: str

    @property
    def locator(self) -> Locator: ...

    def at(self, cells: Array, x: Array) -> Array:
        """(p, 1) at points x (p, d), each in its cell."""

    def at_vertices(self) -> Array: ...


def plot(pieces: Drawn, ax: Axes | None, plane: str, contours: int, with_cells: bool) -> Axes:
    """Draw u on the axes, or on new ones."""
    axis, level = check_plane(pieces.locator.mesh, plane)
    if not isinstance(contours, Integral) or not 0 <= contours <= MOST_CONTOURS:
        raise InputError(f"contours must be a count up to {MOST_CONTOURS}, not {shown(contours)}")
    axes = axes_of(ax)
    count = CONTOURS if contours is True else int(contours)
    draw_slice(axes, pieces, axis, level, Normalize(), contours=count, with_cells=with_cells)
    return axes


def plot_slice(functions: Sequence[Drawn], path: PathLike, plane: str) -> None:
    """Write a picture of some functions on a plane."""
    check_picture(path)
    pieces, *others = functions
    if others:
        return _plot_panels(functions, path, plane, with_cells=False)
    figure = Figure(figsize=(5.2, 4.2), layout="compressed")
    draw_slice(figure.subplots(), pieces, *check_plane(pieces.locator.mesh, plane), Normalize())
    save(figure, path)


def _plot_panels(functions: Sequence[Drawn], path: PathLike, plane: str, with_cells: bool) -> None:
    """A slice of each, with a scale of its own. The first may show the cells."""
    locator = functions[0].locator
    axis, level = check_plane(locator.mesh, plane)
    width, height = (np.ptp(locator.mesh.vertices[:, i]) for i in range(3) if i != axis)
    shape = np.clip(height / width, 0.25, 2.5)
    columns = len(functions) if shape > 1.6 else 2
    rows = -(-len(functions) // columns)
    size = 9, rows * (0.75 + (9 / columns - 1.3) * shape)
    figure = Figure(figsize=size, layout="compressed")
    grid = pixels(locator, axis, level, PIXELS)
    for i, function in enumerate(functions):
        axes = figure.add_subplot(rows, columns, 1 + i)
        draw_slice(
            axes, function, axis, level, Normalize(), with_cells=with_cells and not i, grid=grid
        )
    save(figure, path)


def plot_cut(functions: Sequence[Drawn], path: PathLike, plane: str) -> None:
    """Write a view of the cut-open mesh beside the slice, with one scale of colours.

    Of several functions, each gets a slice, and the first shows the cells.
    """
    check_picture(path)
    pieces, *others = functions
    if others:
        return _plot_panels(functions, path, plane, with_cells=True)
    mesh = pieces.locator.mesh
    axis, level = check_plane(mesh, plane)
    scale = Normalize()
    if mesh.dimension == 2:
        width, height = np.ptp(mesh.vertices, axis=0)
        size = 9, 0.9 + 3.6 * np.clip(height / width, 0.3, 1)
        figure = Figure(figsize=size, layout="compressed")
        left, right = figure.subplots(1, 2, sharey=True)
        mesh.plot(left).set_title(f"{len(mesh.cells)} cells")
        draw_slice(right, pieces, axis, level, scale)
        right.set_ylabel("")
    else:
        view = cut_open(mesh, axis, level)
        u = pieces.at(view.cells, view.points)[:, 0]
        figure = Figure(figsize=(9, 4.3), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=[1.25, 1])
        draw_slice(right, pieces, axis, level, scale, u)
        draw_view(left, view, colormaps["viridis"](scale(u))[:, :3])
    save(figure, path)


def plot_mesh(mesh: Mesh, path: PathLike) -> None:
    """Write a picture of a plane mesh, or of one in space that is cut open through its middle."""
    check_picture(path)
    figure = Figure(figsize=(5.2, 4.6), layout="constrained")
    if mesh.dimension == 2:
        mesh.plot(figure.subplots())
    else:
        view = cut_open(mesh, *check_plane(mesh, "z"))
        draw_view(figure.subplots(), view, np.full((len(view.cells), 3), 0.9))
    save(figure, path)


def plot_line(s: Array, x: Array, quantities: dict[str, dict[str, Array]], path: PathLike) -> None:
    """Write a picture of each quantity's entries against the distance s along the points x."""
    check_picture(path)
    figure = Figure(figsize=(5.2, 1.6 + 1.8 * len(quantities)), layout="constrained")
    panels = figure.subplots(len(quantities), sharex=True, squeeze=False)[:, 0]
    for axes, (name, entries) in zip(panels, quantities.items(), strict=True):
        for label, values in entries.items():
            axes.plot(s, values, label=plain(label))
        if len(entries) > 1:
            axes.legend(fontsize="small", ncols=1 + len(entries) // 5)
        axes.set_ylabel(plain(name))
        axes.grid(alpha=0.3)
    panels[-1].set(xlabel=f"distance from {point(x[0])} towards {point(x[-1])}", xlim=(0, s[-1]))
    save(figure, path)


def plain(text: str) -> str:
    """A user's text, which Matplotlib is not to set as mathematics."""
    return text.replace("$", r"\$")


def draw_slice(
    axes: Axes,
    pieces: Drawn,
    axis: int,
    level: float,
    scale: Normalize,
    others: Array | None = None,
    contours: int = CONTOURS,
    with_cells: bool = False,
    grid: tuple[Array, Array] | None = None,
) -> None:
    """The `scale` is set to cover the slice, and some `others` values.

    `contours` and `with_cells` are for a plane mesh. `grid` is its `pixels`, if they are known.
    """
    mesh = pieces.locator.mesh
    u = on_plane(pieces, *(grid or pixels(pieces.locator, axis, level, PIXELS)))
    if others is not None:
        scale.autoscale(np.append(u[~np.isnan(u)], others))
    if mesh.dimension == 2:
        in_plane.draw_contours(axes, mesh, u, contours)
    image = draw_image(axes, mesh, axis, u, "viridis", scale, with_cells)
    axes.set_title(title(mesh, axis, level, plain(pieces.label)))
    axes.figure.colorbar(image, ax=axes)


def title(mesh: Mesh, axis: int, level: float, label: str = "u") -> str:
    return label if mesh.dimension == 2 else f"{label} on {'xyz'[axis]} = {level:.4g}"


def pixels(locator: Locator, axis: int, level: float, across: int) -> tuple[Array, Array]:
    """The cells (p, p), −1 outside the mesh, and the points (p, p, d) of a slice's pixels."""
    a, b = (i for i in range(3) if i != axis)
    low = locator.mesh.vertices.min(axis=0)
    high = locator.mesh.vertices.max(axis=0)
    t = (np.arange(across) + 0.5) / across
    x = np.full((across, across, len(low)), level)
    x[..., a], x[..., b] = np.meshgrid(*(low[i] + t * (high - low)[i] for i in (a, b)))
    return locator(x.reshape(-1, len(low))).reshape(across, across), x


def on_plane(pieces: Drawn, cells: Array, x: Array) -> Array:
    """(p, p): u at the `pixels`, and NaN outside the mesh."""
    u = np.full(cells.shape, np.nan)
    u[cells >= 0] = pieces.at(cells[cells >= 0], x[cells >= 0])[:, 0]
    return u


def draw_image(
    axes: Axes,
    mesh: Mesh,
    axis: int,
    u: Array,
    colours: str,
    scale: Normalize,
    with_cells: bool = False,
) -> AxesImage:
    """Draw the values u (p, p) of a slice across the `axis`."""
    a, b = (i for i in range(3) if i != axis)
    low = mesh.vertices.min(axis=0)
    high = mesh.vertices.max(axis=0)
    is_plane = mesh.dimension == 2
    box = low[a], high[a], low[b], high[b]
    values = in_plane.extended(u) if is_plane else u
    image = axes.imshow(values, colours, scale, origin="lower", extent=box)
    axes.set(xlabel="xyz"[a], ylabel="xyz"[b])
    set_aspect(axes, (high - low)[a], (high - low)[b])
    if is_plane:
        in_plane.clip(axes, image, mesh)
        in_plane.draw_outline(axes, mesh, with_cells)
    return image


def draw_view(axes: Axes, view: View, colours: Array) -> None:
    """`colours` (p, 3) are those of the pixels that show the mesh."""
    image = np.ones((*view.covered.shape, 3))
    image[view.covered] = colours * view.shade[:, None]
    axes.imshow(image, origin="lower")
    size = 0.1 * max(view.covered.shape)
    tail = np.array([-0.5 * size, -0.2 * size])
    for name, arrow in zip("xyz", size * view.axes, strict=True):
        axes.plot(*np.column_stack([tail, tail + arrow]), color="0.35", linewidth=1)
        x, y = tail + 1.3 * arrow
        axes.text(x, y, name, ha="center", va="center", color="0.25")
    axes.set(xlim=(-size, image.shape[1]), ylim=(-size, max(image.shape[0], 1.2 * size)))
    axes.set_axis_off()


def save(figure: Figure, path: PathLike) -> None:
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=150)
