"""A model or a study is one folder and one line: without these, all the rest still runs."""

import json
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT
from runs import copy_project, scheduled

from workflow import studies

pytestmark = pytest.mark.slow


def delete(project, folder, listing, mention):
    shutil.rmtree(project / folder)
    lines = (project / listing).read_text("utf-8").splitlines(keepends=True)
    kept = [line for line in lines if mention not in line]
    assert len(kept) == len(lines) - 1
    (project / listing).write_text("".join(kept), "utf-8")


def python(project, *words):
    return subprocess.run([sys.executable, *words], cwd=project, capture_output=True, text=True)


def test_without_a_model(tmp_path):
    project = copy_project(tmp_path)
    delete(project, "vem/models/cahn_hilliard", "vem/__init__.py", ".models.cahn_hilliard.")
    check = "from vem import *; import vem; print(vem.__file__)"
    assert python(project, "-c", check).stdout.startswith(str(project))

    solved = python(project, "-m", "vem", "solve", ROOT / "examples/step.toml", "--json")
    assert json.loads(solved.stdout)["points"][0]["u"] == pytest.approx(2, rel=0.01)
    (project / "p.toml").write_text("[mesh]\nfamily = 'cvt'\ncells = 8\n[cahn_hilliard]\nnoise = 1")
    refused = python(project, "-m", "vem", "evolve", "p.toml")
    assert refused.returncode == 2 and "unknown key 'cahn_hilliard'" in refused.stderr
    assert scheduled(project, "all", "verify")["solve"] > 0


@pytest.mark.parametrize("study", studies.NAMES)
def test_without_a_study(study, tmp_path):
    project = copy_project(tmp_path)
    delete(project, f"workflow/studies/{study}", "workflow/studies/__init__.py", f'"{study}"')
    assert scheduled(project, "all", "verify")["solve"] > 0
    check = (
        "from workflow import catalogue, claims, study;"
        "claims.of_modules(catalogue.CLAIMS);"
        "[study.function(d.draw) for d in catalogue.DRAWINGS.values() if d.draw]"
    )
    assert not python(project, "-c", check).stderr
