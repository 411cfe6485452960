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


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The L² error of the fourth-order equation, for each γ on each problem.

    Each mesh gets one problem that a load drives, and one that its boundary data drive.
    """
    by_load = cycle(case for case in CASES[purpose] if case.is_driven_by_load)
    by_data = cycle(case for case in CASES[purpose] if not case.is_driven_by_load)
    for order in [2] if quick else CELLS:
        sizes = CELLS[order][:1] if quick or order > 4 else CELLS[order]
        for family, cells in product(["structured"] if quick else FAMILIES[3], sizes):
            for case in next(by_load), next(by_data):
                mesh = mesh_of(case, purpose, family, cells)
                space = vem.C1Space(mesh, order, stabilisation="fitted")
                labels = {"order": order, "family": family, "cells": cells, "u": case.u}
                labels["driven by"] = "load" if case.is_driven_by_load else "data"
                for gamma in GAMMAS:
                    with patch.dict(fit.GAMMA, {order: gamma}):
                        u = vem.solve(problem_of(case, order), space, "direct", check=False)
                    yield labels | {"gamma": gamma, "error": u.errors()["L2"]}
        next(by_load)  # so that no family and size always meets the same problem


def losses(rows: pd.DataFrame) -> pd.DataFrame:
    """By order and γ: the geometric mean of each problem's error over its least for any γ."""
    least = rows.groupby(["order", "family", "cells", "u"]).error.transform("min")
    logarithms = rows.assign(loss=np.log(rows.error / least)).pivot_table("loss", "order", "gamma")
    return np.exp(logarithms)


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = f"""
        A problem's *loss* is its L² error over the least that any of {", ".join(map(str, GAMMAS))}
        gives it. The table has the geometric means, as tuning / check. The best γ has the least on
        the tuning problems. The shipped γ is released, and stays so that solutions do.
    """
    tuned = losses(tuning)
    checked = losses(check)
    rows = []
    for order in tuned.index:
        row: Row = {"order": order}
        for role, gamma in ("shipped", fit.GAMMA[order]), ("best", tuned.loc[order].idxmin()):
            row[f"{role} γ"] = f"{gamma:g}"
            row[f"{role}: loss"] = f"{tuned.at[order, gamma]:.2f} / {checked.at[order, gamma]:.2f}"
        rows.append(row)
    return section("γ of the fitted stabilisation", text, rows)
