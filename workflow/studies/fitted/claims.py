"""No theorem is behind the fitted stabilisation: these are its design goals."""

import pandas as pd

from ...claims.criteria import FAMILY, GREATER, Band, Claim, about, each, finest, last_order

ACCURATE = Band(high=0.025)  # the relative error of a value

_FITTED = "stabilisation == 'fitted'"


def _gain(rows: pd.DataFrame) -> float:
    errors = finest(rows, "stabilisation", "L2")
    return errors["paper"] / errors["fitted"]


def _worst(rows: pd.DataFrame) -> float:
    return rows.point_error.max()


CLAIMS = [
    Claim(
        "beyond-fitted-order",
        "fitted.example1",
        "With the fitted stabilisation, the H² error of Example 1 has order 1.",
        "order of the last step",
        each(FAMILY, last_order("H2"), _FITTED),
        about(1),
        needs=("H2", "stabilisation"),
    ),
    Claim(
        "beyond-fitted-l2",
        "fitted.example1",
        "The fitted stabilisation lowers the L² error of Example 1.",
        "the paper's error over the fitted one, on the finest mesh",
        each(FAMILY, _gain),
        GREATER,
        needs=("L2", "stabilisation"),
    ),
    Claim(
        "beyond-fitted-cube",
        "fitted.cube",
        "With the fitted stabilisation, a clamped cube is right to 2.5 % from 500 cells on.",
        "error at the centre, the largest over those levels",
        each(FAMILY, _worst, f"{_FITTED} and cells >= 500"),
        ACCURATE,
        needs=("point_error", "stabilisation"),
    ),
    Claim(
        "beyond-fitted-plate",
        "fitted.plate",
        "With the fitted stabilisation, a clamped plate of flattened cells is right to 2.5 %.",
        "error at the centre, the largest over the thicknesses",
        each(FAMILY, _worst, _FITTED),
        ACCURATE,
        needs=("point_error", "stabilisation"),
    ),
]
