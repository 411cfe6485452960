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
    """It holds if every value that `measure` takes from the example's rows is in the `band`."""

    id: str
    example: str
    statement: str
    quantity: str
    measure: Measure
    band: Band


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
