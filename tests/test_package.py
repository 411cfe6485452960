"""The package as users install it: in a new environment, away from the checkout."""

import json
import subprocess
import sys
import zipfile

import pytest
from helpers import ROOT

from workflow.origin import origin

pytestmark = pytest.mark.slow


def run(*command, cwd):
    done = subprocess.run([*map(str, command)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_wheel_and_a_git_url(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"meshgen", "vem"}
    assert {"meshgen/py.typed", "vem/py.typed"} <= set(names)
    assert "vem/pipeline/results/reference/quick/errors.csv" in names

    run(sys.executable, "-m", "venv", "new env", cwd=tmp_path)
    pip, vem = (tmp_path / "new env/bin" / name for name in ("pip", "vem"))
    run(
        pip,
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "requirements.lock",
        wheel,
        cwd=tmp_path,
    )
    small = "{families: [cvt], levels: [8, 27], exact: x^3}"
    (tmp_path / "small.yaml").write_text(f"base: none\nexamples: {{small: {small}}}")
    options = ["-c", "small.yaml", "-d", "my paper", "--", "all", "verify"]
    assert "agree" in run(vem, "reproduce", *options, cwd=tmp_path)
    assert (tmp_path / "my paper/results/report.html").is_file()
    provenance = json.loads((tmp_path / "my paper/results/provenance.json").read_text("utf-8"))
    assert provenance["commit"] == origin(ROOT)["commit"]

    if (ROOT / ".git").exists():
        run(pip, "install", "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}", cwd=tmp_path)
        assert "example1" in run(vem, "reproduce", "--", "--list-target-rules", cwd=tmp_path)
    assert "two_materials" in run(vem, "examples", cwd=tmp_path)
    run(vem, "examples", "step", "-d", "examples", cwd=tmp_path)
    result = json.loads(run(vem, "solve", "examples/step.toml", "--json", cwd=tmp_path))
    assert result["points"][0]["u"] == pytest.approx(2, abs=result["h"] ** 4)
