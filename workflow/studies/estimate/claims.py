"""The estimate is near the true error."""

from ...claims.criteria import Claim
from ...claims.estimates import RESOLVED, TRUSTED, ratios_by


def _claim(example: str, problem: str) -> Claim:
    return Claim(
        f"beyond-estimate-{example.partition('.')[2]}",
        example,
        f"{problem}, the estimate is near the true H² error, with either stabilisation.",
        f"estimate over error, over the families and the levels with an error up to {RESOLVED}",
        lambda rows: ratios_by(["order", "stabilisation"], rows),
        TRUSTED,
        needs=("H2", "estimate", "stabilisation"),
    )


CLAIMS = [
    _claim("fitted.example1", "On Example 1"),
    _claim("estimate.mixed", "At every order and with every kind of condition"),
]
