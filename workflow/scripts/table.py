"""Gather the rows of some runs into a table, with the order of convergence at each step."""

import pandas as pd

from .. import job, tables

Listed = tuple[str, str, int, str]  # a run's example, family, level and file


def gather(runs: list[Listed]) -> pd.DataFrame:
    rows = [
        {"example": example, "family": family, "level": level, **row}
        for example, family, level, path in runs
        for row in job.read(path)["rows"]
    ]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=[*tables.KEY, *tables.VALUES])
    return table[[*tables.KEY, *table.columns.drop(tables.KEY)]]


def main(runs: list[Listed], output: str) -> None:
    job.write(output, tables.csv(tables.with_orders(gather(runs))))


if __name__ == "__main__":
    job.start(main)
