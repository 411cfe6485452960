"""The claim that each equation of a config gets: its error falls with the order of the theory."""

import pandas as pd

from .criteria import FAMILY, Claim, about, each, last_order

EXACT = 1e-7  # an error below this on every mesh is the solver's: the space holds the solution


def with_equations(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the task equation."""
    return table[table.expected.notna()] if "expected" in table else table[:0]


def observed(line: pd.DataFrame) -> float:
    """The order of a curve's last step. A solution that is reproduced meets any order."""
    return line.expected.iloc[0] if line.leading.max() < EXACT else last_order("leading")(line)


def of_equations(table: pd.DataFrame) -> list[Claim]:
    """One for each example and order among the rows."""
    claims = []
    for (example, k), rows in with_equations(table).groupby(["example", "order"], sort=False):
        expected = int(rows.expected.iloc[0])
        claims.append(
            Claim(
                f"beyond-{example}-k{k}",
                example,
                f"At order {k}, the leading error of {example} has order {expected}.",
                "order of the last step",
                each(FAMILY, observed, f"order == {k}"),
                about(expected),
                needs=("leading",),
            )
        )
    return claims
