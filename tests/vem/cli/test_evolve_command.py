"""`vem evolve`: its keys, its files, and resuming."""

import json
import subprocess
import sys
import time
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import box, damaged, fitted

import meshgen
import vem
from vem.analyses.evolution import series
from vem.cli import main

PROBLEM = """[mesh]
family = "box"
size = [6, 1, 1]
divisions = [5, 1, 1]
[cahn_hilliard]
potential = "(u^2 - 1)^2/4"
kappa = 1
mobility = 2
initial = "0.1 + 0.2*cos(pi*x/6)"
[time]
end = 4
save = [0, 1, 2.5, 4]
tol = 1e-2
"""


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "p.toml").write_text(PROBLEM, encoding="utf-8")
    return tmp_path / "p.toml"


def library_run(file=None, each=None, **changes):
    stated = {"mobility": 2, "initial": "0.1 + 0.2*cos(pi*x/6)"} | changes
    space, times = fitted(box((5, 1, 1), (6, 1, 1))), [0, 1, 2.5, 4]
    return vem.evolve(vem.CahnHilliard(**stated), space, 4, times, tol=1e-2, file=file, each=each)


@pytest.fixture(scope="module")
def whole():
    return library_run()


def listed(path):
    sets = ElementTree.parse(path).iterfind("Collection/DataSet")
    return {float(entry.get("timestep")): path.parent / entry.get("file") for entry in sets}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("[cahn_hilliard]", "[Cahn-Hilliard]"),
        ("kappa = 1", 'Kappa = "0.5^2 * 4"'),
        ("end = 4\n", ""),
        ("[0, 1, 2.5, 4]", "[4, 1, 0, 2.5, 1.0]"),
        ("[0, 1, 2.5, 4]", '"0 1 2.5 4"'),
        ("save = [0, 1, 2.5, 4]", "save = [1, 2.5]\nevery = 4"),
    ],
)
def test_the_command_gives_what_the_library_does(old, new, problem, whole, vem_json, caplog):
    problem.write_text(PROBLEM.replace(old, new), encoding="utf-8")
    assert vem_json("evolve", problem)["history"] == whole.summary()["history"]
    keys = "time free_energy mass bulk_energy interface_energy min max"
    assert [*whole.summary()["history"][0]] == keys.split()
    assert [path.name for path in problem.parent.iterdir()] == ["p.toml"] and not caplog.text


def test_every_and_end(problem, vem_json, capsys):
    assert [e["time"] for e in vem_json("evolve", problem, "--end", 2)["history"]] == [0, 1, 2]
    problem.write_text(PROBLEM.replace("end = 4\nsave = [0, 1, 2.5, 4]", "end = 0.3\nevery = 0.1"))
    assert [e["time"] for e in vem_json("evolve", problem)["history"]] == [0, 0.1, 0.2, 0.3]
    assert main(["evolve", str(problem)]) == 0 and "\nt = 0.3  " in capsys.readouterr().out


def test_the_series_and_the_table(problem, whole, vem_json):
    folder = problem.parent
    vem_json("evolve", problem, "-o", folder / "a & b.pvd", "--csv", folder / "F.csv")
    frames = listed(folder / "a & b.pvd")
    assert [*frames] == [0, 1, 2.5, 4] and {*frames.values()} == {*(folder / "a & b").glob("*.vtu")}
    assert vem.read_solution(frames[2.5]).x.tolist() == whole[2].x.tolist()
    header, *rows = (folder / "F.csv").read_text().splitlines()
    assert header == "time,free_energy" and len(rows) == 1 + whole.statistics["steps"]
    assert np.loadtxt(rows, delimiter=",").tolist() == whole.curve.tolist()

    later = PROBLEM.replace('"0.1 + 0.2*cos(pi*x/6)"', '"a & b/a & b_0002.vtu"')
    problem.write_text(later.replace("save = [0, 1, 2.5, 4]", "start = 2.5"))
    energies = [entry["free_energy"] for entry in vem_json("evolve", problem)["history"]]
    assert energies == pytest.approx(whole.free_energy[2:], rel=1e-2)
    assert energies[0] == pytest.approx(whole.free_energy[2], rel=1e-12)
    assert main(["evolve", str(problem), "-o", str(folder / "a & b.pvd")]) == 2
    assert isinstance(vem.read_problem(problem)[0], vem.CahnHilliard)


