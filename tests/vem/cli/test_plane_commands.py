"""The commands on plane meshes."""

import pytest

from vem.cli import main

PROBLEM = """
[mesh]
family = "cvt"
cells = 40
outline = [[0, 0], [2, 0], [2, 1], [0, 1]]
holes = [{ centre = [0.5, 0.5], radius = 0.2 }, [[1.3, 0.3], [1.7, 0.3], [1.5, 0.7]]]

[equation]
exact = "x^3 - x*y^2"

[[boundary]]
where = "side1 or hole2"
kind = "clamped"

[[boundary]]
kind = "free"

[discretisation]
order = 3

[output]
points = [[1, 0.5]]
"""


def test_a_problem_file_with_an_outline(tmp_path, vem_json):
    (tmp_path / "p.toml").write_text(PROBLEM)
    files = {"-o": "u.vtu", "--plot": "u.png", "--cut": "c.png", "--csv": "line.csv"}
    options = [word for flag, name in files.items() for word in (flag, tmp_path / name)]
    result = vem_json("solve", tmp_path / "p.toml", *options, "--line", "1,0:1,1")
    assert result["points"][0]["u"] == pytest.approx(0.75) and result["H2"] < 1e-8
    assert (tmp_path / "line.csv").read_text().startswith("s,x,y,u")
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("u.png", "c.png"))
    assert vem_json("info", tmp_path / "u.vtu")["dimension"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[2, 1], [0, 1]]", "[0, 1], [2, 1]]", "crosses or touches itself at (1, 0.5)"),
        ("[0.5, 0.5]", "[5, 0.5]", "hole 1, around (5, 0.5), is not inside"),
        ("radius", "radios", "a circle has a centre and a radius"),
        ("cells = 40", "cells = 40\nsize = [2, 1]", "outline"),
        ('"cvt"', '"tetra"', "triangle"),
        ("x*y^2", "x*z^2", "'z'"),
        ("[[1, 0.5]]", "[[1, 0.5, 0]]", "dimension 2"),
        ("[[1, 0.5]]", "[[0.5, 0.5]]", "outside the mesh"),
    ],
)
def test_faults_in_it_are_named(old, new, message, tmp_path, refused):
    (tmp_path / "p.toml").write_text(PROBLEM.replace(old, new))
    assert message in refused("solve", tmp_path / "p.toml")


def test_a_mesh_is_made_and_solved_on(tmp_path, vem_json, capsys):
    path = tmp_path / "disc.vtu"
    assert main(["mesh", "cvt", "--domain", "disc", "--cells", "60", "-o", str(path)]) == 0
    capsys.readouterr()
    made = vem_json("info", path)
    assert (made["dimension"], made["cells"]) == (2, 60)
    options = "--f", 1, "--bc", "value", "--order", 4, "--at", "0,0"
    assert vem_json("solve", path, *options)["points"][0]["u"] == pytest.approx(5 / 64, rel=1e-3)
