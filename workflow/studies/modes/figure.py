"""The errors of the eigenvalues against the mesh size."""

import pandas as pd
from matplotlib.figure import Figure

from ...figures.comparisons import draw_both, with_both_in_legend
from ...figures.style import panels, reference
from ...tables import SPECTRA


def draw(table: pd.DataFrame) -> Figure:
    """A row for each kind of mode, and a column for each order."""
    kinds = table.columns.intersection(SPECTRA)
    orders = table.groupby("order")
    figure, axes = panels(len(orders), len(kinds), legends=False)
    grid = [(kind, *group) for kind in kinds for group in orders]
    for panel, (kind, k, rows) in zip(axes, grid, strict=True):
        draw_both(panel, rows, "h", kind, f"$k$ = {k}" if kind == kinds[0] else "")
        degree = rows.order.iloc[0]
        slope = 2 * (degree - 1 if (rows.space == "c1").all() else degree)
        reference(panel, rows, "h", kind, float(slope), terse=False)
        panel.margins(y=0.1)
        if k > table.order.min():
            panel.set_ylabel("")
    return with_both_in_legend(figure, table)
