"""When a long cell is shortened for the fitted stabilisation, and to what."""

from collections.abc import Iterator
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

import meshgen
import vem
from vem import Condition, refit

from ...tasks.case import Row, moved
from .layout import section
from .problems import SEEDS

VALUES = {"LONG": [1.6, 2.2, 3, 4], "ROUND": [1, 1.25, 1.6, 2], "ALONG": [1, 2.5, 5, 10]}
STRETCHES = {"tuning": [3, 30], "check": [4, 60]}
FACES = Condition("normal", ["zmin", "zmax"])


def _cases(height: float) -> Iterator[tuple[float, vem.Problem, float]]:
    """A box's height, a problem on it, and u at its centre."""
    yield height, vem.Problem(1, boundary=[FACES, Condition("clamped")]), 1.26532e-3
    across = [Condition("clamped", FACES.where), Condition("normal")]
    yield 1 / height, vem.Problem(1, boundary=across), height**-4 / 384
    yield height, vem.Problem(exact=f"(sin(pi*x) * sin(pi*y) * sin(pi*z/{height}))^2"), 1


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The error at the centre, for each value of each constant."""
    cases = [case for stretch in STRETCHES[purpose] for case in _cases(stretch)]
    pairs = [*product(["structured", "cvt"], cases)]
    for family, (height, problem, u) in pairs[: 1 if quick else None]:
        size = np.array([1, 1, height])
        mesh = moved(meshgen.generate(family, "cube", 512, SEEDS[purpose]), size)
        space = vem.C1Space(mesh, stabilisation="fitted")
        for constant, values in VALUES.items():
            for value in values:
                with patch.object(refit, constant, value):
                    found = vem.solve(problem, space, check=False)
                error = abs(float(found.evaluate(size / 2)) / u - 1)
                yield {"constant": constant, "value": value, "family": family, "error": error}


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = """
        The mean and the largest error at the centre, on 512 stretched boxes and CVT cells at order
        2. u varies across long cells, across flat ones, or both across and along long ones.
    """
    rows = []
    for constant, values in VALUES.items():
        for value in values:
            mark = " (shipped)" * (value == getattr(refit, constant))
            row: Row = {"constant": constant, "value": f"{value:g}{mark}"}
            for purpose, table in ("tuning", tuning), ("check", check):
                errors = 100 * table.error[(table.constant == constant) & (table.value == value)]
                row[purpose] = f"{errors.mean():.1f} %, {errors.max():.1f} %"
            rows.append(row)
    return section("The shortening of long cells", text, rows)