@pytest.mark.slow
def test_the_pictures(problem, vem_json):
    from matplotlib.image import imread

    files = {flag: problem.with_name(f"{flag}.png") for flag in ("plot", "cut", "energy-plot")}
    vem_json("evolve", problem, *(f"--{flag}={file}" for flag, file in files.items()))
    for file in files.values():
        red, _, blue, _ = imread(file).T
        assert (blue > red + 0.2).any()


class Killed(BaseException):
    pass


def killed_run(file, monkeypatch):
    """Between two saved times, just after a checkpoint."""
    keep = series.Series._keep

    def keep_and_die(self, record):
        keep(self, record)
        if 1 < record.state.time < 2.5:
            raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(series, "PATIENCE", 0)
        patch.setattr(series.Series, "_keep", keep_and_die)
        library_run(file)


def test_a_killed_run_resumes_to_the_same_bits(tmp_path, whole, monkeypatch, caplog):
    killed_run(tmp_path / "u.pvd", monkeypatch)
    seen = []
    run = library_run(tmp_path / "u.pvd", lambda u: seen.append(u.statistics["time"]))
    assert seen == [2.5, 4] and "resuming from" in caplog.text
    assert [u.x.tolist() for u in run] == [u.x.tolist() for u in whole]
    assert run.curve.tolist() == whole.curve.tolist() and run.mass.tolist() == whole.mass.tolist()
    assert len(listed(tmp_path / "u.pvd")) == 4 and not (tmp_path / "u/checkpoint.npz").exists()


@pytest.mark.parametrize(
    ("changes", "spoiled", "cause"),
    [
        ({"kappa": 1.01}, "", "a change in the equation"),
        ({"initial": "0.1 + 0.2001*cos(pi*x/6)"}, "", "a change in the initial value"),
        ({"source": 1e-3}, "", "a change in the equation"),
        ({"noise": 0.1}, "", "a change in the initial value"),
        ({}, "checkpoint.npz", "it is damaged"),
        ({}, "u_0001.vtu", "u_0001.vtu"),
    ],
)
def test_another_runs_checkpoint_is_not_used(
    changes, spoiled, cause, tmp_path, monkeypatch, caplog
):
    killed_run(tmp_path / "u.pvd", monkeypatch)
    if spoiled:
        (tmp_path / "u" / spoiled).write_bytes((tmp_path / "u" / spoiled).read_bytes()[:999])
    run = library_run(tmp_path / "u.pvd", **changes)
    assert "starts anew" in caplog.text and cause in caplog.text
    assert run.last.x.tolist() == library_run(**changes).last.x.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["direct", "cg"])
def test_a_process_that_is_killed_resumes(solver, problem):
    text = PROBLEM.replace("[5, 1, 1]", "[6, 6, 1]").replace("[6, 1, 1]", "[9, 9, 1]")
    problem.write_text(text.replace("[time]", "noise = 0.1\n[time]") + "max_step = 0.02\n")
    command = [sys.executable, "-m", "vem", "evolve", problem, "--json", "--solver", solver]
    expected = json.loads(subprocess.check_output(command))

    command += ["-o", problem.with_name("u.pvd")]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not problem.with_name("u").joinpath("u_0002.vtu").exists():
            time.sleep(0.005)
        process.kill()
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "resuming" in done.stderr and json.loads(done.stdout)["history"] == expected["history"]


