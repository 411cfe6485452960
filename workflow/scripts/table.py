"""Gather the rows of some runs into a table, with the order of convergence at each step."""

import pandas as pd

from .. import job, tables


def main(runs: list[tuple[str, str, int, str]], output: str) -> None:
    """`runs` lists (example, family, level, file)."""
    table = pd.DataFrame(
        {"example": example, "family": family, "level": level, **row}
        for example, family, level, path in runs
        for row in job.read(path)["rows"]
    )
    table = table[[*tables.KEY, *table.columns.drop(tables.KEY)]]
    job.write(output, tables.csv(tables.with_orders(table)))


if __name__ == "__main__":
    job.start(main)
