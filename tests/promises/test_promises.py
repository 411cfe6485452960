"""Programs keep working, and stored data keeps opening.

Each folder here is a release. `record` wrote its results with that release's own code, and
nothing in it is ever written again.
"""

import json
import pickle
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import meshgen
import vem
from meshgen.formats.vtk_xml import Document
from workflow import configuration, plan, tables
from workflow.scripts import table, verify

HERE = Path(__file__).parent
FIRST, SECOND = HERE / "229f4fc", HERE / "d93e108"
STUDY = {FIRST: "seeds", SECOND: "paper"}  # the example of each release's table
OF_THE_MACHINE = {"residual", "iterations", "t_assembly", "t_solve"}
OF_THE_STEPPER = {"steps", "retries", "lowered", "setups"}
# The runs allow each step an error of 1e-5, and take under a hundred steps.
IN_TIME = 1e-3

# Their defaults follow the mesh's dimension. The programs below show that they are kept in space.
BY_DIMENSION = [("meshgen.box", "grading"), ("meshgen.box", "origin")]
BY_DIMENSION += [("vem.C1Space", "stabilisation"), ("vem.C0Space", "stabilisation")]

each_release = pytest.mark.parametrize("release", STUDY, ids=lambda folder: folder.name)


def recorded(path):
    return json.loads(path.read_text("utf-8"))


def plain(numbers):
    return json.loads(json.dumps(numbers, default=lambda value: value.tolist()))


