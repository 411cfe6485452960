"""Integrals, extremes, lines, pictures, and solutions that are saved and read again."""

import pickle

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from helpers import ORDERS, ROOT, box, cubes, fitted, mesh, moved, together, two_halves, worst

import meshgen
import vem
from meshgen.locate import Locator
from vem import Condition, InputError, Problem
from vem.plots.cutaway import cut_open

HILL = "1 - (x - 0.31)^2 - 2*(y - 0.62)^2 - 3*(z - 0.45)^2"


@pytest.mark.parametrize("k", ORDERS)
def test_the_integral_the_energy_and_the_extremes_of_a_quadratic(k):
    solution = vem.solve(Problem.from_solution(HILL), fitted(mesh("cvt", 3, "cube"), k))
    squares = 1 / 12 + (np.array([0.31, 0.62, 0.45]) - 0.5) ** 2
    assert solution.integral() == pytest.approx(1 - squares @ [1, 2, 3])
    assert solution.energy() == pytest.approx((4 + 16 + 36) / 2)
    low, high = solution.extremes()
    assert low.x == pytest.approx([1, 0, 1]) and low.u == pytest.approx(solution.evaluate(low.x))
    assert high.x == pytest.approx([0.31, 0.62, 0.45], abs=1e-3)
    assert high.u == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("k", ORDERS[2:])
def test_the_energy_includes_the_condensed_dofs(k):
    """A cantilever under the load 1 has ∫u = 1/20, which is twice its energy."""
    wall = [Condition("clamped", "xmin"), Condition("free")]
    summary = vem.solve(Problem(1, boundary=wall), fitted(box((1, 1, 1)), k)).summary()
    assert [summary["integral"], summary["energy"]] == pytest.approx([1 / 20, 1 / 40])


@pytest.mark.parametrize("name", ["tetra", "random"])
@pytest.mark.parametrize("seed", range(3))
def test_no_point_is_beyond_the_extremes(name, seed):
    rng = np.random.default_rng(seed)
    a, b, c, d = rng.uniform(-1, 1, 4)
    u = vem.interpolate(
        f"x*(x - 1)*(x - {a}) + {b}*y*(y - 1) + {c}*z*(z - {d})", fitted(mesh(name), 3)
    )
    low, high = u.extremes()
    values = u.evaluate(rng.random((3000, 3)), outside=np.nan)
    assert low.u <= np.nanmin(values) and np.nanmax(values) <= high.u
    assert u.evaluate([low.x, high.x]) == pytest.approx([low.u, high.u])


def test_the_overshoot_beside_a_clamp_is_no_extreme():
    low, high = vem.solve(Problem(1), fitted(cubes(5), 3)).extremes()
    assert low.u == 0 and high.x == pytest.approx([0.5] * 3, abs=0.01)


def test_a_line_is_saved_with_gaps_where_it_leaves_the_mesh(tmp_path, caplog):
    apart = together(cubes(1), moved(cubes(1), lambda x: x + [2, 0, 0]))
    line = vem.interpolate("x^2 + y", fitted(apart)).along([0, 1, 0], [3, 1, 0], 7)
    line.save(tmp_path / "u.csv")
    line.plot(tmp_path / "u.svg")
    table = pd.read_csv(tmp_path / "u.csv")
    assert [*table] == "s x y z u du_dx du_dy du_dz".split() and "1 of the line's 7" in caplog.text
    assert [*table.u] == pytest.approx([1, 1.25, 2, np.nan, 5, 7.25, 10], nan_ok=True)
    assert [*table.du_dx.dropna()] == pytest.approx([0, 1, 2, 4, 5, 6], abs=1e-12)
    assert "distance from" in (tmp_path / "u.svg").read_text("utf-8")


@pytest.mark.parametrize("axis", range(3))
def test_the_cut_shows_the_nearest_point_of_the_cells_that_are_left(axis):
    cells = mesh("random", 20, "cube")
    view = cut_open(cells, axis, 0.5)
    eye, rows = np.cross(*view.axes.T), np.arange(0, len(view.cells), 997)
    locator, x, shown = Locator(cells), view.points[rows], view.cells[rows]
    assert all(cell in own for cell, own in zip(shown, locator.holders(x), strict=True))
    on_the_way = locator((x[:, None] + np.geomspace(1e-4, 2, 30)[:, None] * eye).reshape(-1, 3))
    assert (on_the_way >= 0).any() and not np.isin(on_the_way, view.cells).any()


def test_the_picture_of_the_cut_has_colours_on_both_sides(tmp_path):
    vem.interpolate("x", fitted(cubes(2))).plot_cut(tmp_path / "u.png", "y=0.5")
    image = matplotlib.image.imread(tmp_path / "u.png")[..., :3]
    left, right = np.array_split(np.ptp(image, axis=2) > 0.2, 2, axis=1)
    assert left.mean() > 0.2 and right.mean() > 0.2


SPACES = [
    *(lambda m, k=k: vem.C1Space(m, k, "max-edge", "fitted") for k in (2, 3, 5)),
    lambda m: vem.C0Space(m, 4, condensed=True, stabilisation=2),
    lambda m: vem.C0Space(m, serendipity=True),
]


@pytest.mark.parametrize("space_on", SPACES)
def test_a_saved_solution_is_read_whole(space_on, tmp_path):
    space = space_on(two_halves())
    saved = vem.Solution(space, np.random.default_rng(0).normal(size=space.size))
    saved.save(tmp_path / "u.vtu")
    found = vem.read_solution(tmp_path / "u.vtu")
    assert np.array_equal(found.x, saved.x) and worst(found, saved) < 1e-9
    assert np.array_equal(found.space.mesh.interfaces["joint"], space.mesh.interfaces["joint"])


def test_a_solution_of_the_first_release_is_read_from_its_vertices(caplog):
    old = vem.read_solution(ROOT / "tests/promises/229f4fc/solution.vtu")
    now = vem.solve(*vem.read_problem(ROOT / "tests/promises/229f4fc/problem.toml"))
    assert old.vertex_gradients == pytest.approx(now.vertex_gradients, abs=1e-8)
    assert "holds no dofs" in caplog.text


def test_a_file_without_a_solution_or_with_another_mesh_is_refused(tmp_path):
    path = tmp_path / "u.vtu"
    meshgen.write(cubes(1), path)
    with pytest.raises(InputError, match="holds no solution"):
        vem.read_solution(path)
    vem.interpolate("x", fitted(cubes(1))).save(path)
    fields = path.read_text().split("FieldData")[1]
    meshgen.write(moved(cubes(1), lambda x: 2 * x), path)
    before, _, after = path.read_text().split("FieldData")
    path.write_text("FieldData".join([before, fields, after]))
    with pytest.raises(InputError, match="mesh was changed"):
        vem.read_solution(path)


def test_a_pickle_keeps_the_results_and_an_interpolant_has_no_forces():
    solution = vem.solve(Problem({"steel": 1, "wood": 2}), fitted(two_halves()), check=False)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.summary() == pytest.approx(solution.summary()) and copy.load() == pytest.approx(3)
    with pytest.raises(InputError, match="only a result of solve"):
        vem.interpolate("x", solution.space).reactions()
