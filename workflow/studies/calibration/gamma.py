"""γ of the fitted stabilisation."""

from collections.abc import Iterator
from itertools import cycle, product
from unittest.mock import patch

import numpy as np
import pandas as pd

import vem
from meshgen.generators.families import FAMILIES
from vem.forms import fit

from ...tasks.case import Row
from .layout import section
from .problems import CASES, CELLS, mesh_of, problem_of

GAMMAS = [2.8, 5, 9, 16, 28, 50, 90]  # four to a factor of ten
FURTHER = {3: [], 2: [160, 280, 500, 900]}  # by the dimension


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    for dimension in CASES:
        yield from in_dimension(dimension, purpose, quick)


def in_dimension(d: int, purpose: str, quick: bool) -> Iterator[Row]:
    """The L² error of the fourth-order equation, for each γ on each problem.

    Each mesh gets one problem that a load drives, and one that its boundary data drive.
    """
    by_load = cycle(case for case in CASES[d][purpose] if case.is_driven_by_load)
    by_data = cycle(case for case in CASES[d][purpose] if not case.is_driven_by_load)
    for order in [2] if quick else CELLS[d]:
        sizes = CELLS[d][order][: 1 if quick or (order > 4 and d == 3) else None]
        for family, cells in product(["structured"] if quick else FAMILIES[d], sizes):
            for case in next(by_load), next(by_data):
                mesh = mesh_of(case, purpose, family, cells)
                space = vem.C1Space(mesh, order, stabilisation="fitted")
                labels: Row = {"dimension": d, "order": order, "family": family, "cells": cells}
                labels["u"] = case.u
                labels["driven by"] = "load" if case.is_driven_by_load else "data"
                for gamma in GAMMAS + FURTHER[d]:
                    with patch.dict(fit.GAMMA[d], {order: gamma}):
                        u = vem.solve(problem_of(case, order), space, "direct", check=False)
                    yield labels | {"gamma": gamma, "error": u.errors()["L2"]}
        next(by_load)  # so that no family and size always meets the same problem


def losses(rows: pd.DataFrame) -> pd.DataFrame:
    """By dimension, order and γ: the geometric mean of the problems' errors over their least."""
    least = rows.groupby(["dimension", "order", "family", "cells", "u"]).error.transform("min")
    logarithms = rows.assign(loss=np.log(rows.error / least))
    return np.exp(logarithms.pivot_table("loss", ["dimension", "order"], "gamma"))


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = f"""
        A problem's *loss* is its L² error over the least that any of {", ".join(map(str, GAMMAS))}
        gives it, or in the plane any up to {FURTHER[2][-1]}. The table has the geometric means, as
        tuning / check. The best γ has the least on the tuning problems. In space the shipped γ is
        released, and stays so that solutions do. In the plane it is a moderate one whose loss is
        within about 5 % of the best's.
    """
    tuned = losses(tuning)
    checked = losses(check)
    rows = []
    for key in sorted(tuned.index, key=lambda pair: (-pair[0], pair[1])):
        d, order = key
        row: Row = {"dimension": d, "order": order}
        for role, gamma in ("shipped", fit.GAMMA[d][order]), ("best", tuned.loc[key].idxmin()):
            row[f"{role} γ"] = f"{gamma:g}"
            row[f"{role}: loss"] = f"{tuned.at[key, gamma]:.2f} / {checked.at[key, gamma]:.2f}"
        rows.append(row)
    return section("γ of the fitted stabilisation", text, rows)
