"""The condition numbers against the mesh size."""

import pandas as pd
from matplotlib.figure import Figure

from ...figures.convergence import family_name
from ...figures.style import convergence, panels


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table.family.nunique())
    for panel, (family, rows) in zip(axes, table.groupby("family", sort=False), strict=True):
        curves = {"scaled, any side": rows[rows.side == 1].rename(columns={"scaled": "condition"})}
        for side, curve in rows.groupby("side"):
            curves[f"unscaled, side {side:g}"] = curve.rename(columns={"unscaled": "condition"})
        convergence(panel, curves, "condition", references=(-4,))
        panel.set(title=family_name(family), xlabel="$h$ / side of the domain")
    return figure
