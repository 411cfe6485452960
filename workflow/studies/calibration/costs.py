"""The costs by which `auto` chooses a solver."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd
from scipy.optimize import nnls

import meshgen
import vem
from meshgen.generators.families import FAMILIES
from meshgen.tools.compiled import clock
from meshgen.tools.parallel import serial_blas
from vem.solvers import choice, direct
from vem.solvers.cg import conjugate_gradients
from vem.solvers.methods import MOST_STEPS
from vem.solvers.preconditioner.multilevel import preconditioner
from vem.solvers.refinement import RTOL

from ...tasks.case import Row
from ...warm import warm_up
from .layout import scatter, section
from .problems import SEEDS

Costs = dict[str, dict[str, float]]

CUBE = vem.Problem(1)
PLATE = vem.Problem(1, boundary=[vem.Condition("free", "abs(nz) > 0.5"), vem.Condition("clamped")])
DIGITS = 8  # that CG gains here. On flat cells, rounding allows no more
ROUNDS = 2  # the least time counts, since a machine's speed drifts
# By the order: the cells of the Structured, Tetra, CVT and Random mesh. The two sets straddle the
# sizes at which the solvers cost the same.
SIZES = {
    "tuning": {
        2: [(1000, 3000, 80, 100), (4096, 16000, 400, 600)],
        3: [(216, 800, 20, 30), (1000, 4000, 90, 120)],
        4: [(125, 400, 12, 16), (512, 1500, 40, 50)],
        5: [(64, 200, 10, 14)],
    },
    "check": {
        2: [(2197, 9000, 250, 350)],
        3: [(512, 2000, 50, 70)],
        4: [(216, 800, 25, 35)],
        5: [(125, 350, 16, 20)],
        6: [(27, 100, 6, 9)],
    },
}
# Plates of boxes: their divisions, their thickness and the order.
PLATES = {
    "tuning": [((30, 30, 1), 0.002, 2), ((24, 24, 4), 0.02, 2), ((12, 12, 2), 0.01, 3)],
    "check": [((50, 50, 2), 0.004, 2), ((20, 20, 1), 0.005, 3), ((10, 10, 1), 0.01, 4)],
}


def _systems(purpose: str, quick: bool) -> Iterator[tuple[str, vem.System]]:
    """Each in turn with the paper's stabilisation and with the fitted one."""
    stabilisations: Iterator[float | str] = cycle([1, "fitted", "fitted"])
    for order, rows in [(2, [(216, 750, 30, 40)])] if quick else SIZES[purpose].items():
        for sizes in rows:
            for family, cells in zip(FAMILIES[3], sizes, strict=True):
                mesh = meshgen.generate(family, "cube", cells, SEEDS[purpose])
                space = vem.C1Space(mesh, order, stabilisation=next(stabilisations))
                yield f"{family} {cells}", vem.assemble(CUBE, space)
    for divisions, thickness, order in [((12, 12, 1), 0.002, 2)] if quick else PLATES[purpose]:
        space = vem.C1Space(
            meshgen.box((1, 1, thickness), divisions), order, stabilisation="fitted"
        )
        yield "plate " + " × ".join(map(str, divisions)), vem.assemble(PLATE, space)


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """For each system, its counts and the nanoseconds of each stage."""
    warm_up()
    for name, system in _systems(purpose, quick):
        with serial_blas():
            rounds = pd.DataFrame(_stages(system) for _ in range(1 if quick else ROUNDS))
        counts = {key: float(value) for key, value in choice.counts(system).items()}
        yield {"mesh": name, "order": system.space.order} | counts | rounds.min().to_dict()


def _stages(system: vem.System) -> Row:
    b = system.rhs / np.linalg.norm(system.rhs)
    start = clock()
    factors = direct.factorise(system.tosparse())
    factorised = clock()
    factors(b)
    substituted = clock()
    inverse = preconditioner(system)
    prepared = clock()
    _, steps, _ = conjugate_gradients(system.matrix.matvec, inverse, b, 10.0**-DIGITS, MOST_STEPS)
    return {
        "factorising": 1e9 * (factorised - start),
        "substituting": 1e9 * (substituted - factorised),
        "preparing": 1e9 * (prepared - substituted),
        "stepping": 1e9 * (clock() - prepared) / steps,
        "steps": steps,
    }


def fit(rows: pd.DataFrame) -> tuple[Costs, float]:
    """The costs, with the least squares of the relative misses, and CG's usual steps a digit."""
    costs = {}
    for stage, units in choice.COSTS.items():
        shares = rows[[*units]].to_numpy() / rows[[stage]].to_numpy()
        scale = shares.max(axis=0).clip(np.finfo(float).tiny)
        each = nnls(shares / scale, np.ones(len(rows)))[0] / scale
        costs[stage] = {unit: float(f"{cost:.2g}") for unit, cost in zip(units, each, strict=True)}
    return costs, round(rows.steps.median() / DIGITS)


def _predicted(rows: pd.DataFrame, costs: Costs, stage: str) -> pd.Series:
    return sum(cost * rows[unit] for unit, cost in costs[stage].items())


def losses(rows: pd.DataFrame, costs: Costs, steps_a_digit: float) -> pd.Series:
    """The time of the solver that these costs choose, over that of the faster one."""
    digits = -np.log10(RTOL)
    iterating = rows.preparing + rows.stepping * rows.steps * digits / DIGITS
    forecast = _predicted(rows, costs, "preparing")
    forecast += _predicted(rows, costs, "stepping") * steps_a_digit * digits
    factorises = _predicted(rows, costs, "factorising") < forecast
    return rows.factorising.where(factorises, iterating) / np.minimum(rows.factorising, iterating)


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = f"""
        Nanoseconds on one core of the machine that ran this, for each unit of `choice.counts`. Only
        their ratios decide. The *loss* is the time of the chosen solver over that of the faster
        one, on {len(tuning)} systems for tuning and {len(check)} for the check. The shipped costs
        stay while they choose as well as the fit, since another solver changes the last digits.
    """
    candidates = {"shipped": (choice.COSTS, choice.STEPS_A_DIGIT), "fit": fit(tuning)}
    rows: list[Row] = []
    for stage in choice.COSTS:
        row = {"": stage}
        for name, (costs, _) in candidates.items():
            row[name] = ", ".join(f"{unit} {cost:g}" for unit, cost in costs[stage].items())
        rows.append(row)
    rows.append({"": "steps a digit"} | {name: steps for name, (_, steps) in candidates.items()})
    for purpose, measured in ("tuning", tuning), ("check", check):
        found = {name: scatter(losses(measured, *model)) for name, model in candidates.items()}
        rows.append({"": f"loss on {purpose}"} | found)
    return section("The costs behind `auto`", text, rows)
