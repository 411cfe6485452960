"""The orders that the theory gives, and our goal for a curved boundary."""

from ...claims.criteria import FAMILY, Band, Claim, about, each, last_order, rate

ORDERS = 2, 3, 4, 5, 6
ON_A_DISC = Band(high=0.001)  # the relative error of the deflection


def _in_c0(k: int) -> Claim:
    return Claim(
        f"beyond-plane.c0-k{k}",
        "plane.c0",
        f"In the plane, the H¹ error of the C⁰ element of order {k} has order {k}.",
        "order of the last step",
        each(FAMILY, last_order("H1"), f"order == {k}"),
        about(k),
        needs=("H1",),
    )


def _disc(kind: str) -> Claim:
    return Claim(
        f"beyond-plane.{kind}",
        f"plane.{kind}",
        f"At order 4, a {kind} disc is right to 0.1 % from about 150 cells on.",
        "error at the centre, the largest over those levels",
        each(
            FAMILY, lambda rows: rows.point_error.max(), "stabilisation == 'fitted' and cells > 99"
        ),
        ON_A_DISC,
        needs=("point_error", "stabilisation"),
    )


CLAIMS = [
    *(rate("plane.fitted", "In the plane, with the fitted stabilisation", k) for k in ORDERS),
    *(rate("plane.paper", "In the plane, with the paper's stabilisation", k) for k in ORDERS),
    *map(_in_c0, ORDERS),
    _disc("supported"),
    _disc("clamped"),
]
