"""The keys for materials, loads, supports, data and lines, as people type them."""

import numpy as np
import pandas as pd
import pytest
from helpers import damaged, fitted, two_halves

import meshgen
import vem
from vem.cli import main

PROBLEM = """[mesh]
file = "m.vtu"
[data]
T = "earlier/u.vtu"
[equation]
c1 = { steel = 50, wood = "2 + x" }
f = "where(x < 1, T, 0.5)"
zero_mean = false
[[load]]
at = [0.3, 0.4, 0.5]
force = -2
[[support]]
at = [1.5, 0.5, 0.5]
value = 0.5
[[boundary]]
where = "joint"
kind = "simply supported"
[[boundary]]
kind = "free"
spring = 0.5
[output]
line = [[0, 0.5, 0.5], [2, 0.5, 0.5]]
csv = "earlier/u.csv"
"""


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "earlier").mkdir()
    meshgen.write(two_halves(), tmp_path / "m.vtu")
    vem.interpolate("x*y", fitted(meshgen.box((2, 1, 1), (1, 1, 1)))).save(
        tmp_path / "earlier/u.vtu"
    )
    (tmp_path / "p.toml").write_text(PROBLEM, encoding="utf-8")
    return tmp_path / "p.toml"


@pytest.fixture(scope="module")
def expected():
    stated = vem.Problem(
        {"steel": "x*y", "wood": 0.5},
        c1={"steel": 50, "wood": "2 + x"},
        boundary=[vem.Condition("value", "joint"), vem.Condition("free", spring=0.5)],
        loads=vem.Load([0.3, 0.4, 0.5], -2),
        supports=vem.Support([1.5, 0.5, 0.5], 0.5),
    )
    return vem.solve(stated, vem.C1Space(two_halves()), check=False)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ('{ steel = 50, wood = "2 + x" }', '{\n  Steel = 50,  # GPa\n  "wood" = “2 + x”,\n}'),
        ('c1 = { steel = 50, wood = "2 + x" }', 'c1.steel = 5e1\nc1.default = "2 + x"'),
        ("[[load]]", "[Load]"),
        ("[0.3, 0.4, 0.5]", "(.3, .4, .5)"),
        ("[0.3, 0.4, 0.5]", '"0.3 0.4 0.5"'),
        ("-2", "−2."),
        ("-2", '"-4*z"'),
        ("zero_mean = false", "Zero-Mean = False"),
        ("simply supported", "Simply_Supported"),
        ("earlier/", "earlier\\"),
        ("[[0, 0.5, 0.5], [2, 0.5, 0.5]]", '"0,0.5,0.5 : 2,0.5,0.5"'),
    ],
)
def test_the_file_states_what_the_library_does(old, new, problem, expected, vem_json):
    problem.write_text(PROBLEM.replace(old, new), encoding="utf-8")
    result = vem_json("solve", problem)
    assert result["reactions"] == pytest.approx(expected.reactions())
    assert [result["integral"], result["load"]] == pytest.approx([expected.integral(), -1.25])
    assert result["max"]["u"] == pytest.approx(expected.extremes()[1].u)
    table = pd.read_csv(problem.parent / "earlier/u.csv")
    assert [*table.u] == pytest.approx(expected.evaluate(table[["x", "y", "z"]]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("wood =", "oak =", "c1: unknown region 'oak' (known: steel, wood)"),
        ("steel = 50", "steel = true", "c1: steel: expected a number"),
        ("steel = 50", "steel: 50", "a table reads { steel = 50"),
        ("force = -2", "", "[[load]] 1: the key 'force' is missing"),
        ("force = -2", "force = [0, 0, -2]", "load 1 must be a number"),
        ("[0.3, 0.4, 0.5]", "[0,3, 0,4, 0,5]", "at: expected three numbers"),
        ("[0.3, 0.4, 0.5]", "[]", "the key 'at' is missing"),
        ("[[load]]", "[[loads]]", "did you mean 'load'"),
        ("[[load]]", "[load]\n[load]", "double brackets"),
        ("spring = 0.5", "spring = -1", "must not be negative"),
        ("simply supported", "robin", "give 'free' or 'normal' a spring"),
        ("= false", "= 2", "expected true or false"),
        ("earlier/u.vtu", "m.vtu", "[data]: "),
        ("T, 0.5", "S, 0.5", "unknown symbol 'S' (known: x, y, z, T, pi, e)"),
        ('csv = "earlier/u.csv"', "", "must be given together"),
        ('csv = "earlier/u.csv"', 'csv = "p.toml"', "would replace the problem file"),
        ('csv = "earlier/u.csv"', 'file = "earlier/u.vtu"', "would replace a solution"),
        ("u.csv", "u.xlsx", "written as .csv"),
        ("[[0, 0.5, 0.5], [2, 0.5, 0.5]]", "[[0, 5, 5], [2, 5, 5]]", "misses the mesh"),
        ("[output]", "[output]\nsamples = 1", "2 to 1000000 samples"),
    ],
)
def test_faults_are_named_before_anything_is_written(old, new, message, problem, refused):
    problem.write_text(PROBLEM.replace(old, new), encoding="utf-8")
    assert message in refused("solve", problem)
    assert not (problem.parent / "earlier/u.csv").exists()


def test_the_flags_write_a_line_and_the_pictures(problem, vem_json, monkeypatch):
    monkeypatch.chdir(problem.parent)
    flags = "--line -1,0,0:2,0,0 --samples 4 --csv u.csv --line-plot line.png --cut cut.png"
    result = vem_json(
        "solve", "m.vtu", "--f", "x - 1", "--bc", "symmetry", "--zero-mean", *flags.split()
    )
    assert result["integral"] == pytest.approx(0, abs=1e-12)
    assert pd.read_csv("u.csv").u.isna().tolist() == [True, False, False, False]
    for name in "line.png", "cut.png":
        assert (problem.parent / name).read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["p.toml", "earlier/u.vtu"])
def test_damage_never_ends_in_a_traceback(name, problem):
    file, rng, statuses = problem.parent / name, np.random.default_rng(0), set()
    whole = file.read_bytes()
    for _ in range(200):
        file.write_bytes(damaged(whole, rng))
        statuses.add(main(["solve", str(problem)]))
    assert statuses == {0, 2}
