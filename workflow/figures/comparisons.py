"""The figures that set the paper's stabilisation against ours: errors, estimates, eigenvalues."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..claims.additions import TRUSTED
from ..tables import LINE, SPECTRA
from .style import LABELS, family_look, known_errors, panels, reference, with_legend

_STABILISATIONS = {"paper": "the paper's", "fitted": "fitted"}


def _panel(axes: Axes, rows: pd.DataFrame, x: str, y: str, title: str) -> None:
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


def _with_legend(figure: Figure, table: pd.DataFrame) -> Figure:
    kinds = {
        label: family_look("structured", key == "paper") | {"color": "0.3"}
        for key, label in _STABILISATIONS.items()
    }
    return with_legend(figure, table, kinds)


def stabilisations(table: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 2, legends=False)
    example1, cube, plate = (
        table[table.example == f"fitted.{name}"] for name in ("example1", "cube", "plate")
    )
    _panel(axes[0], example1, "dofs", "H2", "Example 1")
    _panel(axes[1], example1, "dofs", "L2", "Example 1")
    _panel(axes[2], cube, "dofs", "point_error", "Clamped cube")
    _panel(axes[3], plate, "thickness", "point_error", "The same cells, flattened to a plate")
    return _with_legend(figure, table)


def estimates(table: pd.DataFrame) -> Figure:
    orders = table.assign(ratio=table.estimate / table.H2).groupby("order")
    figure, axes = panels(len(orders))
    for panel, (k, rows) in zip(axes, orders, strict=True):
        _panel(panel, rows, "H2", "ratio", f"$k$ = {k}")
        panel.axhspan(TRUSTED.low, TRUSTED.high, color="0.93", zorder=0)
        panel.set_ylim(min(0.45, 0.9 * rows.ratio.min()), max(2.2, 1.1 * rows.ratio.max()))
        panel.set_yticks([TRUSTED.low, 1, TRUSTED.high])
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panel.label_outer()
    return _with_legend(figure, table)


def spectra(table: pd.DataFrame) -> Figure:
    """A row for each kind of mode, and a column for each order."""
    kinds = table.columns.intersection(SPECTRA)
    orders = table.groupby("order")
    figure, axes = panels(len(orders), len(kinds), legends=False)
    grid = [(kind, *group) for kind in kinds for group in orders]
    for panel, (kind, k, rows) in zip(axes, grid, strict=True):
        _panel(panel, rows, "h", kind, f"$k$ = {k}" if kind == kinds[0] else "")
        degree = rows.order.iloc[0]
        slope = 2 * (degree - 1 if (rows.space == "c1").all() else degree)
        reference(panel, rows, "h", kind, float(slope), terse=False)
        panel.margins(y=0.1)
        if k > table.order.min():
            panel.set_ylabel("")
    return _with_legend(figure, table)


def general(table: pd.DataFrame) -> Figure:
    """Each error that is known, and the estimate."""
    x = "thickness" if table.thickness.nunique() > 1 else "dofs"
    ys = known_errors(table)
    figure, axes = panels(len(ys))
    for panel, y in zip(axes, ys, strict=True):
        _panel(panel, table, x, y, "")
    return _with_legend(figure, table)
