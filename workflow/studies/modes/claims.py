"""An eigenvalue errs like the square of its mode's energy norm, so with the order 2(k − 1)."""

import pandas as pd

from ...claims.criteria import FAMILY, Claim, Measure, Measured, about, each, last_order
from ...tables import SPECTRA

_STABILISATIONS = {"paper": "the paper's", "fitted": "the fitted"}


def _orders(where: str) -> Measure:
    def measured(rows: pd.DataFrame) -> Measured:
        return {
            f"{family} {kind}": value
            for kind in SPECTRA
            for family, value in each(FAMILY, last_order(kind), where)(rows).items()
        }

    return measured


def _claim(k: int, stabilisation: str) -> Claim:
    order = 2 * (k - 1)
    return Claim(
        f"beyond-modes-{'' if stabilisation == 'paper' else 'fitted-'}k{k}",
        "modes.cube",
        f"With {_STABILISATIONS[stabilisation]} stabilisation, the eigenvalues of the element of "
        f"order {k} converge with order {order}.",
        "order of the last step",
        _orders(f"order == {k} and stabilisation == '{stabilisation}'"),
        about(order),
        needs=tuple(SPECTRA),
    )


CLAIMS = [_claim(k, stabilisation) for k in (2, 3, 4) for stabilisation in _STABILISATIONS]
