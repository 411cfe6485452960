"""Judge the paper's claims on several seeds: on how many each holds, and each measure's range."""

from typing import Any

import pandas as pd

from meshgen import InputError

from ... import job, tables
from ...claims import bound, holds, judge
from ...paper.claims import CLAIMS
from ...scripts.table import Listed, gather

Record = dict[str, Any]


def across(verdicts: dict[int, list[Record]]) -> list[Record]:
    """From each seed's claims to each claim's seeds."""
    found: dict[str, Record] = {}
    for seed, claims in verdicts.items():
        for claim in claims:
            new = {"id": claim["id"], "criterion": claim["criterion"], "holds_on": [], "range": {}}
            entry = found.setdefault(claim["id"], new)
            if holds(claim):
                entry["holds_on"].append(seed)
            for measure, value in claim["measured"].items():
                values = [*entry["range"].get(measure, []), value]
                entry["range"][measure] = [min(values), max(values)]
    return list(found.values())


def _span(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def markdown(seeds: list[int], claims: list[Record]) -> str:
    table = pd.DataFrame(
        {
            "claim": claim["id"],
            "holds on": f"{len(claim['holds_on'])} of {len(seeds)}",
            "bound": bound(claim),
            "range": "; ".join(f"{key} {_span(*ends)}" for key, ends in claim["range"].items()),
        }
        for claim in claims
    )
    counts = ", ".join(
        f"{sum(seed in claim['holds_on'] for claim in claims)} on seed {seed}" for seed in seeds
    )
    return f"Of {len(claims)} claims, these many hold: {counts}.\n\n{tables.markdown(table)}"


def main(runs: dict[str, list[Listed]], output: str) -> None:
    """`runs` are by seed. `output` has no suffix."""
    verdicts = {int(seed): judge(CLAIMS, gather(listed)) for seed, listed in runs.items()}
    if not (claims := across(verdicts)):
        raise InputError("this config has none of the paper's examples, so no claim to judge")
    job.write(f"{output}.json", {"format": 1, "seeds": list(verdicts), "claims": claims})
    job.write(f"{output}.md", f"# Seeds\n\n{markdown(list(verdicts), claims)}")


if __name__ == "__main__":
    job.start(main)
