"""The paper's Figures 3 to 7, and Example 2 with the data that it prints."""

import pandas as pd
from matplotlib.figure import Figure

from ..figures.convergence import DIAMETERS, errors, family_name, named_curves
from ..figures.style import convergence, panels
from ..tables import FAMILIES

REDUCTIONS = ["mean", "max", "min"]


def example1_errors(table: pd.DataFrame) -> Figure:
    return errors(table, {"H2": 1, "L2": 2})


def example1_linf(table: pd.DataFrame) -> Figure:
    return errors(table, {"linf": 2, "linf_grad": 2})


def example2_cvt(table: pd.DataFrame) -> Figure:
    return _scalings("cvt", table)


def example2_random(table: pd.DataFrame) -> Figure:
    return _scalings("random", table)


def _scalings(family: str, table: pd.DataFrame) -> Figure:
    figure, axes = panels(2)
    curves = named_curves(table[table.family == family])
    choices = [curve.h_nu.iloc[0].split("-") for curve in curves.values()]
    looks = [([*DIAMETERS].index(of), REDUCTIONS.index(how)) for how, of in choices]
    for panel, (error, slope) in zip(axes, {"H2": 1, "L2": 2}.items(), strict=True):
        convergence(panel, curves, error, references=(slope,), looks=looks)
        panel.set_title(FAMILIES[family])
    return figure


def example2_as_printed(table: pd.DataFrame) -> Figure:
    figure, (panel,) = panels(1)
    names = {"example2_cubes": "true natural data", "example2_as_printed": "zero data, as printed"}
    curves = {
        name: table[(table.example == e) & (table.h_nu == "mean-cell")] for e, name in names.items()
    }
    convergence(panel, curves, "H2", references=(1,))
    return figure


def example3(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table.family.nunique())
    for panel, (family, rows) in zip(axes, table.groupby("family", sort=False), strict=True):
        curves = named_curves(rows)
        looks = [(i, int("cond" in name)) for i, name in enumerate(curves)]
        convergence(panel, curves, "H1", "dofs", (-2 / 3,), looks)
        panel.set_title(family_name(family))
    return figure
