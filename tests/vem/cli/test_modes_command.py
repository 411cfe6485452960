"""`vem modes`: its flags, its keys and its files."""

import numpy as np
import pytest
from helpers import cubes, fitted

import meshgen
import vem
from vem.cli import main

PROBLEM = """[mesh]
file = "m.vtu"
[equation]
density = "1 + x"
[[boundary]]
kind = "simply supported"
[discretisation]
order = 3
[modes]
count = 3
[output]
file = "modes.vtu"
plot = "modes.png"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    meshgen.write(cubes(2), "m.vtu")
    (tmp_path / "p.toml").write_text(PROBLEM, encoding="utf-8")
    return tmp_path


def expected(kind="vibration"):
    problem = vem.Problem(density="1 + x", boundary=[vem.Condition("value")])
    return vem.modes(problem, fitted(cubes(2), 3), 3, kind, check=False)


@pytest.mark.parametrize("kind", ["vibration", "buckling"])
def test_the_flags_state_what_the_library_does(kind, vem_json):
    flags = f"--kind {kind} --count 3 --bc value --order 3 --density 1+x"
    result = vem_json("modes", "m.vtu", *flags.split())
    assert result["eigenvalues"] == pytest.approx(expected(kind).eigenvalues)
    assert result["kind"] == kind and max(result["residuals"]) <= 1e-6


def test_one_file_holds_all_modes(folder, vem_json):
    vem_json("modes", "p.toml")
    arrays = meshgen.read("modes.vtu").point_data
    for number, mode in enumerate(expected(), start=1):
        assert arrays[f"mode_{number}"] == pytest.approx(mode.vertex_values, abs=1e-6)
        stored, inside = vem.read_solution("modes.vtu", number), [0.2, 0.3, 0.6]
        assert stored.evaluate(inside) == pytest.approx(mode.evaluate(inside), abs=1e-6)
    assert (folder / "modes.png").read_bytes().startswith(b"\x89PNG")
    for number in None, 0, 4:
        with pytest.raises(vem.InputError, match="mode=1 to 3"):
            vem.read_solution("modes.vtu", number)


def test_the_table_names_the_rigid_modes_and_gives_frequencies(capsys):
    assert main(["modes", "m.vtu", "--bc", "free", "--count", "5"]) == 0
    *_, last_rigid, elastic = capsys.readouterr().out.splitlines()
    assert last_rigid.split() == "mode 4 0 0 rigid tilt along z".split()
    value, frequency = map(float, elastic.split()[2:4])
    assert (2 * np.pi * frequency) ** 2 == pytest.approx(value, rel=1e-4)


def test_the_two_commands_share_a_file(folder, vem_json, refused, caplog):
    assert "run vem modes" in refused("solve", "p.toml")
    (folder / "p.toml").write_text(PROBLEM.replace("[equation]", "[equation]\nf = 1"))
    vem_json("modes", "p.toml")
    assert not (folder / "modes.vtu").exists() and "left to vem solve" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("count = 3", "count = 3000", "no more than"),
        ("count = 3", "count = -1", "from 1 on"),
        ("count = 3", 'kind = "vibrations"', "did you mean 'vibration'"),
        ('"1 + x"', "0", "must be positive"),
        ('plot = "modes.png"', 'cut = "modes.png"', "not cut"),
        ("[output]", '[output]\nplane = "x=7"', "misses the mesh"),
    ],
)
def test_faults_are_named_before_anything_is_written(old, new, message, folder, refused):
    (folder / "p.toml").write_text(PROBLEM.replace(old, new), encoding="utf-8")
    assert message in refused("modes", "p.toml")
    assert not [*folder.glob("modes.*")]
