"""Adaptive refinement. With N dofs, the H² error can fall like N^(−(k − 1)/3) at best."""

import numpy as np
import pandas as pd

from ...claims.criteria import FAMILY, Band, Claim, Measured, about, each, last_order
from ...claims.estimates import RESOLVED, TRUSTED, ratios_by

AIM = 0.02  # for the error of a known value
_ADAPTIVE = "refinement == 'adaptive'"
_STEPS = "H2", "refinement"


def _rate(line: pd.DataFrame) -> float:
    """Minus the slope of least squares, over the steps with a fifth of the last dofs or more.

    A single step would not do, as it does for the paper's claims: the last is cut short by
    max_dofs, and may add only a few dofs.
    """
    late = line[line.dofs >= line.dofs.max() / 5]
    return -np.polyfit(np.log(late.dofs), np.log(late.H2), 1)[0]


def _shares(rows: pd.DataFrame) -> Measured:
    """Of the first step whose error is no more than that of the finest even cubes."""
    even = rows[rows.refinement == "even"]
    if even.empty:
        return {}
    cubes = even.loc[even.dofs.idxmax()]

    def share(line: pd.DataFrame) -> float:
        enough = line.dofs[line.H2 <= cubes.H2]
        return enough.min() / cubes.dofs if len(enough) else 1

    return each(FAMILY, share, f"{_ADAPTIVE} and order == {cubes.order}")(rows)


def _point(k: int) -> Claim:
    return Claim(
        f"beyond-adaptive-point-k{k}",
        "adaptive.point",
        f"Under a point load, adaptive refinement at order {k} makes the H² error fall like "
        f"dofs^(−{k - 1}/3).",
        "rate over the last fivefold of the dofs",
        each(FAMILY, _rate, f"{_ADAPTIVE} and order == {k}"),
        about((k - 1) / 3),
        _STEPS,
    )


def _estimate(name: str, problem: str) -> Claim:
    return Claim(
        f"beyond-adaptive-estimate-{name}",
        f"adaptive.{name}",
        f"On the adaptive meshes of {problem}, the estimate is near the true H² error.",
        f"estimate over error, over the families and the steps with an error up to {RESOLVED}",
        lambda rows: ratios_by(["order"], rows.query(_ADAPTIVE)),
        TRUSTED,
        _STEPS,
    )


def _known(name: str, problem: str) -> Claim:
    return Claim(
        f"beyond-adaptive-{name}",
        f"adaptive.{name}",
        f"Adaptive refinement gets {problem} right to {100 * AIM:g} %.",
        "error at the centre, on the last mesh",
        each(["order"], lambda line: line.point_error[line.level.idxmax()], _ADAPTIVE),
        Band(high=AIM),
        needs=("point_error", "refinement"),
    )


CLAIMS = [
    Claim(
        "beyond-adaptive-point-even",
        "adaptive.point",
        "Under a point load, even refinement gives the H² error the order 1/2, for k = 2 and 3.",
        "order of the last step, by k",
        each(["order"], last_order("H2"), "refinement == 'even'"),
        about(1 / 2),
        _STEPS,
    ),
    _point(2),
    _point(3),
    Claim(
        "beyond-adaptive-peak",
        "adaptive.peak",
        "A sharp peak gets the error of even cubes with at most a third of their dofs.",
        "share of the dofs, or 1 if that error is not reached",
        _shares,
        Band(high=1 / 3),
        _STEPS,
    ),
    _estimate("point", "a point load"),
    _estimate("peak", "a sharp peak"),
    _known("nonagon", "a simply supported nonagon"),
    _known("layer", "a bar with thin boundary layers"),
]
