"""A second solve finds errors of small problems that nothing else shows."""

import pickle
import re

import numpy as np
import pytest
from helpers import box, fitted, moved

import vem
from vem import Condition, Problem
from vem.estimate import next_order
from vem.estimate.next_order import Change, revised
from vem.estimate.notices import Suspicion
from workflow.studies.sweep import run
from workflow.studies.sweep.plates import rhombus, sector

FACES = Condition("normal", ["zmin", "zmax"])
PLATE = Problem(1, boundary=[FACES, Condition("clamped")])
TRIANGLES = moved(rhombus(30, 8, is_halved=True), lambda x: x * [1, 1, 0.01])


def stated(notice):
    return float(re.search(r"change by (?:up to )?([\d.]+)%", notice)[1]) / 100


@pytest.mark.slow
@pytest.mark.parametrize("seed", [20345, 30015, 30061, 30181, 60371])
def test_the_change_is_about_the_error(seed):
    row = run.measure(run.draw(seed))
    assert row["error"] > 0.05
    assert row["error"] / 2 < stated(row["notices"]) < 2 * row["error"]


def test_the_remedy_works():
    u, v, right = (vem.solve(PLATE, fitted(TRIANGLES, k), check=False) for k in (2, 3, 5))
    centre = TRIANGLES.vertices.mean(axis=0)
    assert u.evaluate(centre) > 1.05 * right.evaluate(centre)
    assert "raise the order" in u.notices()[0]
    assert v.evaluate(centre) == pytest.approx(right.evaluate(centre), rel=0.01) and not v.notices()


def test_an_eigenvalue_that_changes():
    row = run.measure(run.draw(30158))
    assert row["error"] > 0.05 and "at order 5 the eigenvalues change" in row["notices"]


def test_a_suspicion_that_it_refutes(monkeypatch):
    case = run.draw(20247)
    row = run.measure(case)
    assert row["error"] < 0.01 and not row["notices"]
    monkeypatch.setattr(next_order, "MOST_DOFS", 0)
    assert "single layer" in run.measure(case)["notices"]


@pytest.mark.parametrize(
    ("before", "change", "after"),
    [
        ([], 0.02, []),
        ([], 0.04, ["changed"]),
        ([Suspicion("long")], 0.01, []),
        ([Suspicion("long")], 0.02, ["long"]),
        ([Suspicion("long")], 0.04, ["long"]),
        ([Suspicion("long"), "singular"], 0, ["long", "singular"]),
    ],
)
def test_the_verdicts(before, change, after):
    found = revised(before, fitted(box((2, 2, 2))), 0.2, lambda _: Change(change, "changed"))
    assert found == after and all(type(notice) is str for notice in found)


def test_only_a_small_and_doubtful_problem_is_solved_again():
    def order(cells, estimate, k=2):
        return revised([], fitted(cells, k), estimate, lambda space: Change(1, str(space.order)))

    assert order(box((3, 3, 3)), 0.2) == ["3"]
    assert order(box((1, 1, 1)), 0.2, 6) == ["5"]
    assert order(box((3, 3, 3)), 0.001) == []
    assert order(box((3, 3, 3), (1, 1, 10)), 0.001) == ["3"]
    assert order(box((12, 12, 12)), 0.2) == []


def test_it_is_solved_again_once_and_only_for_the_notices(monkeypatch):
    asked = []
    monkeypatch.setattr(next_order, "_second_opinion", lambda *both: asked.append(both))
    u = vem.solve(PLATE, fitted(TRIANGLES), check=False)
    assert not asked
    assert u.notices() == u.notices() == [] and len(asked) == 1


def test_it_repeats_no_warning(caplog):
    idle = vem.Load((0, 0, 0), 1e-9)
    u = vem.solve(Problem(1, boundary=[FACES, Condition("clamped")], loads=idle), fitted(TRIANGLES))
    assert caplog.text.count("bends nothing") == 1 and stated(u.notices()[0]) > 0.05


def test_a_refused_order_is_no_failure():
    planes = Condition("normal", "abs(nz) > 0.5 or x == 0 or y == 0")
    problem = Problem(1, boundary=[planes, Condition("value")])
    cells = moved(sector(90, 6), lambda x: x * [1, 1, 0.1])
    with pytest.raises(vem.InputError):
        vem.solve(problem, fitted(cells, 4))
    assert revised([], fitted(cells, 3), 1, lambda space: vem.solve(problem, space)) == []


def test_results_still_pickle_with_a_function_for_data():
    problem = Problem(lambda x, y, z: 1 + x, density=lambda x, y, z: 1 + y)
    space = fitted(box((3, 3, 3)))
    u, modes = vem.solve(problem, space), vem.modes(problem, space, 1)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(u)).x, u.x)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(modes))[0].x, modes[0].x)
