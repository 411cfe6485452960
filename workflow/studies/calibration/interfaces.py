"""How wide a cell may be before an interface sticks to the mesh."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

import meshgen
import vem
from meshgen.tools.arrays import Array
from vem.models.cahn_hilliard.notices import WIDEST

from ...tasks.case import Row
from .layout import section
from .problems import SEEDS

WIDTH = 4  # of an interface of the default potential, with κ = 1
LENGTH = 24  # of the bar
STARTS = 6
WRONG = 0.25  # of the time at which two interfaces merge
CELLS = [*range(24, 6, -1)]  # along the bar


def _merging(places: Array, space: vem.C1Space | vem.C0Space) -> float:
    """When two of three flat interfaces have met, each of which has the energy 0.94."""
    initial = "*".join(f"tanh((x - {x:.6f})/sqrt(2))" for x in places)
    t, F = vem.evolve(vem.CahnHilliard(initial=initial), space, 2e4, check=False).curve.T
    per_width = np.minimum.accumulate(F) * LENGTH / space.mesh.volume
    return float(np.interp(-2, -per_width, t))


def _bar(cells: int) -> meshgen.Mesh:
    return meshgen.box((LENGTH, LENGTH / cells), (cells, 1))


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The error of that time, against order 4 on 48 cells."""
    rng = np.random.default_rng(SEEDS[purpose])
    for _ in range(1 if quick else STARTS):
        places = rng.uniform(5, 6.5) + np.cumsum([0, rng.uniform(5.5, 6), rng.uniform(6.5, 7)])
        true = _merging(places, vem.C1Space(_bar(48), 4))
        kinds = [*product([vem.C1Space, vem.C0Space], [2, 3, 4])]
        for kind, order in kinds[:1] if quick else kinds:
            for cells in CELLS[:: 8 if quick else 1]:
                space = kind(_bar(cells), order)
                error = abs(_merging(places, space) / true - 1)
                ratio = LENGTH / cells / WIDTH
                yield {"smooth": space.smooth, "order": order, "ratio": ratio, "error": error}
                if error > WRONG:
                    break


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = f"""
        Two of three flat interfaces creep together for thousands of units of time, and then merge.
        The widest cell, over the interface's width, is the last before that time is first over
        {WRONG:.0%} off. The last column has the largest error on cells that get no notice.
    """
    rows = []
    for (smooth, order), own in tuning.groupby(["smooth", "order"], sort=False):
        shipped = WIDEST[smooth][order]
        widest = own.ratio[own.ratio < own.ratio[own.error > WRONG].min()].max()
        checked = check[(check.smooth == smooth) & (check.order == order)]
        rows.append(
            {
                "space": "C¹" if smooth else "C⁰",
                "order": order,
                "widest": f"{widest:.3f}",
                "shipped": shipped,
                "check": f"{checked.error[checked.ratio <= shipped].max():.0%}",
            }
        )
    return section("Interfaces", text, rows)
