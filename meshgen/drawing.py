"""Draw a plane mesh on Matplotlib's axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .tools.arrays import Array
from .tools.errors import InputError, shown

BOLD = 1000  # sides: more are drawn ever thinner, or they would hide what is under them


def axes_of(given: object) -> Axes:
    """The `given` axes, or those of a new figure that a notebook shows."""
    if given is None:
        from matplotlib import pyplot  # only now, since it chooses a way to open windows

        return pyplot.subplots(layout="compressed")[1]
    if not isinstance(given, Axes):
        raise InputError(f"plot takes Matplotlib's axes, not {shown(given)}")
    return given


def draw_sides(axes: Axes, inner: Array, outer: Array, colour: str = "0.25") -> None:
    """The `inner` sides (s, 2, 2) of the cells, and the `outer` ones in bold."""
    width = 0.6 * min(1, np.sqrt(BOLD / max(len(inner), 1)))
    axes.add_collection(LineCollection([*inner], colors=colour, linewidths=width))
    axes.add_collection(LineCollection([*outer], colors="black", linewidths=1, capstyle="round"))
    low = outer.min(axis=(0, 1))
    high = outer.max(axis=(0, 1))
    margin = 0.02 * (high - low)
    (left, bottom), (right, top) = low - margin, high + margin
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x", ylabel="y")
    set_aspect(axes, *(high - low))


def set_aspect(axes: Axes, width: float, height: float) -> None:
    """To scale, unless that would leave only a line."""
    axes.set_aspect("equal" if 0.1 < width / height < 10 else "auto")
