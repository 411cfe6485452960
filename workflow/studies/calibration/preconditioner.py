"""The sizes of the preconditioner's blocks at order 2, and values on both sides of each."""

from collections.abc import Iterator
from itertools import product
from types import ModuleType
from unittest.mock import patch

import pandas as pd

import meshgen
import vem
from vem.solvers.preconditioner import multilevel, smoother

from ...tasks.case import Row
from ...warm import warm_up
from .layout import section
from .problems import SEEDS

PLATE = vem.Problem(1, c3=1)
MEMBRANE = vem.Problem(1, c1=0, c2=1, c3=1)
ROUNDS = 2  # the values take turns, since a machine's speed drifts. The least time counts
MESHES = {"tuning": ("octahedron", 6000), "check": ("cube", 4000)}  # of Random cells
# Each constant's module and values.
CONSTANTS: dict[str, tuple[ModuleType, list[float]]] = {
    "AGGREGATE": (multilevel, [150, 250, 400]),
    "LOOSE": (smoother, [0.015, 0.03, 0.06]),
    "LOOSE_CLUSTER": (smoother, [12, 24, 48]),
}


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """CG's steps and seconds, for each value of a constant on the problems that it matters to."""
    warm_up()
    domain, cells = MESHES[purpose]
    mesh = meshgen.generate("random", domain, 40 if quick else cells, SEEDS[purpose])
    loose = vem.C1Space(mesh, h_nu="min-edge")
    cases = [
        ("AGGREGATE", "C¹ plate", PLATE, vem.C1Space(mesh)),
        ("AGGREGATE", "C¹ membrane", MEMBRANE, vem.C1Space(mesh)),
        ("AGGREGATE", "C⁰ membrane", MEMBRANE, vem.C0Space(mesh)),
        ("LOOSE", "min-edge", PLATE, loose),
        ("LOOSE_CLUSTER", "min-edge", PLATE, loose),
    ]
    for name, case, problem, space in cases:
        module, values = CONSTANTS[name]
        for _, value in product(range(1 if quick else ROUNDS), values):
            with patch.object(module, name, value):
                found = vem.solve(problem, space, "cg", 1e-9, check=False).statistics
            labels = {"constant": name, "case": case, "value": value}
            yield labels | {"steps": found["iterations"], "seconds": found["t_solve"]}


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = "For each value: CG's steps, and its time over that with the shipped value."
    rows: dict[tuple[str, str], Row] = {}
    for purpose, measured in ("tuning", tuning), ("check", check):
        for (name, case), runs in measured.groupby(["constant", "case"], sort=False):
            value = getattr(CONSTANTS[name][0], name)
            least = runs.groupby("value")[["steps", "seconds"]].min()
            row = rows.setdefault((name, case), {"shipped": f"{name} = {value}", "problem": case})
            row[purpose] = "; ".join(
                f"{tried:g}: {steps}, {seconds / least.seconds[value]:.2f}"
                for tried, steps, seconds in least.itertuples()
            )
    return section("The preconditioner", text, rows.values())
