"""A job depends on the code that it runs and on the files that it reads, and on nothing else."""

import ast
import shutil
import sys
from pathlib import Path

import pytest
from helpers import REFERENCE, ROOT, mesh
from writers import WRITERS

from workflow import configuration, digests, plan
from workflow.scripts import compute, compute_file, mesh as mesh_script


def test_a_solve_depends_on_no_command_no_generator_and_no_other_reader():
    used = digests.imported("workflow.scripts.compute")
    assert {
        "vem.analyses.static.solving",
        "vem.solvers.cg",
        "vem.spaces.c1",
        "meshgen.formats.vtu",
    } <= used
    unused = "vem.cli", "meshgen.generators", "meshgen.formats.standard", "vem.plots.drawing"
    assert not [name for name in used if name.startswith(unused) or name in ("vem", "meshgen")]
    assert "meshgen.formats.standard" in digests.imported("workflow.scripts.compute_file")
    assert "meshgen.formats.vtu" not in digests.imported("workflow.scripts.mesh")


def files_run_by(job, *arguments, **options):
    job(*arguments, **options)  # so that what is imported on first use is not taken for run
    seen = set()
    sys.setprofile(lambda frame, event, _: seen.add(frame.f_code.co_filename))
    try:
        job(*arguments, **options)
    finally:
        sys.setprofile(None)
    packages = [ROOT / name for name in ("meshgen", "vem", "workflow")]
    ours = {Path(name) for name in seen if any(map(Path(name).is_relative_to, packages))}
    return ours - {ROOT / "meshgen/tools/lazy.py"}  # which only imports


@pytest.mark.parametrize("example", ["example2", "example3", "interpolation", "conditioning"])
@pytest.mark.slow
def test_a_digest_covers_all_the_code_that_its_job_runs(example, tmp_path):
    def covered(script):
        return set(map(digests.source, digests.imported(script.__name__)))

    path = str(tmp_path / "m.vtu")
    assert files_run_by(mesh_script.main, "cvt", "cube", 8, 0, path) <= covered(mesh_script)
    options = plan.runs(configuration.load({}), example)[-1].spec
    options |= {"timed": False, "output": tmp_path / "run.json"}
    for script, file in (compute, path), (compute_file, REFERENCE / "cubes_4.node"):
        if script is compute or example == "interpolation":
            ran = files_run_by(script.main, file, **options)
            assert ROOT / "vem/spaces/space.py" in ran and ran <= covered(script)


@pytest.mark.parametrize(
    ("code", "members"),
    [("vem.a.b(vem.c).d", [".a.b", ".c"]), ("f(vem)", [""]), ("other.vem", [])],
)
def test_the_members_that_code_names(code, members):
    assert [*digests._members(ast.parse(code), "vem")] == members


def test_a_foam_file_stands_for_its_case(tmp_path):
    (case := tmp_path / "case.foam").touch()
    assert plan.mesh_files(case) == []
    WRITERS["foam"](mesh("random", 6), tmp_path)
    before = digests.of_files(plan.mesh_files(case))
    shutil.rmtree(tmp_path / "constant")
    WRITERS["foam"](mesh("random", 7), tmp_path)
    assert digests.of_files(plan.mesh_files(case)) != before
