"""Checkable statements, each with a criterion that was fixed from words or theory.

An id that starts with `cost-` rests on timings and never gates. One that starts with `beyond-`
goes beyond the paper's experiments.
"""

from typing import Any

import pandas as pd

from . import adaptive, additions, beyond, modes, paper
from .criteria import Claim

CLAIMS: list[Claim] = [*paper.CLAIMS, *beyond.CLAIMS, *additions.CLAIMS, *modes.CLAIMS]
CLAIMS += adaptive.CLAIMS


def judge(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The verdicts. A claim is left out if the config has dropped the runs that it needs."""
    results = []
    for claim in CLAIMS:
        rows = table[table.example == claim.example]
        try:
            measured = claim.measure(rows) if len(rows) else {}
        except KeyError:
            continue
        if measured:
            holds = all(claim.band.holds(value) for value in measured.values())
            results.append(
                {
                    "id": claim.id,
                    "statement": claim.statement,
                    "measured": {key: float(f"{value:.4g}") for key, value in measured.items()},
                    "criterion": f"{claim.quantity}: {claim.band}",
                    "verdict": "reproduced" if holds else "not reproduced",
                }
            )
    return results
