"""Run Snakemake on the quick config, and compare what it gives."""

import re
import subprocess
import sys

import pandas as pd

from workflow import tables

QUICK = ["--config", "include=quick"]


def snakemake(folder, *words, status=0):
    command = [sys.executable, "-m", "snakemake", *map(str, words), *QUICK, "--cores=2"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def scheduled(folder, *words):
    """The number of jobs of each rule in a dry run."""
    counts = re.findall(r"^(\w+) +(\d+)$", snakemake(folder, *words, "--dry-run"), re.M)
    return {rule: int(count) for rule, count in counts if rule != "total"}


def assert_same_numbers(first, second):
    a, b = (t[["dofs", "h", *tables.ERRORS]].reset_index(drop=True) for t in (first, second))
    pd.testing.assert_frame_equal(a, b, rtol=1e-5, atol=1e-8)
