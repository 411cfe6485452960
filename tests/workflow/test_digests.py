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


def code_of(example):
    """The modules whose edits rerun the example's solves."""
    run = plan.runs(configuration.load({}), example)[0]
    return digests.imported(run.script, run.spec["task"], never_run=run.task.never_runs)


def test_a_solve_depends_on_no_command_no_generator_and_no_other_reader():
    used = code_of("example1")
    assert {"vem.solvers.cg", "vem.spaces.c1", "meshgen.formats.vtu"} <= used
    unused = "vem.cli", "meshgen.generators", "meshgen.formats.standard", "vem.plots.drawing"
    assert not [name for name in used if name.startswith(unused) or name in ("vem", "meshgen")]
    assert "meshgen.formats.standard" in digests.imported("workflow.scripts.compute_file")
    assert "meshgen.formats.vtu" not in digests.imported("workflow.scripts.mesh")


@pytest.mark.parametrize(
    ("module", "example"),
    [
        ("vem.analyses.adaptive.marking", "adaptive.peak"),
        ("meshgen.refinement.planes", "adaptive.peak"),
        ("vem.estimate.weights", "estimate.mixed"),
        ("vem.analyses.modes.spectrum", "modes.cube"),
        ("workflow.studies.conditioning.task", "conditioning"),
    ],
)
def test_an_edit_reruns_the_study_that_uses_it_and_not_the_paper(module, example):
    assert module in code_of(example)
    for name in plan.of_the_paper(configuration.load({})):
        assert module not in code_of(name), name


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
    def covered(*modules, never_run=()):
        return set(map(digests.source, digests.imported(*modules, never_run=never_run)))

    path = str(tmp_path / "m.vtu")
    ran = files_run_by(mesh_script.main, "cvt", "cube", 8, 0, path)
    assert ran <= covered(mesh_script.__name__)
    run = plan.runs(configuration.load({}), example)[-1]
    options = run.spec | {"timed": False, "output": tmp_path / "run.json"}
    for script, file in (compute, path), (compute_file, REFERENCE / "cubes_4.node"):
        if script is compute or example == "interpolation":
            ran = files_run_by(script.main, file, **options)
            assert ROOT / "vem/spaces/space.py" in ran
            assert ran <= covered(script.__name__, run.spec["task"], never_run=run.task.never_runs)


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
