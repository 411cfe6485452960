"""Run Snakemake on the quick config, and compare what it gives."""

import re
import shutil
import subprocess
import sys
from subprocess import PIPE, STDOUT

import pandas as pd
from helpers import ROOT

from workflow import tables

QUICK = ["--config", "include=quick"]
SMALL = "results/tables/example2_as_printed.csv"
SOURCES = ["Snakefile", "meshgen", "profiles", "results/reference", "vem", "workflow"]


def copy_project(folder):
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    # Compiled once, not by every job.
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


def snakemake(folder, *words, status=0, config=QUICK, cores=2):
    """What it prints, in the order of the screen."""
    command = [sys.executable, "-m", "snakemake", *map(str, words), *config, f"--cores={cores}"]
    done = subprocess.run(command, cwd=folder, stdout=PIPE, stderr=STDOUT, text=True)
    assert done.returncode == status, done.stdout
    return done.stdout


def jobs_in(output):
    """The number of jobs of each rule, from what Snakemake prints."""
    counts = re.findall(r"^(\w+) +(\d+)$", output, re.M)
    return {rule: int(count) for rule, count in counts if rule != "total"}


def scheduled(folder, *words, **options):
    return jobs_in(snakemake(folder, *words, "--dry-run", **options))


def assert_as_baseline(path):
    """A table's examples have the meshes of the quick baseline, and its numbers to five digits."""
    found, baseline = (
        tables.read([p]) for p in (path, ROOT / "results/reference/quick/errors.csv")
    )
    expected = baseline[baseline.example.isin(found.example)].reset_index(drop=True)
    columns = [*tables.KEY, "topology", *tables.VALUES]
    pd.testing.assert_frame_equal(found[columns], expected[columns], rtol=1e-5, atol=1e-8)
