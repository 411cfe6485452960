"""The orders that the paper proves for the interpolant."""

from ...claims.criteria import FAMILY, Claim, about, each, last_order

CLAIMS = [
    Claim(
        f"beyond-interpolation-{error.lower()}",
        "interpolation",
        f"The projected interpolant of order 2 converges with order {order} in {norm}.",
        "order of the last step",
        each(FAMILY, last_order(error)),
        about(order),
        needs=(error,),
    )
    for error, norm, order in [("H2", "H²", 1), ("H1", "H¹", 2), ("L2", "L²", 3)]
]
