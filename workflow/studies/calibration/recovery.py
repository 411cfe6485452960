"""The recovery of a plate's moments: a cell's own weight, and when a peak is said to be unsure."""

from collections.abc import Iterator
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

import meshgen
import vem
from meshgen.tools.arrays import Array
from vem.models.plate import notices
from vem.solution import recovery

from ...tasks.case import Row
from .layout import section
from .problems import SEEDS

WEIGHTS = 1, 3, 10, 30
RADII = {"tuning": (0.1, 0.25, 0.45), "check": (0.07, 0.15, 0.4, 0.6)}  # of a ring's free hole
POISSON = 0.3
WRONG = 0.05  # of a peak


def ring_moments(hole: float, r: Array) -> tuple[Array, Array]:
    """The radial and the tangential one, under the pressure 1 and with a clamp at the radius 1.

    u = r⁴/64 + A + B r² + C log r + E r² log r has no shear at the hole if E = −hole²/8.
    """

    def curvatures(r: Array | float) -> Array:
        """(2, 3, ...): u″ and u′/r, of the known terms and of those of B and C."""
        log = -(hole**2) / 8 * (2 * np.log(r) + np.array([3, 1]).reshape(2, *[1] * np.ndim(r)))
        two = np.full_like(r, 2.0)
        return np.array(
            [[3 * r**2 / 16 + log[0], two, -1 / r**2], [r**2 / 16 + log[1], two, 1 / r**2]]
        )

    bending = np.array([[1, POISSON], [POISSON, 1]])
    conditions = np.array([curvatures(1.0)[1], bending[0] @ curvatures(hole)])
    factors = np.append(1, np.linalg.solve(conditions[:, 1:], -conditions[:, 0]))
    radial, tangential = -bending @ (factors @ curvatures(r))
    return radial, tangential


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The largest errors of Mx and Qx at the vertices, and those of the two peaks."""
    cases = [*product(RADII[purpose], ["cvt", "triangle"], [100, 400], [2, 3, 4])]
    for hole, family, cells, order in cases[: 3 if quick else None]:
        ring = meshgen.Outline(meshgen.Circle((0, 0), 1), [meshgen.Circle((0, 0), hole)])
        mesh = meshgen.generate(family, ring, cells, SEEDS[purpose])
        boundary = [vem.Condition("clamped", "outline"), vem.Condition("free")]
        plate = vem.Plate(
            12 * (1 - POISSON**2), POISSON, 1, pressure=1, boundary=boundary, order=order
        )
        r = np.linalg.norm(mesh.vertices, axis=1)
        radial, tangential = ring_moments(hole, r)
        Mx = tangential + (radial - tangential) * (mesh.vertices[:, 0] / r) ** 2

        Qx = (hole**2 / r**2 - 1) / 2 * mesh.vertices[:, 0]

        row: Row = {"order": order}
        for weight in WEIGHTS:
            with patch.object(recovery, "OWN", weight):
                ours = vem.solve(plate, mesh, check=False).at_vertices()
            for name, known in ("Mx", Mx), ("Qx", Qx):
                row[f"{name} {weight}"] = np.abs(ours[name] - known).max() / np.abs(known).max()

        found = vem.solve(plate, mesh, check=False)
        extremes = found.extremes()
        for (peak, x), true in (
            (extremes["M1"][1], tangential.max()),
            (extremes["M2"][0], radial.min()),
        ):
            change = notices.change_by_recovery(found, found._projected.locator(x[None])[0])
            yield row | {"error": abs(peak / true - 1), "change": change / abs(peak)}


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    both = {"tuning": tuning, "check": check}
    text = """
        The largest error at a vertex, over the largest value, in the geometric mean over
        clamped rings on 100 and 400 CVT cells and triangles. It is given at orders 2, 3 and 4.
    """
    weights = []
    for weight in WEIGHTS:
        row: Row = {"a cell's own weight": f"{weight}" + " (shipped)" * (weight == recovery.OWN)}
        for (purpose, table), name in product(both.items(), ["Mx", "Qx"]):
            means = np.exp(np.log(table[f"{name} {weight}"]).groupby(table.order).mean())
            row[f"{purpose}: {name}"] = ", ".join(f"{100 * mean:.2g} %" for mean in means)
        weights.append(row)

    limits = []
    for limit in 0.01, 0.02, 0.03, 0.05, 0.1:
        row = {"limit": f"{limit:g}" + " (shipped)" * (limit == notices.UNSURE)}
        for purpose, table in both.items():
            wrong = table.change[table.error > WRONG]
            right = table.change[table.error <= 0.01]
            row[f"{purpose}: over 5 % off, no notice"] = f"{(wrong <= limit).sum()} of {len(wrong)}"
            row[f"{purpose}: within 1 %, a notice"] = f"{(right > limit).sum()} of {len(right)}"
        limits.append(row)
    of_limits = "The peaks of those rings, by the limit on how much recovery changes their cells."
    return "\n".join(
        [
            section("The recovery of moments", text, weights),
            section("Unresolved peaks", of_limits, limits),
        ]
    )
