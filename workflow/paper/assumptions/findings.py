"""What the verdicts rest on: the claims under each reading, and one sentence for each claim."""

from typing import Any

import pandas as pd

from ... import tables
from ...claims import bound, holds, judge, measures
from ..claims import CLAIMS
from .readings import ASSUMPTIONS, CONTRADICTIONS, Assumption, Reading

Record = dict[str, Any]


def under(
    assumption: Assumption, reading: Reading, usual: pd.DataFrame, new: pd.DataFrame
) -> list[Record]:
    """The verdicts that a reading affects. Its `new` rows replace their like among the `usual`."""
    replaced = pd.MultiIndex.from_frame(new[["example", "space"]])
    kept = usual[~pd.MultiIndex.from_frame(usual[["example", "space"]]).isin(replaced)]
    kept = kept[~kept.space.isin(reading.drops)]
    rerun = {claim.id for claim in CLAIMS if claim.example in reading.examples}
    claims = judge(CLAIMS, pd.concat([kept, new], ignore_index=True))
    return [
        {key: claim[key] for key in ("id", "verdict", "measured")}
        for claim in claims
        if claim["id"] in rerun and claim["id"].startswith(assumption.claims)
    ]


def findings(usual: pd.DataFrame, by_reading: dict[str, pd.DataFrame]) -> Record:
    """The verdicts on the `usual` rows, and under each reading: None if it has no rows."""
    assumptions = []
    for assumption in ASSUMPTIONS:
        readings = []
        for reading in assumption.readings:
            new = by_reading.get(reading.name)
            claims = None if new is None else under(assumption, reading, usual, new)
            readings.append({"name": reading.name, "text": reading.text, "claims": claims})
        assumptions.append(
            {"subject": assumption.subject, "ours": assumption.ours, "readings": readings}
        )
    return {"format": 1, "claims": judge(CLAIMS, usual), "assumptions": assumptions}


def rests_on(claim: Record, found: Record) -> str:
    """What the readings add to a claim's verdict. It is empty if none of them affects the claim."""
    tried = [
        (reading["text"], holds(other))
        for assumption in found["assumptions"]
        for reading in assumption["readings"]
        for other in reading["claims"] or []
        if other["id"] == claim["id"]
    ]
    if not holds(claim) and claim["id"] in CONTRADICTIONS:
        return f"It contradicts the paper's own text: {CONTRADICTIONS[claim['id']]}."
    if not tried:
        return ""
    usual, opposite = ("holds", "fails") if holds(claim) else ("fails", "holds")
    if others := [text for text, verdict in tried if verdict != holds(claim)]:
        return f"It {opposite} under {len(others)} of {len(tried)} readings: {'; '.join(others)}."
    return f"It {usual} under every reading tried ({len(tried)})."


def summary(claims: list[Record], found: Record) -> str:
    """A Markdown table of `claims`, each with what it rests on."""
    rows = [(claim["statement"], claim["verdict"], rests_on(claim, found)) for claim in claims]
    return tables.markdown(pd.DataFrame(rows, columns=["claim", "verdict", "what that rests on"]))


def markdown(found: Record) -> str:
    criteria = {claim["id"]: bound(claim) for claim in found["claims"]}
    parts = ["# What the verdicts rest on\n", summary(found["claims"], found)]
    for assumption in found["assumptions"]:
        parts.append(f"## {assumption['subject']}\n\nOurs: {assumption['ours']}.\n")
        for reading in assumption["readings"]:
            parts.append(f"### With {reading['text']}\n")
            if not reading["claims"]:
                parts.append("Not run: a package or an example that it needs is missing.\n")
                continue
            rows = [
                (claim["id"], claim["verdict"], criteria.get(claim["id"], ""), measures(claim))
                for claim in reading["claims"]
            ]
            columns = ["claim", "verdict", "bound", "measured"]
            parts.append(tables.markdown(pd.DataFrame(rows, columns=columns)))
    return "\n".join(parts)
