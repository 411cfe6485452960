"""A result names the commit and the config that it is from."""

import json
import subprocess

import pytest

from workflow import configuration
from workflow.origin import STAMP, origin
from workflow.scripts.provenance import name_of

UNKNOWN = {"commit": None, "changed": None}


def git(folder, *words):
    who = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", *who, *words], cwd=folder, text=True).strip()


def test_the_origin_of_a_checkout_a_copy_and_a_package(tmp_path):
    git(tmp_path, "init", "-q")
    assert origin(tmp_path) == UNKNOWN
    (tmp_path / "code.py").write_text("")
    git(tmp_path, "add", ".")
    git(tmp_path, "commit", "-qm", "First")
    (tmp_path / "my study.yaml").write_text("")
    clean = {"commit": git(tmp_path, "rev-parse", "HEAD"), "changed": False}
    assert origin(tmp_path) == clean
    (tmp_path / "code.py").write_text("EDIT = 1")
    assert origin(tmp_path) == clean | {"changed": True}

    installed = tmp_path / "venv/pipeline"  # inside somebody else's repository
    (installed / STAMP).parent.mkdir(parents=True)
    assert origin(installed) == UNKNOWN
    (installed / STAMP).write_text(json.dumps({"commit": "abc", "changed": False}))
    assert origin(installed)["commit"] == "abc"


@pytest.mark.parametrize(
    ("given", "name"),
    [({}, "paper"), ({"include": "quick"}, "quick"), ({"include": "quick", "seed": 1}, "your own")],
)
def test_a_config_is_named_by_what_it_holds(given, name):
    assert name_of(json.loads(json.dumps(configuration.load(given)))) == name
