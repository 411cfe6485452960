"""Measure one part on one set of problems."""

from importlib import import_module

import pandas as pd

from ... import job, tables


def main(part: str, purpose: str, quick: bool, output: str) -> None:
    rows = import_module(part).measure(purpose, quick)
    job.write(output, tables.csv(pd.DataFrame(rows)))


if __name__ == "__main__":
    job.start(main)
