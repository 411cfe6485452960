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

VALUES = {"LONG": [1.6, 2.2, 3, 4], "ROUND": [1, 1.25, 1.6, 2]}
STRETCHES = {"tuning": [3, 30], "check": [4, 60]}
FACES = Condition("normal", ["zmin", "zmax"])
# By name: the power of the stretch that z is scaled by, the problem, and u at the centre for the
# height 1, with the power of the height that it grows by.
PROBLEMS = {
    "across long cells": (1, [FACES, Condition("clamped")], 1.26532e-3, 0),
    "across flat cells": (-1, [Condition("clamped", FACES.where), Condition("free")], 1 / 384, 4),
}


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The error at the centre, for each value of each constant."""
    cases = [*product(["structured", "cvt", "random"], STRETCHES[purpose], PROBLEMS)]
    for family, stretch, name in cases[: 1 if quick else None]:
        power, boundary, u, growth = PROBLEMS[name]
        size = np.array([1, 1, float(stretch) ** power])
        mesh = moved(meshgen.generate(family, "cube", 512, SEEDS[purpose]), size)
        space = vem.C1Space(mesh, stabilisation="fitted")
        for constant, values in VALUES.items():
            for value in values:
                with patch.object(refit, constant, value):
                    found = vem.solve(vem.Problem(1, boundary=boundary), space, check=False)
                error = abs(float(found.evaluate(size / 2)) / (u * size[2] ** growth) - 1)
                yield {"constant": constant, "value": value, "family": family, "error": error}


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = """
        The error at the centre of a plate and of a beam on 512 stretched cells at order 2, as its
        mean and its largest over three families. The shipped values are marked.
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
