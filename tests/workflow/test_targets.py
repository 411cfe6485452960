"""Single targets of the pipeline, each from an empty folder."""

import fcntl
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from helpers import ROOT, about
from runs import QUICK, assert_same_numbers, scheduled, snakemake

from workflow import tables

pytestmark = pytest.mark.slow

SMALL = "results/tables/example2_as_printed.csv"


def test_a_target_builds_only_what_it_needs(tmp_path):
    jobs = scheduled(ROOT, "example2", "-d", tmp_path)
    assert jobs == {"mesh": 6, "solve": 8, "table": 3, "figure": 3, "example2": 1}
    jobs = scheduled(ROOT, "results/figures/example1_linf.pdf", "-d", tmp_path)
    assert jobs == {"mesh": 8, "solve": 8, "table": 1, "figure": 1}


def test_a_run_killed_in_a_solve_resumes_to_the_same_numbers(tmp_path):
    command = [sys.executable, "-m", "snakemake", SMALL, "-d", tmp_path, *QUICK, "--cores=2"]
    run = subprocess.Popen(command, cwd=ROOT, start_new_session=True, stderr=subprocess.DEVNULL)
    while not [*tmp_path.glob("results/logs/runs_*")]:
        assert run.poll() is None
        time.sleep(0.02)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert len([*tmp_path.glob("results/runs/*/*.json")]) < 2
    snakemake(ROOT, SMALL, "-d", tmp_path)
    clean = tables.read([ROOT / "results/reference/quick/errors.csv"])
    assert_same_numbers(
        tables.read([tmp_path / SMALL]), clean.query("example == 'example2_as_printed'")
    )


@pytest.mark.parametrize("name", ["ball", "plate"])
def test_a_users_own_study_by_config_alone(tmp_path, name):
    options = ["-d", tmp_path / "my study", "-c", ROOT / "examples/study.yaml"]
    command = [sys.executable, "-m", "vem", "reproduce", *options, "--", name]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    orders = (
        pd.read_csv(tmp_path / f"my study/results/tables/{name}.csv").query("level == 2").order_H2
    )
    assert len(orders) and all(about(order, 1) for order in orders)
    assert (tmp_path / f"my study/results/figures/{name}.pdf").is_file()


def test_two_runs_cannot_share_a_folder(tmp_path):
    (tmp_path / ".snakemake").mkdir()
    with open(tmp_path / ".snakemake/running", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another run" in snakemake(ROOT, SMALL, "-d", tmp_path, status=1)
