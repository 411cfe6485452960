"""The convergence figures: the paper's, the studies', and a general one for any other example."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ..tables import FAMILIES, SPECTRA
from . import adaptive, comparisons
from .style import convergence, panels

SCHEMES = {"c0-condensed": "c0 static cond", "c0-serendipity": "c0 sere"}
DIAMETERS = {"cell": "$h_P$", "face": "$h_f$", "edge": "$h_e$"}
REDUCTIONS = ["mean", "max", "min"]


def _h_nu(name: str) -> str:
    how, _, of = name.partition("-")
    return f"{how} {DIAMETERS[of]}" if name else ""


_NAMES: dict[str, Callable[..., str]] = {
    "family": lambda family: FAMILIES.get(family, "Meshes"),
    "space": lambda space: SCHEMES.get(space, str(space)),
    "order": lambda k: f"$k$ = {k}",
    "h_nu": _h_nu,
}


def _curves(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Named by whatever tells them apart."""
    keys = [key for key in _NAMES if table[key][table[key] != ""].nunique() > 1] or ["family"]
    return {
        ", ".join(filter(None, (_NAMES[k](v) for k, v in zip(keys, values, strict=True)))): curve
        for values, curve in table.groupby(keys, sort=False)
    }


def _errors(references: dict[str, float], table: pd.DataFrame) -> Figure:
    figure, axes = panels(len(references))
    for panel, (error, slope) in zip(axes, references.items(), strict=True):
        convergence(panel, _curves(table.dropna(subset=error)), error, references=(slope,))
    return figure


def _scalings(family: str, table: pd.DataFrame) -> Figure:
    figure, axes = panels(2)
    curves = _curves(table[table.family == family])
    choices = [curve.h_nu.iloc[0].split("-") for curve in curves.values()]
    looks = [([*DIAMETERS].index(of), REDUCTIONS.index(how)) for how, of in choices]
    for panel, (error, slope) in zip(axes, {"H2": 1, "L2": 2}.items(), strict=True):
        convergence(panel, curves, error, references=(slope,), looks=looks)
        panel.set_title(FAMILIES[family])
    return figure


def _as_printed(table: pd.DataFrame) -> Figure:
    figure, (panel,) = panels(1)
    names = {"example2_cubes": "true natural data", "example2_as_printed": "zero data, as printed"}
    curves = {
        name: table[(table.example == e) & (table.h_nu == "mean-cell")] for e, name in names.items()
    }
    convergence(panel, curves, "H2", references=(1,))
    return figure


def _schemes(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table.family.nunique())
    for panel, (family, rows) in zip(axes, table.groupby("family", sort=False), strict=True):
        curves = _curves(rows)
        looks = [(i, int("cond" in name)) for i, name in enumerate(curves)]
        convergence(panel, curves, "H1", "dofs", (-2 / 3,), looks)
        panel.set_title(_NAMES["family"](family))
    return figure


def _by_order(xs: list[str], table: pd.DataFrame) -> Figure:
    """The H² error of each order: a column a family, and a row for each of `xs`."""
    table = table.assign(seconds=table.t_assembly + table.t_solve)
    figure, axes = panels(table.family.nunique(), len(xs))
    grid = [(x, *group) for x in xs for group in table.groupby("family", sort=False)]
    for panel, (x, family, rows) in zip(axes, grid, strict=True):
        orders = rows.order.unique()
        references = {"h": orders - 1, "dofs": (1 - orders) / 3}.get(x, ())
        convergence(panel, _curves(rows), "H2", x, tuple(map(float, references)))
        panel.set_title(_NAMES["family"](family) if x == xs[0] else "")
    return figure


def _conditioning(table: pd.DataFrame) -> Figure:
    figure, axes = panels(table.family.nunique())
    for panel, (family, rows) in zip(axes, table.groupby("family", sort=False), strict=True):
        curves = {"scaled, any side": rows[rows.side == 1].rename(columns={"scaled": "condition"})}
        for side, curve in rows.groupby("side"):
            curves[f"unscaled, side {side:g}"] = curve.rename(columns={"unscaled": "condition"})
        convergence(panel, curves, "condition", references=(-4,))
        panel.set(title=_NAMES["family"](family), xlabel="$h$ / side of the domain")
    return figure


_SPECIAL: dict[str, Callable[[pd.DataFrame], Figure]] = {
    "example1_errors": partial(_errors, {"H2": 1, "L2": 2}),
    "example1_linf": partial(_errors, {"linf": 2, "linf_grad": 2}),
    "example2_cvt": partial(_scalings, "cvt"),
    "example2_random": partial(_scalings, "random"),
    "example2_as_printed": _as_printed,
    "example3": _schemes,
    "order": partial(_by_order, ["dofs", "seconds"]),
    "laplacian": partial(_by_order, ["h"]),
    "variable": partial(_by_order, ["h"]),
    "fitted.errors": comparisons.stabilisations,
    "estimate.ratios": comparisons.estimates,
    "adaptive.errors": adaptive.study,
}


def draw(name: str, table: pd.DataFrame) -> Figure:
    if name in _SPECIAL:
        return _SPECIAL[name](table)
    if "refinement" in table:
        return adaptive.general(table)
    if "scaled" in table:
        return _conditioning(table)
    if set(SPECTRA) & set(table):
        return comparisons.spectra(table)
    if "stabilisation" in table:
        return comparisons.general(table)
    k = table.order.min()
    best = {"H2": k - 1, "H1": k, "L2": k + 1}  # the orders of the best approximation
    return _errors({e: float(slope) for e, slope in best.items() if table[e].notna().any()}, table)
