"""γ of the fitted stabilisation."""

from collections.abc import Iterator
from itertools import cycle, product
from typing import Any
from unittest.mock import patch

import vem
from vem.forms import fit

from .problems import CASES, CELLS, FAMILIES, mesh_of

Row = dict[str, Any]

GAMMAS = [1.6, 2.8, 5, 9, 16, 28, 50]  # four to a factor of ten


def measure(quick: bool) -> Iterator[Row]:
    """The errors of the fourth-order equation, for each γ on each problem."""
    for purpose, order in product(CASES, [2] if quick else CELLS):
        cases = cycle(CASES[purpose])
        sizes = CELLS[order][:1] if quick or order > 4 else CELLS[order]
        for cells, family in product(sizes, FAMILIES):
            case = next(cases)
            problem = case.problem(fourth_order=True)
            mesh = mesh_of(purpose, family, case.domain, cells)
            space = vem.C1Space(mesh, order, stabilisation="fitted")
            labels = {"purpose": purpose, "order": order, "family": family, "cells": cells}
            for gamma in GAMMAS:
                with patch.dict(fit.GAMMA, {order: gamma}):
                    u = vem.solve(problem, space, "direct", check=False)
                yield labels | {"gamma": gamma, **u.errors()}
