"""Judge the claims, and write the verdicts as JSON, Markdown and HTML."""

from typing import Any

import pandas as pd

from .. import job, tables
from ..claims import judge


def tally(claims: list[dict[str, Any]]) -> str:
    def count(beyond: bool) -> str:
        verdicts = [c["verdict"] for c in claims if c["id"].startswith("beyond-") == beyond]
        return f"{verdicts.count('reproduced')} of {len(verdicts)}"

    return f"{count(False)} claims of the paper are reproduced, and {count(True)} beyond it."


def main(inputs: list[str], output: str) -> None:
    """`output` has no suffix."""
    claims = judge(tables.read(inputs))
    job.write(f"{output}.json", claims)
    table = pd.DataFrame(claims, columns=["id", "verdict", "statement", "criterion", "measured"])
    table["measured"] = ["; ".join(f"{k} {v:.3g}" for k, v in m.items()) for m in table.measured]
    job.write(f"{output}.md", f"# Claims\n\n{tally(claims)}\n\n{tables.markdown(table)}")
    job.write(f"{output}.html", tables.html("Claims", tally(claims), table))


if __name__ == "__main__":
    job.start(main)
