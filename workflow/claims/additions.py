"""The fitted stabilisation and the estimate. No theorem is behind them: these are design goals."""

import pandas as pd

from .criteria import FAMILY, GREATER, Band, Claim, Measured, about, each, finest, last_order

ACCURATE = Band(high=0.025)  # the relative error of a value
TRUSTED = Band(0.6, 1.7)  # the estimate over the true error
RESOLVED = 0.3  # the largest true H² error of which that is claimed

_FITTED = "stabilisation == 'fitted'"


def _gain(rows: pd.DataFrame) -> float:
    errors = finest(rows, "stabilisation", "L2")
    return errors["paper"] / errors["fitted"]


def ratios_by(keys: list[str], rows: pd.DataFrame) -> Measured:
    """The least and the greatest estimate over error, by `keys` of which the first is the order."""
    resolved = rows[rows.H2 <= RESOLVED]
    groups = (resolved.estimate / resolved.H2).groupby([resolved[key] for key in keys])
    return {
        f"k = {' '.join(map(str, name))} {end}": float(ratios.agg(end))
        for name, ratios in groups
        for end in ("min", "max")
    }


def _plate(name: str, cells: str, families: list[str]) -> Claim:
    return Claim(
        f"beyond-fitted-plate-{name}",
        "fitted.plate",
        f"With the fitted stabilisation, flattening {cells} leaves a clamped plate right to 2.5 %.",
        "error at the centre, the largest over the thicknesses",
        each(FAMILY, lambda rows: rows.point_error.max(), f"{_FITTED} and family in {families}"),
        ACCURATE,
    )


def _estimate(example: str, problem: str) -> Claim:
    return Claim(
        f"beyond-estimate-{example.partition('.')[2]}",
        example,
        f"{problem}, the estimate is near the true H² error, with either stabilisation.",
        f"estimate over error, over the families and the levels with an error up to {RESOLVED}",
        lambda rows: ratios_by(["order", "stabilisation"], rows),
        TRUSTED,
    )


CLAIMS = [
    Claim(
        "beyond-fitted-order",
        "fitted.example1",
        "With the fitted stabilisation, the H² error of Example 1 has order 1.",
        "order of the last step",
        each(FAMILY, last_order("H2"), _FITTED),
        about(1),
    ),
    Claim(
        "beyond-fitted-l2",
        "fitted.example1",
        "The fitted stabilisation lowers the L² error of Example 1.",
        "the paper's error over the fitted one, on the finest mesh",
        each(FAMILY, _gain),
        GREATER,
    ),
    Claim(
        "beyond-fitted-cube",
        "fitted.cube",
        "With the fitted stabilisation, a clamped cube is right to 2.5 % from 500 cells on.",
        "error at the centre, the largest over those levels",
        each(FAMILY, lambda rows: rows.point_error.max(), f"{_FITTED} and cells >= 500"),
        ACCURATE,
    ),
    _plate("polyhedra", "cubes or CVT cells", ["structured", "cvt"]),
    _plate("tetrahedra", "unstructured tetrahedra", ["tetra"]),
    _estimate("fitted.example1", "On Example 1"),
    _estimate("estimate.mixed", "At every order and with every kind of condition"),
]
