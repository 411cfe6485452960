"""Result tables: reading, writing, and the orders of convergence in them."""

from collections.abc import Iterable
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from meshgen.tools.arrays import Array
from meshgen.tools.errors import InputError

FORMAT = 1
LINE = ["example", "family", "space", "order", "h_nu"]  # the rows that share these form a curve
KEY = ["example", "family", "level", "space", "order", "h_nu"]
COMPARED = ["stabilisation", "thickness"]  # what else tells apart the rows of compare and modes
ERRORS = ["H2", "H1", "L2", "linf", "linf_grad"]
SPECTRA = ["vibration", "buckling"]  # the errors of the task modes
VALUES = ["cells", "dofs", "h", *ERRORS]  # what no machine changes
FAMILIES = {
    "structured": "Structured",
    "tetra": "Tetra",
    "cvt": "CVT",
    "random": "Random",
    "triangle": "Triangle",
}


def read(paths: Iterable[str | Path]) -> pd.DataFrame:
    """One table from several files. C⁰ rows have an empty h_nu."""
    tables = []
    for path in paths:
        text = {"mesh": str, "topology": str}  # a hash can look like a number
        tables.append(pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""]))
        if (tables[-1]["format"] > FORMAT).any():
            raise InputError(f"{path}: its format is newer than {FORMAT}: upgrade this package")
    table = pd.concat(tables, ignore_index=True)
    return table.assign(h_nu=table["h_nu"].fillna("").astype(str))


def csv(table: pd.DataFrame) -> str:
    return (
        table.drop(columns="format", errors="ignore")
        .assign(format=FORMAT)
        .to_csv(index=False, float_format="%.9g", lineterminator="\n")
    )


def markdown(table: pd.DataFrame) -> str:
    rows: list[Iterable[object]] = [
        table.columns,
        ["---"] * table.shape[1],
        *table.itertuples(index=False),
    ]
    return "".join("| " + " | ".join(map(str, row)) + " |\n" for row in rows)


def html(title: str, text: str, table: pd.DataFrame) -> str:
    style = (
        "body {font: 15px sans-serif; margin: 2em} table {border-collapse: collapse} td, th "
        "{border-bottom: 1px solid #ccc; padding: 0.4em; text-align: left; vertical-align: top}"
    )
    head = f"<!doctype html><meta charset='utf-8'><title>{title}</title><style>{style}</style>"
    return f"{head}<h1>{title}</h1><p>{escape(text)}</p>{table.to_html(index=False, border=0)}\n"


def slopes(line: pd.DataFrame, y: str, x: str = "h") -> Array:
    """The slope of log y against log x at each step of a curve."""
    logs = np.log(line.sort_values("level")[[x, y]].to_numpy(float).clip(1e-300))
    with np.errstate(all="ignore"):
        return np.diff(logs[:, 1]) / np.diff(logs[:, 0])


def with_orders(table: pd.DataFrame) -> pd.DataFrame:
    """With a column `order_H2` and so on: the slope against h from the level before."""
    table = table.copy()
    if "refinement" in table:  # an adaptive mesh has no one h
        return table
    for _, line in table.groupby(LINE + [key for key in COMPARED if key in table]):
        for error in (e for e in [*ERRORS, *SPECTRA, "leading"] if e in table):
            table.loc[line.sort_values("level").index[1:], f"order_{error}"] = slopes(line, error)
    return table
