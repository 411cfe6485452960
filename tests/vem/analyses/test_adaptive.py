"""Solving to a tolerance: it is reached or the failure is plain, and the problem stays the same."""

import json
import pickle

import numpy as np
import pytest
from helpers import FAMILIES, KNOWN, ROOT, box, cubes, fitted, mesh

import meshgen
import vem
from meshgen.refinement import descend
from vem import Condition, Problem, ToleranceError
from vem.analyses.adaptive import loop as adaptive
from vem.analyses.adaptive.marking import doerfler
from vem.analyses.adaptive.transfer import transferred
from vem.analyses.static.solving import solve_from
from vem.cli import main


def peak(sharpness):
    return f"exp(-{sharpness}*((x - 0.45)^2 + (y - 0.4)^2 + (z - 0.62)^2))"


def last(problem, space, max_dofs, **options):
    with pytest.raises(ToleranceError, match=f"max_dofs = {max_dofs}") as failure:
        vem.adapt(problem, space, 1e-6, max_dofs, **options)
    return failure.value.solution


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_a_peak_gets_its_tolerance_with_a_third_of_the_dofs_of_even_cubes(family):
    problem, steps = Problem(exact=peak(300)), []
    u = vem.adapt(problem, fitted(mesh(family, 27, "cube")), 0.4, each=steps.append)
    assert u is steps[-1] and u.estimate().error <= 0.4 < steps[-2].estimate().error
    assert 0.6 < u.estimate().error / u.errors()["H2"] < 1.7
    even = fitted(cubes(int(np.cbrt(3 * u.space.dofs / 4))))
    assert even.dofs >= 3 * u.space.dofs
    assert vem.solve(problem, even).errors()["H2"] > u.errors()["H2"]


def test_a_second_order_problem_in_the_c0_space():
    space = vem.C0Space(cubes(3), condensed=True, stabilisation="fitted")
    u = vem.adapt(Problem(exact=peak(50), c1=0, c2=1), space, 0.2)
    assert u.space.condensed and 0.6 < u.estimate().error / u.errors()["H1"] < 1.7


def test_a_mesh_that_is_fine_enough_stays():
    space = fitted(cubes(4))
    assert vem.adapt(Problem(exact="sin(x*y*z)"), space, 0.9).space is space


@pytest.mark.parametrize("order", [2, 3])
def test_too_few_cells_are_not_trusted(order):
    """One cube has the estimate 0 here, and an error above 50 %."""
    u = vem.adapt(Problem(exact="sin(3*x)*sinh(3*y)"), fitted(cubes(1), order), 0.4)
    assert u.errors()["H2"] < 0.4 / 0.6


def test_a_load_that_the_quadrature_misses_is_found():
    """It carries half of the force, and the first estimate is within the tolerance."""
    problem = Problem(f"1 + (3000/pi)^1.5 * {peak(3000)}", boundary="value")
    space = fitted(cubes(3))
    first = vem.solve(problem, space, check=False)
    assert first.load() < 1.2 and first.estimate().error < 0.7
    assert vem.adapt(problem, space, 0.7).load() == pytest.approx(2, rel=0.05)


def test_a_peak_far_from_every_vertex_has_finite_errors():
    u = vem.interpolate(peak(4000), fitted(cubes(1)))
    assert u.errors()["H2"] == pytest.approx(1)


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_solver():
    problem = Problem(loads=vem.Load([0.5, 0.5, 0.5], 1))
    by_cg, direct = (last(problem, fitted(cubes(4)), 2000, solver=s) for s in ("cg", "direct"))
    assert 1500 < direct.space.dofs <= 2000
    assert by_cg.x == pytest.approx(direct.x, abs=1e-10)


