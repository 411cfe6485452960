"""One page on all the calibrated constants."""

from importlib import import_module

import pandas as pd

from ... import job

OPENING = """# Calibration

Constants are derived on the *tuning* problems, and tried on the *check* problems. The two sets
share no known solution and no random mesh. *Shipped* is what the library has.
"""
TOO_FEW = "\nThis is the quick size. It tests the scripts, and is too small to choose on.\n"


def main(measured: dict[str, list[str]], quick: bool, output: str) -> None:
    """`measured` has, for each part's module, the tables of the tuning and of the check."""
    sections = [
        import_module(part).report(*map(pd.read_csv, paths)) for part, paths in measured.items()
    ]
    job.write(output, "\n".join([OPENING + TOO_FEW * quick, *sections]))


if __name__ == "__main__":
    job.start(main)
