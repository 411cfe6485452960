"""Single targets of the pipeline, each from an empty folder."""

import fcntl
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from helpers import ROOT, about, cubes
from runs import QUICK, SMALL, assert_as_baseline, scheduled, snakemake
from writers import WRITERS

from workflow.paper import EXAMPLES as PAPER

pytestmark = pytest.mark.slow


def test_a_target_builds_only_what_it_needs(tmp_path):
    jobs = scheduled(ROOT, "example2", "-d", tmp_path)
    assert jobs == {"mesh": 6, "solve": 8, "table": 3, "figure": 3, "example2": 1}
    jobs = scheduled(ROOT, "results/figures/example1_linf.pdf", "-d", tmp_path)
    assert jobs == {"mesh": 8, "solve": 8, "table": 1, "figure": 1}


def test_the_paper_runs_no_study_and_the_default_no_reading(tmp_path):
    def examples(*targets):
        plan = snakemake(ROOT, *targets, "--dry-run", "-d", tmp_path, config=[])
        return re.findall(r"output: results/(?:runs|timed)/([^/]+)/(\w+)\.json", plan)

    paper = examples("paper")
    assert {example for example, _ in paper} == set(PAPER) and len(paper) == 52
    assert all(re.fullmatch(r"[a-z]+(_\d+)?", name) for _, name in examples())


@pytest.mark.parametrize(("cores", "threads"), [(2, 1), (16, 4)])
def test_only_a_timed_job_takes_the_whole_machine_and_it_comes_last(tmp_path, cores, threads):
    names = "runs/modes.cube/tetra_3000", "runs/modes.cube/tetra_160", "timed/order/cvt_1000"
    targets = [f"results/{name}.json" for name in names]
    plan = snakemake(ROOT, *targets, "--dry-run", "-d", tmp_path, config=[], cores=cores)

    def values(key, default):
        jobs = (re.search(rf"output: results/{name}(.*?)resources", plan, re.S) for name in names)
        return [float((re.findall(rf"{key}: (\S+)", job[1]) or [default])[0]) for job in jobs]

    assert values("threads", 1) == [threads, 1, cores]
    large, small, timed = values("priority", 0)
    assert large > small > timed


def test_the_paper_needs_one_of_its_examples(tmp_path):
    config = ["--config", f"include={ROOT / 'tests/promises/d93e108/study.yaml'}"]
    said = snakemake(ROOT, "results/paper/report.html", "-d", tmp_path, config=config, status=1)
    assert "none of the paper's examples" in said


@pytest.mark.exhaustive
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
    assert_as_baseline(tmp_path / SMALL)


@pytest.mark.exhaustive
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


@pytest.mark.exhaustive
def test_a_study_without_the_paper_follows_its_foam_case_and_stays_text(tmp_path):
    def remesh(name, n):
        shutil.rmtree(tmp_path / name, ignore_errors=True)
        WRITERS["foam"](cubes(n), tmp_path / name)
        (tmp_path / name / "case.foam").touch()
        for file in (tmp_path / name).rglob("*"):
            os.utime(file, (0, 0))  # as if unpacked from an old archive

    def cells():
        options = ["-d", tmp_path, "-c", tmp_path / "study.yaml", "--", "all", "verify"]
        subprocess.run([sys.executable, "-m", "vem", "reproduce", *options], cwd=ROOT, check=True)
        return pd.read_csv(tmp_path / "results/tables/errors.csv").cells.tolist()

    markup = "<img src=x onerror=alert(1)>"
    remesh("coarse", 2)
    remesh(markup, 3)
    example = {"meshes": ["coarse/case.foam", f"{markup}/case.foam"], "exact": "x^3*y"}
    (tmp_path / "study.yaml").write_text(json.dumps({"base": "none", "examples": {"a": example}}))
    assert cells() == [8, 27]
    remesh(markup, 4)
    assert cells() == [8, 64]
    page = (tmp_path / "results/report.html").read_text("utf-8")
    assert markup not in page and "&lt;img src=x" in page and "Example 1" not in page


@pytest.mark.exhaustive
def test_the_seeds_target(tmp_path):
    example = {"families": ["random"], "levels": [8, 27], "exact": "x^3*y"}
    config = tmp_path / "small.yaml"
    config.write_text(json.dumps({"base": "none", "examples": {"example1": example}}))
    snakemake(ROOT, "seeds", "claims", "-d", tmp_path, config=["--config", f"include={config}"])
    found, first = (
        json.loads((tmp_path / f"results/{n}.json").read_text()) for n in ("seeds", "claims")
    )
    low, high = found["claims"][0]["range"]["random"]
    assert found["seeds"] == [0, 1, 2, 3, 4] and len([*tmp_path.glob("results/meshes/*")]) == 10
    assert low < high and low <= first[0]["measured"]["random"] <= high
