"""γ of the fitted stabilisation."""

from collections.abc import Iterator
from itertools import cycle, product
from typing import Any
from unittest.mock import patch

import vem
from vem.forms import fit

from .problems import CASES, CELLS, FAMILIES, mesh_of, problem_of

Row = dict[str, Any]

GAMMAS = [2.8, 5, 9, 16, 28, 50, 90]  # four to a factor of ten


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The L² error of the fourth-order equation, for each γ on each problem.

    Each mesh gets one problem that a load drives, and one that its boundary data drive.
    """
    by_load = cycle(case for case in CASES[purpose] if case.is_driven_by_load)
    by_data = cycle(case for case in CASES[purpose] if not case.is_driven_by_load)
    for order in [2] if quick else CELLS:
        sizes = CELLS[order][:1] if quick or order > 4 else CELLS[order]
        for family, cells in product(FAMILIES[:1] if quick else FAMILIES, sizes):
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