def test_a_run_that_stops_writes_what_it_has(problem, capsys):
    problem.write_text(PROBLEM.replace("[time]", 'source = "0.1*sqrt(2 - t)"\n[time]'))
    series, table = problem.with_name("u.pvd"), problem.with_name("F.csv")
    assert main(["evolve", str(problem), "--json", "-o", str(series), "--csv", str(table)]) == 1
    output = capsys.readouterr()
    assert "the run stops at t = 2: a source" in output.err
    assert [entry["time"] for entry in json.loads(output.out)["history"]] == [0, 1]
    assert [*listed(series)] == pytest.approx([0, 1, 2])
    assert pd.read_csv(table).time.iloc[-1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("kappa", "kapa", "did you mean 'kappa'"),
        ("kappa = 1", 'kappa = "1 - u^2"', "kappa: it must be a constant"),
        ("kappa = 1", "contact_angle = 200", "from 0 to 180 degrees"),
        ("kappa = 1", "contact_angle = { top = 60 }", "the contact angle on 'top'"),
        ("tol = 1e-2", "rest = 0", "rest must be a positive rate"),
        ("[time]", '[output]\nvalues = { a = "dt(u)" }\n[time]', "belongs in a weak form"),
        ("[time]", "[output]\npoints = [9, 0, 0]\n[time]", "outside"),
        ("end = 4", "end = 3", "[time]: save has the time 4"),
        ("end = 4\nsave = [0, 1, 2.5, 4]", "", "[time]: give the end"),
        ("tol = 1e-2", "every = 0", "every must be"),
        ("[time]", '[[boundary]]\nkind = "clamped"\n[time]', "[boundary] does not go with"),
        ("[time]", "[solver]\nrtol = 1e-3\n[time]", "its accuracy is tol"),
        ("[time]", '[output]\nfile = "u.vtu"\n[time]', "end the name in .pvd"),
        ("[time]", '[output]\nfile = "p.toml.pvd"\n[time]', "but that is a file"),
        ("[time]", "[output]\nsamples = 9\n[time]", "not samples"),
        ("[time]", '[output]\nplot = "u.png"\nplane = "z=9"\n[time]', "misses the mesh"),
        ('"0.1 + 0.2*cos(pi*x/6)"', '"none.vtu"', "none.vtu: cannot be read"),
    ],
)
def test_bad_files(old, new, message, problem, refused):
    problem.write_text(PROBLEM.replace(old, new))
    assert message in refused("evolve", problem)
    assert [path.name for path in problem.parent.iterdir()] == ["p.toml"]


def test_each_command_refuses_the_others_problem(problem, refused):
    assert all("for vem evolve" in refused(command, problem) for command in ("solve", "modes"))
    problem.write_text(PROBLEM.partition("[cahn")[0] + "[equation]\nf = 1")
    assert "no section [cahn_hilliard]" in refused("evolve", problem)


@pytest.mark.slow
def test_a_damaged_file_ends_in_a_message(problem):
    rng = np.random.default_rng(0)
    for _ in range(100):
        problem.write_bytes(damaged(PROBLEM.encode(), rng))
        assert main(["evolve", str(problem), "--end", "0.1"]) in (0, 1, 2)


def test_a_later_end_takes_a_finished_run_further(problem, vem_json, caplog):
    series, table = problem.with_name("u.pvd"), problem.with_name("F.csv")
    problem.write_text(PROBLEM.replace("[time]", "noise = 0.1\n[time]"))
    whole = vem_json("evolve", problem)
    vem_json("evolve", problem, "-o", series, "--end", 1)
    assert not caplog.text
    further = vem_json("evolve", problem, "-o", series, "--csv", table)
    assert "resuming from" in caplog.text and further["history"] == whole["history"]
    assert [*listed(series)] == [0, 1, 2.5, 4] and pd.read_csv(table).time[0] == 0

    caplog.clear()
    assert vem_json("evolve", problem, "-o", series)["history"] == whole["history"]
    assert not caplog.text  # the same end again is a new run, as it always was
    problem.write_text(problem.read_text().replace("2.5, 4]", "2, 4]"))
    vem_json("evolve", problem, "-o", series, "--end", 5)
    assert "it has passed the time 2, and not saved it" in caplog.text


def test_an_earlier_end_stays_in_the_series_alone(tmp_path):
    stated = vem.CahnHilliard(initial="0.2*cos(x)", contact_angle=80), meshgen.box((3, 1), (3, 1))
    first = vem.evolve(*stated, 1, tol=0.1, file=tmp_path / "u.pvd")
    run = vem.evolve(*stated, 2, tol=0.1, file=tmp_path / "u.pvd")
    assert run.times.tolist() == [0, 2] and [*listed(tmp_path / "u.pvd")] == [0, 1, 2]
    assert run.fields[0].x.tolist() == first.fields[0].x.tolist()  # with those of mu
    assert "mu" in meshgen.read(tmp_path / "u/u_0002.vtu").point_data


