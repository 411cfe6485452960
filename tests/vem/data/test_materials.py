"""Coefficients and loads by region, by cell, from a file's arrays and from other solutions."""

import numpy as np
import pytest
from helpers import ORDERS, POLYNOMIALS, ROOT, box, cubes, fitted, mesh, two_halves, worst

import meshgen
import vem
from vem import Condition, InputError, Problem

# Under the moment 1 at its tip, a cantilever has u″ = 1 / c1.
BENT = [Condition("clamped", "x == 0"), Condition("free", "x == 2", moment=1), Condition("free")]
BENDS = "where(x < 1, x^2/100, 1/100 + (x - 1)/50 + (x - 1)^2/2)"


def in_steel(cells):
    return cells.geometry.cell_centroids[:, 0] < 1


@pytest.mark.parametrize("k", ORDERS)
def test_a_cantilever_of_two_materials_is_exact(k):
    space = fitted(two_halves(), k)
    by_cell = np.where(in_steel(space.mesh), 50, 1)
    for c1 in {"steel": 50, "wood": 1}, by_cell:
        solution = vem.solve(Problem(0, c1=c1, boundary=BENT), space)
        assert worst(solution, BENDS) < 1e-7 and not solution.notices()
    assert solution.estimate().error < 1e-6
    assert solution.energy() == pytest.approx((1 / 50 + 1) / 2)


@pytest.mark.parametrize(
    "c1",
    [
        "where(x < 1, 50, 1)",
        "1 + 49*(x <= 1)",
        {"STEEL": "50", "default": lambda x, y, z: 1 + 0 * x},
        [50, 50, 1, 1],
        "E",
        "sqrt(E^2)",
        "E^(kind/7)",
        "E * E^(2*x) / exp(2*x)",
        "E * sin(PI/2)",
        "2*'half E'",
        "where(kind == 7, 50, 1)",
        {"steel": "E", "wood": 1},
    ],
)
def test_the_ways_to_state_it_agree(c1):
    cells = two_halves()
    E = np.where(in_steel(cells), 50, 1)
    data = {"E": E, "half E": E / 2, "kind": 7 * in_steel(cells), "PI": E}
    assert (
        worst(vem.solve(Problem(0, c1=c1, boundary=BENT, data=data), fitted(cells)), BENDS) < 1e-9
    )


@pytest.mark.parametrize("k", ORDERS)
def test_lower_terms_and_the_load_by_region(k):
    """With the flux 1, −(c2 u′)′ + c3 u = f has a kink at the joint."""
    c2, c3, u = {"steel": 4, "wood": 1}, {"steel": 0, "wood": 3}, "where(x < 1, x/4, x - 3/4)"
    ends = [Condition("value", "x == 0"), Condition("free", "x == 2", shear=1), Condition("free")]
    problem = Problem({"steel": 0, "wood": "3*x - 9/4"}, c1=0, c2=c2, c3=c3, boundary=ends)
    solution = vem.solve(problem, vem.C0Space(two_halves(), k, condensed=k % 2))
    assert worst(solution, u) < 1e-8 and not solution.notices()
    assert solution.reactions() == pytest.approx(
        {"x == 0": -1, "x == 2": 0, "all": 0, "c3": -9 / 4}
    )
    if k == 2:
        assert 'Set the space to "c0"' in vem.solve(problem, fitted(two_halves())).notices()[0]


