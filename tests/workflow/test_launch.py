"""A job that the server forks behaves as a process of its own."""

import json
import os
import signal
import subprocess
import sys

import pytest
from helpers import ROOT

from workflow import launch, server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")

JOB = """
import os, sys, time

prepared = []

def prepare():
    prepared.append(True)

def main(word):
    print(os.getpid(), bool(prepared), os.environ["OMP_NUM_THREADS"], flush=True)
    match word:
        case "refuse": sys.exit(2)
        case "complain": sys.exit("its own fault")
        case "fail": raise ValueError("its own fault")
        case "wait": time.sleep(60)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a run")
    (folder / ".snakemake").mkdir()
    (folder / "elsewhere").mkdir()
    (folder / "a_job.py").write_text(JOB)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("PYTHONPATH", str(folder))
        process = server.start()
    yield folder
    process.stdin.close()
    assert process.wait(10) == 0


def started(folder, word, inside="."):
    """The launcher, and what its job prints: its process, whether it was forked, its threads."""
    environment = os.environ | {"PYTHONPATH": f"{ROOT}:{folder}", "OMP_NUM_THREADS": "3"}
    command = [sys.executable, "-m", "workflow.launch", "a_job", json.dumps({"word": word})]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    launcher = subprocess.Popen(command, cwd=folder / inside, env=environment, **pipes)
    return launcher, *launcher.stdout.readline().split()


@pytest.mark.parametrize(("inside", "forked"), [(".", "True"), ("elsewhere", "False")])
@pytest.mark.parametrize(
    ("word", "status"), [("pass", 0), ("refuse", 2), ("complain", 1), ("fail", 1)]
)
def test_status_errors_and_environment_are_the_same_either_way(
    folder, inside, forked, word, status
):
    launcher, _, *printed = started(folder, word, inside)
    errors = launcher.communicate()[1]
    assert (launcher.returncode, printed) == (status, [forked, "3"])
    assert ("its own fault" in errors) == (status == 1)


def test_a_job_that_is_killed_fails(folder):
    launcher, job, *_ = started(folder, "wait")
    os.kill(int(job), signal.SIGKILL)
    assert "killed" in launcher.communicate(timeout=30)[1] and launcher.returncode == 1


def test_a_job_ends_with_its_launcher(folder):
    launcher, *_ = started(folder, "wait")
    launcher.kill()
    launcher.communicate(timeout=30)  # which waits for the job too, since it holds the same pipes


def test_only_its_owner_reaches_the_server(folder):
    assert (folder / launch.FOLDER).stat().st_mode & 0o077 == 0
