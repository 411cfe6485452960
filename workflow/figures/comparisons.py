"""Panels that set the paper's stabilisation, dashed, against the fitted one."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..tables import LINE
from .style import LABELS, family_look, known_errors, panels, with_legend

_STABILISATIONS = {"paper": "the paper's", "fitted": "fitted"}


def draw_both(axes: Axes, rows: pd.DataFrame, x: str, y: str, title: str) -> None:
    keys = [*LINE, "stabilisation", "level" if x == "thickness" else "thickness"]
    for key, curve in rows.groupby([key for key in keys if key in rows], sort=False):
        look = family_look(curve.family.iloc[0], curve.stabilisation.iloc[0] == "paper")
        name = " ".join(map(str, key))
        axes.loglog(curve[x], curve[y].clip(lower=1e-17), gid=name, **look)
    axes.set(xlabel=LABELS[x], ylabel=LABELS[y], title=title)
    for axis in axes.xaxis, axes.yaxis:
        low, high = axis.get_view_interval()
        axis.set_minor_formatter(NullFormatter())
        if high / low < 30 and high < 2:  # too short for powers of ten alone
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 15 else (1, 3)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))


def with_both_in_legend(figure: Figure, table: pd.DataFrame) -> Figure:
    kinds = {
        label: family_look("structured", key == "paper") | {"color": "0.3"}
        for key, label in _STABILISATIONS.items()
    }
    return with_legend(figure, table, kinds)


def general(table: pd.DataFrame) -> Figure:
    """Each error that is known, and the estimate."""
    x = "thickness" if table.thickness.nunique() > 1 else "dofs"
    ys = known_errors(table)
    figure, axes = panels(len(ys))
    for panel, y in zip(axes, ys, strict=True):
        draw_both(panel, table, x, y, "")
    return with_both_in_legend(figure, table)
