"""The estimate over the true error, with a panel for each order."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from ...claims.estimates import TRUSTED
from ...figures.comparisons import draw_both, with_both_in_legend
from ...figures.style import panels


def draw(table: pd.DataFrame) -> Figure:
    orders = table.assign(ratio=table.estimate / table.H2).groupby("order")
    figure, axes = panels(len(orders))
    for panel, (k, rows) in zip(axes, orders, strict=True):
        draw_both(panel, rows, "H2", "ratio", f"$k$ = {k}")
        panel.axhspan(TRUSTED.low, TRUSTED.high, color="0.93", zorder=0)
        panel.set_ylim(min(0.45, 0.9 * rows.ratio.min()), max(2.2, 1.1 * rows.ratio.max()))
        panel.set_yticks([TRUSTED.low, 1, TRUSTED.high])
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panel.label_outer()
    return with_both_in_legend(figure, table)
