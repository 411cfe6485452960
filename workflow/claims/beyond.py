"""What the paper outlines or argues and never runs. The criteria come from its theory."""

from .criteria import FAMILY, GREATER, Band, Claim, about, each, last_order, spread


def _rate(example: str, what: str, k: int) -> Claim:
    return Claim(
        f"beyond-{example}-k{k}",
        example,
        f"{what}, the H² error of the element of order {k} has order {k - 1}.",
        "order of the last step",
        each(FAMILY, last_order("H2"), f"order == {k}"),
        about(k - 1),
    )


CLAIMS = [
    *(_rate("order", "With the Hessian form", k) for k in (2, 3, 4)),
    *(_rate("laplacian", "With the Laplacian form", k) for k in (2, 3, 4)),
    *(_rate("variable", "With variable coefficients", k) for k in (2, 3)),
    *(
        Claim(
            f"beyond-interpolation-{error.lower()}",
            "interpolation",
            f"The projected interpolant of order 2 converges with order {order} in {norm}.",
            "order of the last step",
            each(FAMILY, last_order(error)),
            about(order),
        )
        for error, norm, order in [("H2", "H²", 1), ("H1", "H¹", 2), ("L2", "L²", 3)]
    ),
    Claim(
        "beyond-scaling-helps",
        "conditioning",
        "Scaling the gradient dofs by h_ν lowers the condition number.",
        "unscaled over scaled, the least over the levels, for each side of the domain",
        each(["family", "side"], lambda rows: (rows.unscaled / rows.scaled).min()),
        GREATER,
    ),
    Claim(
        "beyond-scaling-unit-free",
        "conditioning",
        "With scaled dofs the condition number does not depend on the unit of length.",
        "largest over smallest for sides of 0.001, 1 and 1000",
        each(["family", "level"], lambda rows: spread(rows.scaled)),
        Band(high=1.001),
    ),
    Claim(
        "beyond-scaling-growth",
        "conditioning",
        "With scaled dofs the condition number grows no faster than h⁻⁴.",
        "slope of the last step",
        each(FAMILY, last_order("scaled"), "side == 1"),
        Band(low=about(-4).low),
    ),
]