def test_a_notice_for_noise_on_a_saved_state(problem, vem_json, caplog):
    vem_json("evolve", problem, "-o", problem.with_name("u.pvd"))
    start = '"u/u_0003.vtu"\nnoise = 0.1'
    problem.write_text(PROBLEM.replace('"0.1 + 0.2*cos(pi*x/6)"', start))
    vem_json("evolve", problem)
    assert "the noise is added to a saved state" in caplog.text


def test_the_table_is_there_while_the_run_goes_on(tmp_path):
    ends = []
    space = fitted(box((5, 1, 1), (6, 1, 1)))

    def look(_):
        ends.append(pd.read_csv(tmp_path / "F.csv").time.max())

    vem.evolve(vem.CahnHilliard(noise=0.1), space, 2, [0, 1], csv=tmp_path / "F.csv", each=look)
    assert ends == [0, 1] and pd.read_csv(tmp_path / "F.csv").time.max() == 2


def test_points_integrals_and_confirm(problem, vem_json):
    asked = (
        '[define]\nc = "(1 + u)/2"\n[output]\npoints = [0, 0, 0]\nintegrals = { solute = "c" }\n'
    )
    problem.write_text(PROBLEM + asked)
    result = vem_json("evolve", problem, "--confirm", "--order", 3)
    first = result["history"][0]
    assert first["integrals"] == {"solute": pytest.approx(3.3)}
    mu = 0.3**3 - 0.3 + 0.2 * (np.pi / 6) ** 2
    assert first["points"] == [
        {"x": [0, 0, 0], "u": pytest.approx(0.3, abs=1e-3), "mu": pytest.approx(mu, rel=0.05)}
    ]
    numbers = result["confirm"]["numbers"]
    assert result["confirm"]["tol"] == 1e-3 and {"t = 4: free_energy", "t = 4: u(0, 0, 0)"} < {
        *numbers
    }
    assert 0 < abs(numbers["t = 4: free_energy"]["change"]) < 0.02


OWN = """[mesh]
family = "box"
size = [3.141592653589793, 1]
divisions = [4, 1]
[fields]
u = { space = "c0", order = 3 }
w = { space = "c0", order = 3 }
[equation]
weak = "dt(u)*test(u) + dot(grad(u), grad(test(u))) + (w - t*u)*test(w)"
[initial]
u = "cos(x)"
[time]
every = 0.5
end = 1
[output]
points = [[0, 0.5]]
values = { twice = "2*u" }
integrals = { "a, b" = "u^2", left = { of = "u", where = "xmin" } }
"""


def test_an_equation_of_ones_own(problem, vem_json, refused, capsys, caplog):
    problem.write_text(OWN)
    series, table = problem.with_name("u.pvd"), problem.with_name("F.csv")
    vem_json("evolve", problem, "-o", series, "--csv", table, "--end", 0.5)
    result = vem_json("evolve", problem, "-o", series, "--csv", table, "--confirm")
    assert "resuming" in caplog.text
    for row in result["history"]:
        t = row["time"]
        (point,) = row["points"]
        assert [point["u"], point["w"], point["twice"]] == pytest.approx(
            np.exp(-t) * np.array([1, t, 2]), abs=3e-3
        )
        known = {"a, b": np.pi / 2 * np.exp(-2 * t), "left": np.exp(-t)}
        assert row["integrals"] == pytest.approx(known, rel=5e-3)
    assert pd.read_csv(table).iloc[-1].to_dict() == pytest.approx(
        {"time": 1, **row["integrals"]}, 1e-5
    )
    saved = vem.read_solution(listed(series)[1])
    assert saved.parameter == {"t": 1} and saved.evaluate("w", [0, 0.5]) == pytest.approx(
        point["w"]
    )
    assert main(["evolve", str(problem)]) == 0 and "twice(0, 0.5)" in capsys.readouterr().out
    assert "for vem evolve" in refused("solve", problem)
    assert isinstance(vem.read_problem(problem)[0], vem.Equation)


def test_another_seed_is_another_run(tmp_path, caplog):
    space = fitted(box((5, 1, 1), (6, 1, 1)))
    for seed in 1, 2:
        mixture = vem.CahnHilliard(noise=0.1, seed=seed)
        vem.evolve(mixture, space, seed, tol=0.1, file=tmp_path / "u.pvd")
    assert "starts anew" in caplog.text and "the values of the noise" in caplog.text