def assert_kept(now, then, where="", tolerance=1e-7):
    """Every old entry is there, and differs by no more than a solve's rounding."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{where} has lost {key}"
            if key not in OF_THE_MACHINE | OF_THE_STEPPER:
                own = IN_TIME if key == "in time" else tolerance
                assert_kept(now[key], then[key], f"{where}/{key}", own)
    elif isinstance(then, list):
        for i, (a, b) in enumerate(zip(now, then, strict=True)):
            assert_kept(a, b, f"{where}/{i}", tolerance)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=tolerance, abs=1e-10), where
    else:
        assert now == then, where


def test_every_release_is_tested():
    assert {path.parent for path in HERE.glob("*/version")} == set(STUDY)


@each_release
def test_the_version_is_beyond_that_of_each_release(release):
    def numbers(version):
        return [*map(int, version.split("."))]

    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert numbers(version) > numbers((release / "version").read_text())
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@each_release
def test_every_name_member_and_parameter_is_still_there(release):
    now = runpy.run_path(HERE / "interface.py")["interface"]()
    for name, old in recorded(release / "interface.json").items():
        assert name in now
        if old is not None:
            old = [[*p[:2], "None"] if (name, p[0]) in BY_DIMENSION else p for p in old]
            # One that had to be given may have gained a default.
            defaults = {p[0]: p[2] for p in now[name]}
            old = [[*p[:2], defaults.get(p[0])] if p[2] is None else p for p in old]
            by_position = [p for p in old if p[1] != "KEYWORD_ONLY"]
            assert now[name][: len(by_position)] == by_position, name
            assert all(parameter in now[name] for parameter in old), name
            assert all(p in old or p[2] is not None for p in now[name]), f"{name} needs more"


@pytest.mark.slow
@each_release
def test_a_program_gives_its_numbers(release, capsys):
    runpy.run_path(str(release / "program.py"))
    assert_kept(json.loads(capsys.readouterr().out), recorded(release / "program.json"))


@each_release
def test_commands_give_their_numbers(release, vem_json):
    assert_kept(vem_json("info", release / "mesh.vtu"), recorded(release / "info.json"))
    assert_kept(vem_json("solve", release / "problem.toml"), recorded(release / "solve.json"))


@pytest.mark.parametrize(("command", "tolerance"), [("modes", 1e-7), ("evolve", IN_TIME)])
def test_the_other_analyses_give_their_numbers(command, tolerance, vem_json):
    now = vem_json(command, SECOND / f"{command}.toml")
    assert_kept(now, recorded(SECOND / f"{command}.json"), command, tolerance)


@each_release
@pytest.mark.parametrize("name", ["mesh.vtu", "solution.vtu", "mesh.pickle"])
def test_a_mesh_opens_whole(release, name):
    path = release / name
    mesh = pickle.loads(path.read_bytes()) if name == "mesh.pickle" else meshgen.read(path)
    counts = {k: v for k, v in recorded(release / "info.json").items() if not k.endswith("_data")}
    assert_kept(meshgen.summary(mesh), counts)
    generated = meshgen.generate("cvt", "cube", 8, seed=1)
    np.testing.assert_allclose(mesh.vertices, generated.vertices, atol=1e-12)


@each_release
def test_a_solution_file_has_the_arrays_that_it_had(release, tmp_path):
    def arrays(path):
        document = Document(path.read_bytes())
        found = document.root.iterfind(".//Piece/*/DataArray")
        return {element.get("Name"): document.array(element).tolist() for element in found}

    vem.solve(*vem.read_problem(release / "problem.toml")).save(tmp_path / "u.vtu")
    assert_kept(arrays(tmp_path / "u.vtu"), arrays(release / "solution.vtu"))


def test_a_saved_solution_and_saved_modes_open_with_their_dofs():
    printed, u = recorded(SECOND / "solve.json"), vem.read_solution(SECOND / "solution.vtu")
    (point,) = printed["points"]
    assert_kept([float(u.evaluate(point["x"])), u.integral()], [point["u"], printed["integral"]])
    problem, space = vem.read_problem(SECOND / "modes.toml")
    modes = vem.modes(problem, vem.C1Space(space.mesh, stabilisation="fitted"), 3, rtol=1e-10)
    for number, mode in enumerate(modes, start=1):
        saved = vem.read_solution(SECOND / "modes.vtu", mode=number)
        np.testing.assert_allclose(saved.x, mode.x, atol=1e-7)


@pytest.mark.parametrize("name", ["solution", "manufactured", "problem", "modes", "evolution"])
def test_a_pickle_opens_whole(name):
    described = runpy.run_path(str(SECOND / "store.py"))["described"]
    stored = pickle.loads((SECOND / f"{name}.pickle").read_bytes())
    assert_kept(plain(described(name, stored)), recorded(SECOND / "store.json")[name])


def test_the_pickles_of_the_other_objects_open_whole():
    described = runpy.run_path(str(SECOND / "store_parts.py"))["described"]
    stored = pickle.loads((SECOND / "parts.pickle").read_bytes())
    assert_kept(plain(described(stored)), recorded(SECOND / "store_parts.json"))


def test_a_checkpoint_resumes(tmp_path):
    shutil.copy(SECOND / "stopped.pvd", tmp_path)
    shutil.copytree(SECOND / "stopped", tmp_path / "stopped")
    reached = []
    run = runpy.run_path(str(SECOND / "store.py"))["run"](tmp_path / "stopped.pvd", reached.append)
    assert [u.statistics["time"] for u in reached] == [20], "it must not start anew"
    whole, *_ = recorded(SECOND / "store.json")["evolution"]
    assert_kept(plain(run.summary()), whole, tolerance=IN_TIME)


@each_release
def test_a_table_and_a_run_record_open(release):
    rows = tables.read([release / "table.csv"])
    assert rows.shape == pd.read_csv(release / "table.csv").shape
    gathered = table.gather([(STUDY[release], "random", 1, release / "run.json")])
    assert not [*verify.rows(gathered, rows.query("family == 'random' and level == 1"))]


@each_release
def test_a_config_opens(release):
    config = configuration.load({"include": str(release / "study.yaml")})
    meshes = pd.read_csv(release / "table.csv").groupby(["family", "level"])
    assert len(plan.runs(config, STUDY[release])) == len(meshes)


@pytest.mark.slow
@each_release
def test_a_study_gives_its_table(release, tmp_path):
    options = ["-d", tmp_path, "-c", release / "study.yaml", "--", STUDY[release]]
    subprocess.run([sys.executable, "-m", "vem", "reproduce", *options], cwd=ROOT, check=True)
    now = pd.read_csv(tmp_path / f"results/tables/{STUDY[release]}.csv")
    then = pd.read_csv(release / "table.csv")
    kept = [column for column in then if column not in OF_THE_MACHINE and "order_" not in column]
    pd.testing.assert_frame_equal(now[kept], then[kept], rtol=1e-7)


@pytest.mark.slow
def test_the_targets_are_still_there(tmp_path):
    command = [sys.executable, "-m", "snakemake", "--list-target-rules", "-d", tmp_path]
    listings = (
        subprocess.check_output(command, cwd=ROOT, text=True),
        (SECOND / "targets").read_text(),
    )
    now, then = ({line.split()[0] for line in text.splitlines()} for text in listings)
    assert "verify" in then and {name for name in then if not name.startswith("_")} <= now
