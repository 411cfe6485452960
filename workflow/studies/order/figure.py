"""The error of each order against the dofs, and against the time."""

import pandas as pd
from matplotlib.figure import Figure

from ...figures.convergence import by_order


def draw(table: pd.DataFrame) -> Figure:
    return by_order(table.assign(seconds=table.t_assembly + table.t_solve), ["dofs", "seconds"])
