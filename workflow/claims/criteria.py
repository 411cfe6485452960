"""How the paper's words become numbers, and the measurements that the claims share."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd

from ..tables import slopes

Measured = dict[str, float]
Measure = Callable[[pd.DataFrame], Measured]

FAMILY = ["family"]


@dataclass(frozen=True)
class Band:
    low: float = -inf
    high: float = inf

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        if self.high == inf or self.low == -inf:
            return f"at least {self.low:.3g}" if self.high == inf else f"at most {self.high:.3g}"
        return (
            f"{self.low:g}" if self.low == self.high else f"from {self.low:.3g} to {self.high:.3g}"
        )


def about(order: float) -> Band:
    """An observed order. An error in the ratio of two mesh sizes changes it in proportion."""
    return Band(*sorted([0.85 * order, 1.2 * order]))


CLOSE = Band(high=2)  # as a ratio: less than halving h gains at first order
INDISTINGUISHABLE = Band(high=1.1)  # as a ratio: about one marker's height in the figures
GREATER = Band(low=1)  # as a ratio


@dataclass(frozen=True)
class Claim:
    """It holds if every value that `measure` takes from the example's rows is in the `band`.

    Attributes:
        needs: what a config may drop and `measure` cannot do without. Each is a column that must
            have values, such as "H2", or a value that must occur, such as "space = c1".
    """

    id: str
    example: str
    statement: str
    quantity: str
    measure: Measure
    band: Band
    needs: tuple[str, ...] = ("H2",)

    def lacking(self, rows: pd.DataFrame) -> str:
        """The first of its `needs` that the rows do not meet, or "" if they meet all."""
        for need in self.needs:
            column, _, value = need.partition(" = ")
            present = rows[column].dropna() if column in rows else []
            if not len(present) or (value and value not in set(present)):
                return need
        return ""


def each(keys: list[str], measure: Callable[[pd.DataFrame], float], where: str = "") -> Measure:
    """A value for each group of the rows that satisfy `where`."""

    def measured(rows: pd.DataFrame) -> Measured:
        groups = (rows.query(where) if where else rows).groupby(keys, sort=False)
        return {" ".join(map(str, name)): float(measure(group)) for name, group in groups}

    return measured


def last_order(error: str, x: str = "h") -> Callable[[pd.DataFrame], float]:
    return lambda line: slopes(line, error, x)[-1]


def finest(rows: pd.DataFrame, key: str, column: str) -> pd.Series:
    """`column` at the last level, indexed by `key`."""
    return rows[rows.level == rows.level.max()].set_index(key)[column]


def spread(values: pd.Series) -> float:
    return values.max() / values.min()


def spread_at_equal(rows: pd.DataFrame, key: str, x: str, y: str) -> float:
    """The spread of y over the curves, at the smallest x that all of them reach."""
    curves = [
        np.log(curve.sort_values(x)[[x, y]].to_numpy(float).T) for _, curve in rows.groupby(key)
    ]
    at = max(c[0, 0] for c in curves)
    return float(np.exp(np.ptp([np.interp(at, *curve) for curve in curves])))


def rate(example: str, what: str, k: int) -> Claim:
    """That the H² error of the element of order k has the order k − 1, in the case `what`."""
    return Claim(
        f"beyond-{example}-k{k}",
        example,
        f"{what}, the H² error of the element of order {k} has order {k - 1}.",
        "order of the last step",
        each(FAMILY, last_order("H2"), f"order == {k}"),
        about(k - 1),
    )
