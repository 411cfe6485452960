"""The paper argues for scaled dofs, and runs no test of them. A fourth-order operator has h⁻⁴."""

from ...claims.criteria import FAMILY, GREATER, Band, Claim, about, each, last_order, spread

CLAIMS = [
    Claim(
        "beyond-scaling-helps",
        "conditioning",
        "Scaling the gradient dofs by h_ν lowers the condition number.",
        "unscaled over scaled, the least over the levels, for each side of the domain",
        each(["family", "side"], lambda rows: (rows.unscaled / rows.scaled).min()),
        GREATER,
        needs=("scaled",),
    ),
    Claim(
        "beyond-scaling-unit-free",
        "conditioning",
        "With scaled dofs the condition number does not depend on the unit of length.",
        "its relative range over sides of 0.001, 1 and 1000, which rounding limits",
        each(["family", "level"], lambda rows: spread(rows.scaled) - 1),
        Band(high=1e-3),
        needs=("scaled",),
    ),
    Claim(
        "beyond-scaling-growth",
        "conditioning",
        "With scaled dofs the condition number grows like h⁻⁴.",
        "slope of the last step",
        each(FAMILY, last_order("scaled"), "side == 1"),
        about(-4),
        needs=("scaled",),
    ),
]
