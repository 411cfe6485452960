"""An eigenvalue errs like the square of its mode's energy norm, so with the order 2(k − 1)."""

from collections.abc import Callable

import pandas as pd

from ..tables import SPECTRA, slopes
from .criteria import FAMILY, Band, Claim, Measure, Measured, about, each, last_order


def _whole_order(error: str) -> Callable[[pd.DataFrame], float]:
    """From the coarsest mesh to the finest. Near a change of sign, one step can have any order."""
    return lambda line: slopes(line.sort_values("level").iloc[[0, -1]], error)[0]


def _of_both_kinds(order: Callable[[str], Callable[[pd.DataFrame], float]], where: str) -> Measure:
    def measured(rows: pd.DataFrame) -> Measured:
        return {
            f"{family} {kind}": value
            for kind in SPECTRA
            for family, value in each(FAMILY, order(kind), where)(rows).items()
        }

    return measured


def _claims(k: int) -> list[Claim]:
    order = 2 * (k - 1)
    subject = f"the eigenvalues of the element of order {k} converge"
    return [
        Claim(
            f"beyond-modes-k{k}",
            "modes.cube",
            f"With the paper's stabilisation, {subject} with order {order}.",
            "order of the last step",
            _of_both_kinds(last_order, f"order == {k} and stabilisation == 'paper'"),
            about(order),
        ),
        Claim(
            f"beyond-modes-fitted-k{k}",
            "modes.cube",
            f"With the fitted stabilisation, {subject} at least with order {order}.",
            "order from the coarsest mesh to the finest",
            _of_both_kinds(_whole_order, f"order == {k} and stabilisation == 'fitted'"),
            Band(low=about(order).low),
        ),
    ]


CLAIMS = [claim for k in (2, 3, 4) for claim in _claims(k)]
