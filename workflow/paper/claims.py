"""The statements of the paper's numerical section, in its order."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from ..claims.criteria import (
    CLOSE,
    FAMILY,
    GREATER,
    INDISTINGUISHABLE,
    Band,
    Claim,
    about,
    each,
    finest,
    last_order,
    spread,
    spread_at_equal,
)

EIGHT = "h_nu != 'min-edge'"
NINE = "H2", "h_nu = min-edge"
Value = Callable[[pd.DataFrame], float]


def _over_others(key: str, name: str, column: str) -> Value:
    def ratio(rows: pd.DataFrame) -> float:
        values = finest(rows, key, column)
        return values[name] / values.drop(name).max()

    return ratio


def _spread(key: str, error: str) -> Value:
    return lambda rows: spread(finest(rows, key, error))


def _alike(rows: pd.DataFrame) -> float:
    return _over_others("h_nu", "min-edge", "H2")(rows) / _spread("h_nu", "H2")(rows.query(EIGHT))


def _slope_spread(rows: pd.DataFrame) -> float:
    return spread(pd.Series([last_order("L2")(line) for _, line in rows.groupby("h_nu")]))


def _miscounted(rows: pd.DataFrame) -> float:
    formulas = {
        "c1": 4 * rows.vertices,
        "c0": rows.vertices + rows.edges + rows.faces + rows.cells,
        "c0-condensed": rows.vertices + rows.edges + rows.faces,
        "c0-serendipity": rows.vertices + rows.edges,
    }
    return (rows.dofs != formulas[rows.space.iloc[0]]).sum()


def _condensation_gap(rows: pd.DataFrame) -> float:
    errors = rows.pivot(index="level", columns="space", values="H1")
    return (errors["c0-condensed"] / errors["c0"] - 1).abs().max()


CLAIMS = [
    Claim(
        "example1-h2-order",
        "example1",
        "The H² error is approximately of order 1, as the convergence theorem predicts.",
        "order of the last step",
        each(FAMILY, last_order("H2")),
        about(1),
    ),
    *(
        Claim(
            f"example1-{error.lower()}-families-close",
            "example1",
            f"The {norm} lines of the four mesh families are close to each other.",
            "largest over smallest error, at the smallest h that all reach",
            each(["example"], partial(spread_at_equal, key="family", x="h", y=error)),
            CLOSE,
            needs=(error,),
        )
        for error, norm in [("H2", "H²"), ("L2", "L²")]
    ),
    Claim(
        "example1-linf-order",
        "example1",
        "The l∞ error of u has an order between 2 and 3.",
        "order of the last step",
        each(FAMILY, last_order("linf")),
        Band(2, 3),
        needs=("linf",),
    ),
    Claim(
        "example1-linf-grad-order",
        "example1",
        "The l∞ error of ∇u has order 2.",
        "order of the last step",
        each(FAMILY, last_order("linf_grad")),
        about(2),
        needs=("linf_grad",),
    ),
    Claim(
        "example2-homogeneous-data",
        "example2_as_printed",
        "u = x⁴yz/12 solves the problem with homogeneous natural data on x = 0 and x = 1.",
        "H² order of the last step, with zero data",
        each(FAMILY, last_order("H2")),
        about(1),
    ),
    Claim(
        "example2-cubes-close",
        "example2_cubes",
        "On a structured mesh the choices of h_ν are really close to each other.",
        "largest over smallest H² error, on the finest mesh",
        each(FAMILY, _spread("h_nu", "H2")),
        INDISTINGUISHABLE,
    ),
    Claim(
        "example2-h2-trend",
        "example2",
        "The H² error has a similar trend for each choice of h_ν.",
        "order of the last step",
        each(["family", "h_nu"], last_order("H2")),
        about(1),
    ),
    Claim(
        "example2-eight-indistinguishable",
        "example2",
        "The H² lines of the eight choices other than min-edge are indistinguishable.",
        "largest over smallest error, on the finest mesh",
        each(FAMILY, _spread("h_nu", "H2"), EIGHT),
        INDISTINGUISHABLE,
    ),
    Claim(
        "example2-eight-alike",
        "example2",
        "In H² those eight are alike, and min-edge is the one exception.",
        "min-edge over the worst of the eight, divided by their own spread, on the finest mesh",
        each(FAMILY, _alike),
        GREATER,
        needs=NINE,
    ),
    *(
        Claim(
            f"example2-min-edge-worst-{error.lower()}",
            "example2",
            f"min-edge is the worst choice in {norm}.",
            "its error over the largest other one, on the finest mesh",
            each(FAMILY, _over_others("h_nu", "min-edge", error)),
            GREATER,
            needs=NINE,
        )
        for error, norm in [("H2", "H²"), ("L2", "L²")]
    ),
    Claim(
        "example2-l2-more-sensitive",
        "example2",
        "The L² error is more sensitive to h_ν than the H² error.",
        "spread of the nine L² errors over that of the H² errors, on the finest mesh",
        each(FAMILY, lambda rows: _spread("h_nu", "L2")(rows) / _spread("h_nu", "H2")(rows)),
        GREATER,
    ),
    Claim(
        "example2-l2-similar-slopes",
        "example2",
        "The L² error keeps a similar slope for all choices.",
        "largest over smallest order of the last step, so that one band holds them all",
        each(FAMILY, _slope_spread),
        Band(1, about(1).high / about(1).low),
    ),
    Claim(
        "example3-dof-counts",
        "example3",
        "The four schemes have 4n_ν, n_ν + n_e + n_f + n_P, n_ν + n_e + n_f and n_ν + n_e dofs.",
        "meshes with another count",
        each(["space"], _miscounted),
        Band(0, 0),
        needs=("dofs",),
    ),
    Claim(
        "example3-condensation",
        "example3",
        "Static condensation only removes unknowns: it gives the solution of c0.",
        "largest relative difference of the H¹ errors, which the solver's tolerance limits",
        each(FAMILY, _condensation_gap),
        Band(high=1e-3),
        needs=("H1", "space = c0", "space = c0-condensed"),
    ),
    Claim(
        "example3-h-against-dofs",
        "example3",
        "The mesh size behaves as dofs^(−1/3).",
        "slope of the last step",
        each(["family", "space"], last_order("h", "dofs")),
        about(-1 / 3),
        needs=("dofs",),
    ),
    Claim(
        "example3-slopes",
        "example3",
        "The H¹ error of every scheme falls as dofs^(−2/3).",
        "slope of the last step",
        each(["family", "space"], last_order("H1", "dofs")),
        about(-2 / 3),
        needs=("H1",),
    ),
    Claim(
        "example3-errors-close",
        "example3",
        "At each step the H¹ errors of all schemes are close to each other.",
        "largest over smallest error on one mesh",
        each(["family", "level"], lambda rows: spread(rows.H1)),
        CLOSE,
        needs=("H1",),
    ),
    Claim(
        "example3-equal-dofs",
        "example3",
        "A given accuracy takes about as many dofs with c1 as with c0.",
        "larger over smaller count, at the smallest H¹ error that both reach",
        each(FAMILY, lambda r: spread_at_equal(r, "space", "H1", "dofs"), "space in ['c1', 'c0']"),
        CLOSE,
        needs=("H1",),
    ),
    Claim(
        "example3-c1-more-dofs",
        "example3",
        "c1 has slightly more dofs than the C⁰ schemes.",
        "its dofs over the largest other count, on the finest mesh",
        each(FAMILY, _over_others("space", "c1", "dofs")),
        Band(1, CLOSE.high),
        needs=("space = c1",),
    ),
    *(
        Claim(
            f"cost-{stage}",
            example,
            f"The {stage} takes longer with c1 than with c0 or c0 serendipity.",
            f"its time over the longer of the other two, {how}",
            each(FAMILY, _over_others("space", "c1", f"t_{stage}"), "space != 'c0-condensed'"),
            GREATER,
            needs=(f"t_{stage}", "space = c1"),
        )
        for stage, example, how in [
            ("assembly", "example3", "on the finest mesh"),
            ("solve", "example3.direct", "with the direct solver on the finest mesh that it gets"),
        ]
    ),
]
