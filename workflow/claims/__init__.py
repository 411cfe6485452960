"""Checkable statements, each with a criterion that was fixed from words or theory.

An id that starts with `cost-` rests on timings and never gates. One that starts with `beyond-`
goes beyond the paper's experiments.
"""

import logging
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import pandas as pd

from .criteria import Claim

log = logging.getLogger(__name__)


def of_modules(names: Iterable[str]) -> list[Claim]:
    """The `CLAIMS` of these modules."""
    return [claim for name in names for claim in import_module(name).CLAIMS]


def judge(claims: Iterable[Claim], table: pd.DataFrame) -> list[dict[str, Any]]:
    """The verdicts. A claim is left out only if the config has dropped the runs that it needs."""
    verdicts = []
    for claim in claims:
        rows = table[table.example == claim.example]
        if rows.empty:
            continue
        lacking = claim.lacking(rows)
        measured = {} if lacking else claim.measure(rows)
        if not measured:
            log.warning(
                "%s is left out: %s has no %s", claim.id, claim.example, lacking or "run for it"
            )
            continue
        is_in_band = all(claim.band.holds(value) for value in measured.values())
        verdicts.append(
            {
                "id": claim.id,
                "statement": claim.statement,
                "measured": {key: float(f"{value:.4g}") for key, value in measured.items()},
                "criterion": f"{claim.quantity}: {claim.band}",
                "verdict": "reproduced" if is_in_band else "not reproduced",
            }
        )
    return verdicts


def holds(verdict: dict[str, Any]) -> bool:
    return verdict["verdict"] == "reproduced"


def is_ours(verdict: dict[str, Any]) -> bool:
    """Whether the claim is this project's, and not the paper's."""
    return verdict["id"].startswith("beyond-")


def by_author(verdicts: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The paper's claims, and this project's own."""
    return [v for v in verdicts if not is_ours(v)], [v for v in verdicts if is_ours(v)]


def bound(verdict: dict[str, Any]) -> str:
    """Its criterion, without the name of the quantity."""
    return verdict["criterion"].rpartition(": ")[2]


def measures(verdict: dict[str, Any]) -> str:
    return "; ".join(f"{key} {value:.3g}" for key, value in verdict["measured"].items())
