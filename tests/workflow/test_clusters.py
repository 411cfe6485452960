"""The pipeline through a scheduler gives the numbers of a local run."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from helpers import ROOT
from runs import QUICK, SMALL, assert_as_baseline, snakemake

pytestmark = pytest.mark.slow

HERE = ROOT / "tests/workflow"


def why_no_slurm():
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    for program in "slurmctld", "slurmd", "munged", "unshare", "ip":
        if not shutil.which(program, path=path):
            return f"{program} is not installed"
    if not find_spec("snakemake_executor_plugin_slurm"):
        return "the slurm extra is not installed"
    if subprocess.run(["unshare", "--net", "--pid", "--mount-proc", "--fork", "true"]).returncode:
        return "a private cluster needs root, and namespaces"
    return None


def test_the_quick_paper_on_slurm_with_a_job_cancelled(tmp_path):
    if reason := why_no_slurm():
        pytest.skip(reason)
    folder = tmp_path / "on the cluster"
    options = ["verify_paper", "-d", folder, "--workflow-profile=slurm", *QUICK]
    options += ["--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=2"]
    command = [HERE / "one-node-slurm", sys.executable, HERE / "cancel_and_resume.py", *options]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr

    first, job, status, second = re.split(r"--- cancelled job (\d+);.* (\d+)\n", done.stdout)
    assert status == "1" and f"SLURM-job '{job}' failed" in first and "CANCELLED" in first
    assert second.count("has been submitted") == 1, "the second run repeats the cancelled job alone"
    assert "agree with the theory and the baseline" in second
    assert_as_baseline(folder / "results/paper/errors.csv")


def test_a_table_through_the_generic_cluster_executor(tmp_path):
    options = ["--executor=cluster-generic", f"--cluster-generic-submit-cmd='{HERE}/submit.sh'"]
    options += ["--jobs=2", "--seconds-between-status-checks=1"]
    assert "external jobid" in snakemake(ROOT, SMALL, "-d", tmp_path, *options)
    assert_as_baseline(tmp_path / SMALL)
