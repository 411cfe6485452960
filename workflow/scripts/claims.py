"""Judge the claims, and write the verdicts as JSON, Markdown and HTML."""

from typing import Any

import pandas as pd

from .. import job, tables
from ..claims import by_author, holds, judge, measures, of_modules
from ..claims.equations import of_equations

Record = dict[str, Any]


def count(claims: list[Record]) -> str:
    return f"{sum(map(holds, claims))} of {len(claims)}"


def tally(claims: list[Record]) -> str:
    theirs, ours = by_author(claims)
    if ours and not theirs:
        return f"{count(ours)} claims beyond the paper are reproduced."
    beyond = f", and {count(ours)} beyond it" if ours else ""
    return f"{count(theirs)} claims of the paper are reproduced{beyond}."


def _table(claims: list[Record]) -> pd.DataFrame:
    table = pd.DataFrame(claims, columns=["id", "verdict", "statement", "criterion"])
    return table.assign(measured=[*map(measures, claims)])


def markdown(claims: list[Record]) -> str:
    theirs, ours = by_author(claims)
    groups = {"The paper's": theirs, "Ours, beyond the paper": ours}
    parts = [f"## {name}\n\n{tables.markdown(_table(own))}" for name, own in groups.items() if own]
    return "\n".join([f"# Claims\n\n{tally(claims)}\n", *parts])


def main(modules: list[str], inputs: list[str], output: str) -> None:
    """Judge the claims of the `modules`, and each equation's. `output` has no suffix."""
    table = tables.read(inputs)
    claims = judge([*of_modules(modules), *of_equations(table)], table)
    job.write(f"{output}.json", claims)
    job.write(f"{output}.md", markdown(claims))
    job.write(f"{output}.html", tables.html("Claims", tally(claims), _table(claims)))


if __name__ == "__main__":
    job.start(main)
