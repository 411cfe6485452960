"""The constants of the iteration within a step in time."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import meshgen
import vem
from meshgen.tools.compiled import clock
from vem import equations
from vem.forms.in_time.form import TransientForm
from vem.solvers import anderson
from vem.solvers.in_time import corrector, inverses

from ...benchmarks.pfhub import PROBLEM
from ...tasks.case import Row
from .layout import section
from .problems import SEEDS

SHIPPED = "as shipped"
# Each with the other values that are tried
CONSTANTS: list[tuple[Any, str, tuple[float, ...]]] = [
    (corrector, "SHARE", (0.1, 0.6)),
    (corrector, "FIRST", (0.02, 0.15)),
    (corrector, "LATER", (0.2, 0.7)),
    (corrector, "MISMATCH", (2, 10)),
    (corrector, "LABORIOUS", (6, 24)),
    (anderson, "MEMORY", (2, 30)),
    (inverses, "FACTORISING", (8, 80)),
    (inverses, "PREPARING", (3, 30)),
    (equations, "REACH", (1, 16)),
    (TransientForm, "_batch_size", (1, 16)),
]


def _runs(purpose: str, quick: bool) -> Iterator[tuple[Any, Any, dict[str, Any]]]:
    """Each is a problem, a space, and the options of `evolve`."""
    cells = meshgen.generate("cvt", "cube", 20 if quick else 500, SEEDS[purpose])
    kappa = 0.05 if quick else 0.004
    yield vem.CahnHilliard(kappa=kappa, noise=0.1), cells, {"end": 0.2, "tol": 1e-3, "solver": "cg"}
    if quick:
        return
    if purpose == "tuning":
        squares = vem.C1Space(meshgen.box((200, 200), (38, 38)), 3)
        for tol in 3e-2, 1e-2:
            yield vem.read_problem(PROBLEM)[0], squares, {"end": 1000, "tol": tol}
    else:
        polygons = meshgen.generate("cvt", meshgen.rectangle([40, 40]), 400, SEEDS[purpose])
        mixture = vem.CahnHilliard(mobility="1 - 0.9*u^2", initial=0.2, noise=0.2)
        for space in vem.C1Space(polygons, 3), vem.C0Space(polygons):
            yield mixture, space, {"end": 1000, "tol": 1e-2}


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The seconds of each run, with one constant changed at a time."""
    changes = [(owner, name, value) for owner, name, values in CONSTANTS for value in values]
    for number, (problem, space, options) in enumerate(_runs(purpose, quick)):
        vem.evolve(problem, space, **options, check=False)  # which loads the kernels
        for change in [None, *changes[: 1 if quick else None]]:
            with patch.object(*change) if change else nullcontext():
                start = clock()
                vem.evolve(problem, space, **options, check=False)
            name = f"{change[1]} = {change[2]}" if change else SHIPPED
            yield {"run": number, "change": name, "seconds": clock() - start}


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = """
        The time of runs of phase separation, over that with the shipped constants. The first of
        each three is by CG in space, and the others by factorisations in the plane. Each is timed
        once. A constant that a run does not use, such as FIRST in the plane, shows the noise.
    """
    rows: dict[str, Row] = {}
    for purpose, table in {"tuning": tuning, "check": check}.items():
        seconds = table.pivot_table("seconds", "change", "run", sort=False)
        for change, ratios in (seconds / seconds.loc[SHIPPED]).drop(SHIPPED).iterrows():
            row = rows.setdefault(str(change), {"change": change})
            row[purpose] = ", ".join(map(str, np.round(ratios, 2)))
    return section("Steps in time", text, rows.values())