def test_the_estimate_sees_the_jumps_of_a_coefficient_that_differs_in_every_cell():
    cells, exact = cubes(6), "sin(2*x)*cos(y + z)"
    smooth = Problem.from_solution(exact, c1="exp(x + y + z)")
    by_cell = smooth.equation.c1(cells.geometry.cell_centroids)
    slope = "2*cos(2*x)*cos(y + z)*nx - sin(2*x)*sin(y + z)*(ny + nz)"
    clamp = Condition("clamped", g1=exact, g2=slope)
    solution = vem.solve(Problem(smooth.f.expression, c1=by_cell, boundary=clamp), fitted(cells))
    assert 0.6 < solution.estimate().error / solution.errors(exact)["H2"] < 1.7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"c1": {"steel": 1}}, r"c1: there is no entry for 'wood' .the regions: steel, wood"),
        ({"c1": {"steel": 1, "wod": 1}}, r"did you mean 'wood'. known: steel, wood"),
        ({"c3": {"steel": 0}}, "c3: there is no entry"),
        ({"c1": {"steel": 1, "Steel": 2, "wood": 1}}, "share cells"),
        ({"c1": {"steel": 1, "wood": 0}}, "c1 is 0 at .* must be positive"),
        ({"c2": {"steel": 1, "wood": "-x"}}, "c2 is -2 at"),
        ({"c1": {"steel": {"a": 1}}}, "cannot be a table"),
        ({"c1": np.ones(5)}, "5 values, but the mesh has 4 cells"),
        ({"c1": np.ones((4, 3))}, "one component"),
        ({"c1": [1, 1, np.nan, 1]}, r"c1 is not finite at \(1"),
        ({"c1": np.ma.masked_equal([1, 1, 2, 1], 2)}, "c1 is not finite"),
        ({"c1": [1j] * 4}, "real numbers"),
        ({"c1": "stifness", "data": {"stiffness": [1] * 4}}, "did you mean 'stiffness'"),
        ({"boundary": Condition("value", g1="T"), "data": {"T": [1] * 4}}, "Only the coefficients"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises(InputError, match=message):
        vem.solve(Problem(1, **options), fitted(two_halves()))


@pytest.mark.parametrize("options", [{"c1": "where(x < 1, 2, 1)"}, {"exact": "x^2*(x > 1)"}])
def test_no_data_are_derived_across_a_jump(options):
    with pytest.raises(InputError, match="across a jump"):
        Problem(**{"exact": "x^4", **options})


def test_the_coordinates_and_constants_keep_their_meaning(caplog):
    problem = Problem("x + e", data={"x": [5], "e": [7]})
    assert problem.f(np.ones(3)) == pytest.approx(1 + np.e) and "usual meaning" in caplog.text


@pytest.mark.parametrize("k", ORDERS)
def test_a_file_gives_a_load_by_vertex_and_a_coefficient_by_cell(k, tmp_path, vem_json):
    """c3 u = f for a linear u, with nothing to hold it."""
    cells = two_halves()
    u = cells.vertices @ [1, 2, 3]
    meshgen.write(cells, tmp_path / "m.vtu", {"T": u}, {"bed": [1.0, 2, 3, 4]})
    flags = "--c3", "bed", "--f", "bed*T", "--exact", "x + 2*y + 3*z", "--bc", "free", "--order", k
    assert vem_json("solve", tmp_path / "m.vtu", *flags)["L2"] < 1e-7


def test_values_by_vertex_stay_within_their_range():
    cells = box((1, 1, 1))
    steep = Problem(1, c1=[1e6] + [1] * 7).on(cells).equation.c1
    values = steep.in_cells(np.array([0]), np.random.default_rng(0).random((1, 99, 3)))
    assert values.min() == 1 and 1e5 < values.max() <= 1e6


@pytest.mark.parametrize("k", ORDERS)
def test_a_solution_is_a_load_boundary_data_and_a_reference(k):
    """u is harmonic and has no normal slope on z = 0, so −Δu + 2u = 2u."""
    u, space = "1 + x*y + x^2 - y^2", fitted(mesh("cvt", 2, "cube"), k)
    conditions = [Condition("free", "zmin"), Condition("value", g1="known")]
    for known in vem.interpolate(u, space), vem.interpolate(u, fitted(mesh("tetra", 24, "cube"))):
        problem = Problem("2*known", c1=0, c2=1, c3=2, boundary=conditions, data={"known": known})
        solution = vem.solve(problem, space, check=False)
        assert worst(solution, u) < 1e-7 and worst(solution, known) < 1e-7


def test_a_reference_solution_gives_the_errors_of_its_function():
    cubic, solution = POLYNOMIALS[3], vem.solve(Problem(1), fitted(mesh("random", 8, "cube")))
    reference = vem.interpolate(cubic, fitted(mesh("cvt", 9, "cube"), 3))
    assert solution.errors(reference) == pytest.approx(solution.errors(cubic), rel=1e-9)
    assert worst(solution, solution) < 1e-13


def test_a_solution_reaches_over_its_facets_but_no_further():
    ball = meshgen.read(ROOT / "examples/ball_coarse.msh")
    f = Problem(vem.interpolate("x*y", vem.C1Space(ball))).f
    x = np.random.default_rng(0).normal(size=(2000, 3))
    x /= np.linalg.norm(x, axis=1)[:, None]
    assert f(x) == pytest.approx(x[:, 0] * x[:, 1], abs=1e-10)
    with pytest.raises(InputError, match=r"whose mesh does not reach \(0, 0, 1.2\)"):
        f(np.array([0, 0, 1.2]))
