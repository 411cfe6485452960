"""Both stabilisations on Example 1, a clamped cube and a plate."""

import pandas as pd
from matplotlib.figure import Figure

from ...figures.comparisons import draw_both, with_both_in_legend
from ...figures.style import panels


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 2, legends=False)
    example1, cube, plate = (
        table[table.example == f"fitted.{name}"] for name in ("example1", "cube", "plate")
    )
    draw_both(axes[0], example1, "dofs", "H2", "Example 1")
    draw_both(axes[1], example1, "dofs", "L2", "Example 1")
    draw_both(axes[2], cube, "dofs", "point_error", "Clamped cube")
    draw_both(axes[3], plate, "thickness", "point_error", "The same cells, flattened to a plate")
    return with_both_in_legend(figure, table)