def test_doerfler_marks_the_fewest_cells_and_equal_ones_alike():
    squares = np.array([1, 60, 2, 15, 15 * (1 - 1e-9), 7])
    assert doerfler(squares, 0, 1, 3).tolist() == [0, 2, 0, 1, 1, 0]
    assert doerfler(squares, 95, 1, 3).tolist() == [0, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("order", [2, 4])
def test_a_solve_starts_from_the_one_before(order):
    """A polynomial is carried over exactly, so CG has nothing left to do."""
    problem = Problem(exact="x^2 + y*z", supports=vem.Support([0.3, 0.4, 0.6]))
    u = vem.solve(problem, fitted(mesh("cvt", 14, "cube"), order))
    lineage = descend(u.space.mesh, np.ones(14, int))
    space = u.space.on(lineage.fine)
    start = transferred(u._pieces, space, lineage.cells)
    assert start == pytest.approx(vem.interpolate("x^2 + y*z", space).x, abs=1e-10)
    cold, warm = (solve_from(x, problem, space, "cg", 1e-5) for x in (None, start))
    assert warm.statistics["iterations"] == 0 < cold.statistics["iterations"]


def test_arrays_keep_the_values_of_the_first_mesh():
    """Two materials in a row, and a load that is linear in x."""
    bar = box((2, 2, 2))
    stiff = np.where(bar.geometry.cell_centroids[:, 0] < 0.5, 1.0, 5.0)
    by_arrays = Problem("1 + g", c1=stiff, data={"g": bar.vertices[:, 0]})
    by_formulas = Problem("1 + x", c1="where(x < 0.5, 1, 5)")
    first, second = (last(p, fitted(bar), 1500, check=False) for p in (by_arrays, by_formulas))
    assert first.load() == pytest.approx(1.5)
    assert first.x == pytest.approx(second.x, abs=1e-12)


def test_conditions_stay_on_the_faces_of_the_first_mesh(caplog):
    """On small faces `x < 0.1` would clamp a strip of the sides too."""
    conditions = [Condition("clamped", "x < 0.1"), Condition("value", "interior and x == 0.5")]
    u = last(Problem(1, boundary=conditions), fitted(box((2, 2, 2))), 3000)
    x = u.space.mesh.vertices[:, 0]
    assert ((u.vertex_values == 0) == np.isin(x, [0, 0.5])).all() and (x[x > 0] < 0.2).any()
    assert caplog.text.count("20 boundary faces have no condition") == 1
    assert caplog.text.count("have no condition") == 1
    assert "stays on the faces that it selects on the first mesh" in caplog.text


def test_a_failing_step_leaves_the_one_before():
    """c1 is negative at one point, which refinement makes a vertex."""
    problem = Problem(1, c1="1 - 2*(hypot(x - 0.25, hypot(y - 0.25, z - 0.25)) < 1e-6)")
    with pytest.raises(ToleranceError, match="not reached: c1") as failure:
        vem.adapt(problem, fitted(cubes(2)), 0.01, 10_000)
    again = pickle.loads(pickle.dumps(failure.value))
    assert again.solution.estimate().error == failure.value.solution.estimate().error > 0.01


@pytest.mark.parametrize("c1, limit", [(1, 1000), ("1 + x", 500)])
def test_the_default_limit_follows_the_memory(c1, limit, monkeypatch):
    monkeypatch.setattr(adaptive, "free_memory", lambda: 1000 * adaptive.BYTES_A_DOF[2])
    with pytest.raises(ToleranceError, match=f"max_dofs = {limit}"):
        vem.adapt(Problem(1, c1=c1), fitted(cubes(3)), 0.01, check=False)


def ball():
    return meshgen.read(ROOT / "examples/ball_coarse.msh")


@pytest.mark.slow
def test_the_facets_of_a_clamped_ball_are_named_with_their_share(caplog):
    u = vem.adapt(Problem(1), fitted(ball(), 3), 0.1)
    true = 1 - u.integral() / (4 * np.pi / 1575)
    said = float(caplog.text.partition("change the energy by about ")[2].partition("%")[0])
    assert said / 100 == pytest.approx(true, rel=0.25)
    caplog.clear()
    vem.adapt(Problem(1, feature_angle=0), fitted(ball(), 3), 0.1)
    assert "facets" not in caplog.text


def test_a_supported_ball_does_not_drift_to_the_polyhedron():
    with pytest.raises(ToleranceError, match="facets of the curved boundary") as failure:
        vem.adapt(Problem(1, boundary="value"), fitted(ball()), 0.01, check=False)
    assert failure.value.solution.evaluate([0, 0, 0]) == pytest.approx(1 / 24, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("order", [2, 3])
def test_the_estimate_sees_the_corners_of_a_supported_octagon(order):
    """The squared error is about the share of ∫ f u that is lacking. ∫ u is by two C⁰ solves."""
    problem, space = vem.read_problem(KNOWN / "octagon_supported/problem.toml")
    sides = [Condition("value", "abs(nz) < 0.5"), Condition("free")]
    u = 1
    for _ in range(2):
        u = vem.solve(Problem(u, c1=0, c2=1, boundary=sides), vem.C0Space(space.mesh, 3))
    ours = vem.solve(problem, fitted(space.mesh, order), check=False)
    assert 0.6 < ours.estimate().error / np.sqrt(1 - ours.integral() / u.integral()) < 1.7


def test_the_command_reports_each_step_and_defaults_to_fitted(tmp_path, capsys):
    meshgen.write(cubes(3), tmp_path / "cubes.vtu")
    words = ["solve", tmp_path / "cubes.vtu", "--f", 1, "--tol", 0.5, "-o", tmp_path / "u.vtu"]
    assert main([*map(str, words), "--json"]) == 0
    output = capsys.readouterr()
    result, saved = json.loads(output.out), vem.read_solution(tmp_path / "u.vtu")
    assert result["reached"] and result["estimate"] <= 0.5 < result["steps"][0]["estimate"]
    assert output.err.count("estimate") == len(result["steps"])
    assert (saved.space.dofs, saved.space.stabilisation) == (result["dofs"], "fitted")


def test_at_max_dofs_the_command_saves_its_result_and_fails(tmp_path, capsys):
    """The boundary layers are never resolved, and yet u comes right."""
    words = ["solve", KNOWN / "boundary_layer/problem.toml", "--tol", 0.1, "--max-dofs", "3e3"]
    assert main([*map(str, words), "-o", str(tmp_path / "u.vtu"), "--json"]) == 1
    output = capsys.readouterr()
    result = json.loads(output.out)
    assert "the tolerance 0.1 was not reached" in output.err and not result["reached"]
    assert result["points"][0]["u"] == pytest.approx(0.12495, rel=0.02)
    assert vem.read_solution(tmp_path / "u.vtu").space.dofs == result["dofs"] <= 3000


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--tol", 5], "0.1 does for 10 %"),
        (["--tol", "nan"], "between 0 and 1"),
        (["--tol", 0.1, "--max-dofs", -3], "a number of dofs"),
        (["--max-dofs", 1000], "give tol too"),
    ],
)
def test_bad_requests(flags, message, refused):
    assert message in refused("solve", KNOWN / "boundary_layer/problem.toml", *flags)
