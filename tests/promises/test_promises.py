"""Programs keep working, and stored data keeps opening.

Each folder here is a release. `record` wrote its results with that release's own code, and
nothing in it is ever written again.
"""

import json
import pickle
import runpy
import subprocess
import sys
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
OLD = HERE / "229f4fc"
OF_THE_MACHINE = {"residual", "iterations", "t_assembly", "t_solve"}


def recorded(name):
    return json.loads((OLD / name).read_text("utf-8"))


def assert_kept(now, then, where=""):
    """Every old entry is there, and differs by no more than a solve's rounding."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{where} has lost {key}"
            if key not in OF_THE_MACHINE:
                assert_kept(now[key], then[key], f"{where}/{key}")
    elif isinstance(then, list):
        for i, (a, b) in enumerate(zip(now, then, strict=True)):
            assert_kept(a, b, f"{where}/{i}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-7, abs=1e-10), where
    else:
        assert now == then, where


def test_every_name_member_and_parameter_is_still_there():
    now = runpy.run_path(HERE / "interface.py")["interface"]()
    for name, old in recorded("interface.json").items():
        assert name in now
        if old is not None:
            by_position = [p for p in old if p[1] != "KEYWORD_ONLY"]
            assert now[name][: len(by_position)] == by_position, name
            assert all(parameter in now[name] for parameter in old), name
            assert all(p in old or p[2] is not None for p in now[name]), f"{name} needs more"


def test_a_program_gives_its_numbers(capsys):
    runpy.run_path(str(OLD / "program.py"))
    assert_kept(json.loads(capsys.readouterr().out), recorded("program.json"))


def test_commands_give_their_numbers(vem_json):
    assert_kept(vem_json("info", OLD / "mesh.vtu"), recorded("info.json"))
    assert_kept(vem_json("solve", OLD / "problem.toml"), recorded("solve.json"))


@pytest.mark.parametrize("name", ["mesh.vtu", "solution.vtu", "mesh.pickle"])
def test_a_mesh_opens_whole(name):
    path = OLD / name
    mesh = pickle.loads(path.read_bytes()) if name == "mesh.pickle" else meshgen.read(path)
    assert_kept(meshgen.summary(mesh), recorded("info.json"))
    generated = meshgen.generate("cvt", "cube", 8, seed=1)
    np.testing.assert_allclose(mesh.vertices, generated.vertices, atol=1e-12)


def test_a_solution_file_has_the_arrays_that_it_had(tmp_path):
    def arrays(path):
        document = Document(path.read_bytes())
        found = document.root.iterfind(".//Piece/*/DataArray")
        return {element.get("Name"): document.array(element).tolist() for element in found}

    vem.solve(*vem.read_problem(OLD / "problem.toml")).save(tmp_path / "u.vtu")
    assert_kept(arrays(tmp_path / "u.vtu"), arrays(OLD / "solution.vtu"))


def test_a_table_and_a_run_record_open():
    rows = tables.read([OLD / "table.csv"])
    assert rows.shape == pd.read_csv(OLD / "table.csv").shape
    gathered = table.gather([("seeds", "random", 1, OLD / "run.json")])
    assert not [*verify.rows(gathered, rows.query("family == 'random' and level == 1"))]


def test_a_config_opens():
    config = configuration.load({"include": str(OLD / "study.yaml")})
    assert len(plan.runs(config, "seeds")) == 4


@pytest.mark.slow
def test_a_study_gives_its_table(tmp_path):
    options = ["-d", tmp_path, "-c", OLD / "study.yaml", "--", "seeds"]
    subprocess.run([sys.executable, "-m", "vem", "reproduce", *options], cwd=ROOT, check=True)
    now, then = (pd.read_csv(p) for p in (tmp_path / "results/tables/seeds.csv", OLD / "table.csv"))
    kept = [column for column in then if column not in OF_THE_MACHINE and "order_" not in column]
    pd.testing.assert_frame_equal(now[kept], then[kept], rtol=1e-7)


@pytest.mark.slow
def test_the_targets_are_still_there(tmp_path):
    command = [sys.executable, "-m", "snakemake", "--list-target-rules", "-d", tmp_path]
    targets = subprocess.check_output(command, cwd=ROOT, text=True).split()
    released = "all example1 example2 example3 studies order laplacian variable interpolation "
    released += "conditioning figures tables claims verify update_reference benchmarks report"
    assert set(released.split()) <= set(targets)
