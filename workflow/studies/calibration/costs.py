"""The costs by which `auto` chooses a solver."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

import meshgen
import vem
from meshgen.tools.compiled import clock
from meshgen.tools.parallel import serial_blas
from vem.solvers import choice, direct
from vem.solvers.cg import conjugate_gradients
from vem.solvers.methods import MOST_STEPS
from vem.solvers.preconditioner.multilevel import preconditioner

from ...warm import warm_up
from .problems import FAMILIES, SEEDS

Row = dict[str, Any]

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
    for order, rows in [(2, [(512, 1500, 60, 70)])] if quick else SIZES[purpose].items():
        for sizes in rows:
            for family, cells in zip(FAMILIES, sizes, strict=True):
                mesh = meshgen.generate(family, "cube", cells, SEEDS[purpose])
                space = vem.C1Space(mesh, order, stabilisation=next(stabilisations))
                yield f"{family} {cells}", vem.assemble(CUBE, space)
    for divisions, thickness, order in PLATES[purpose][: 1 if quick else None]:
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
