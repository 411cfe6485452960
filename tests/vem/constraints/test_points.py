"""Point loads and supports."""

import numpy as np
import pytest
from helpers import ORDERS, POLYNOMIALS, ROOT, box, cubes, fitted, imbalance, mesh, shuffled, worst

import meshgen
import vem
from vem import Condition, InputError, Load, Problem, Support

PLATE = [Condition("symmetry", "zmin or zmax"), Condition("free")]


@pytest.mark.parametrize("k", ORDERS)
def test_a_force_does_the_work_of_its_point(k):
    """Inside a cell, and on a face, an edge and a vertex. The body floats on c3 = 1."""
    space, rng = fitted(box((2, 1, 1)), k), np.random.default_rng(k)
    x = np.array([rng.random(3), [0.5, 0.3, 0.6], [0.5, 0, 0.2], [0.5, 1, 1]])
    loads = [Load(at, force) for at, force in zip(x, [1, -2, 3, 4], strict=True)]
    solution = vem.solve(Problem(loads=loads, c3=1, boundary="free"), space, check=False)
    assert solution.load() == pytest.approx(6)
    assert solution.integral() == pytest.approx(6) and imbalance(solution) < 1e-9
    mass = vem.operator(space, c3=1)
    for axis, name in enumerate("xyz"):  # testing with x gives ∫ u x = Σ force · x
        v = vem.interpolate(name, space).x
        assert v @ (mass @ solution.x) == pytest.approx(x[:, axis] @ [1, -2, 3, 4])


@pytest.mark.parametrize("k", ORDERS)
def test_a_plate_on_three_legs_twists(k):
    """Kirchhoff's u = xy/2. In three dimensions a leg also dents it, within about one cell."""
    t, legs = 0.01, Support([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    problem = Problem(loads=Load([1, 1, t], t), supports=legs, boundary=PLATE)
    solution = vem.solve(problem, fitted(box((3, 3, 1), (1, 1, t)), k))
    assert solution.evaluate([[1, 1, 0], [0.5, 0.5, 0]]) == pytest.approx([1 / 2, 1 / 8], rel=0.01)
    assert [*solution.reactions().values()] == pytest.approx([0, 0, t, -t, -t], abs=1e-6 * t)


def greens_function(x, at, terms=60):
    """Of the simply supported unit cube, by its sine series."""
    i = np.arange(1, terms) * np.pi
    factors = np.sin(np.outer(x, i)) * np.sin(np.outer(at, i))
    return 8 * np.einsum(
        "i,j,k,ijk", *factors, (i[:, None, None] ** 2 + i[:, None] ** 2 + i**2) ** -2
    )


@pytest.mark.parametrize("k", ORDERS)
@pytest.mark.parametrize("at", [(0.5, 0.5, 0.5), (0.3, 0.4, 0.55)])
def test_a_supported_cube_has_its_greens_function(at, k):
    """Away from the force the error is of order h², and under it of order h."""
    n, x = {2: 8, 3: 5}.get(k, 4), (0.8, 0.7, 0.3)
    solution = vem.solve(
        Problem(loads=Load(at, 1), boundary="value"), fitted(cubes(n), k), check=False
    )
    assert solution.evaluate(x) == pytest.approx(greens_function(x, at), rel=2 / n**2)
    assert 2 * solution.energy() == pytest.approx(greens_function(at, at), rel=2 / n)
    assert imbalance(solution) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("k", ORDERS)
def test_a_clamped_ball_has_its_greens_function(k):
    ball = meshgen.read(ROOT / "examples/ball_coarse.msh")
    problem = Problem(0, loads=Load([0, 0, 0], 1), exact="(1 - hypot(x, y, z))^2/(16*pi)")
    solution = vem.solve(problem, fitted(ball, k))
    # The facets lie about h²/8 inside the sphere, and ∫u has the fourth power of the radius.
    assert solution.integral() == pytest.approx(1 / 120, rel=ball.h**2 / 2)
    assert solution.evaluate([0.5, 0, 0]) == pytest.approx(1 / (64 * np.pi), rel=ball.h**2 / 2)
    assert 0.6 < solution.estimate().error / solution.errors()["H2"] < 1.7


@pytest.mark.parametrize("seed", range(3))
def test_two_points_deflect_each_other_alike(seed):
    space, (a, b) = (
        fitted(mesh("random", 20, "cube"), 2 + seed % 2),
        np.random.default_rng(seed).random((2, 3)),
    )
    at_a, at_b = (vem.solve(Problem(loads=Load(x, 1)), space, check=False) for x in (a, b))
    assert at_a.evaluate(b) == pytest.approx(at_b.evaluate(a), rel=1e-8)


def test_a_force_between_cells_does_not_depend_on_their_numbers():
    problem, (other, number) = Problem(loads=Load([0.5, 0.5, 0.3], 1)), shuffled(cubes(4), 0)
    first, second = (vem.solve(problem, fitted(m), check=False) for m in (cubes(4), other))
    assert second.vertex_values[number] == pytest.approx(first.vertex_values, abs=1e-13)


@pytest.mark.parametrize("n", [1, 2])
def test_a_mesh_that_cannot_show_a_force_gets_a_notice(n):
    solution = vem.solve(Problem(loads=Load([0.4, 0.5, 0.5], 1)), fitted(cubes(n)))
    assert "too coarse for the point load" in solution.notices()[0]


def test_a_force_on_a_clamp_goes_straight_to_its_reaction(caplog):
    loads = Load([[0, 0.3, 0.4], [0.5, 0.5, 1]], 2)
    solution = vem.solve(Problem(loads=loads), fitted(cubes(2), 3))
    assert not solution.x.any() and solution.reactions() == {"all": pytest.approx(-4)}
    assert "bends nothing" in caplog.text


@pytest.mark.parametrize("k", ORDERS)
def test_supports_anywhere_pass_the_patch_test(k):
    cells = mesh("cvt", 3, "cube")
    x = [*np.random.default_rng(k).random((4, 3)), cells.vertices[5], [0.3, 0.4, 0]]
    problem = Problem(exact=POLYNOMIALS[min(k, 4)], boundary="free", supports=Support(x))
    solution = vem.solve(problem, fitted(cells, k))
    assert worst(solution) < 1e-7
    assert [*solution.reactions().values()] == pytest.approx([0] * 7, abs=1e-6)


@pytest.mark.parametrize("k", ORDERS)
def test_a_support_is_a_force_that_holds_its_point(k):
    space, x = fitted(box((2, 1, 1)), k), [[0.8, 0.3, 0.6], [0.2, 0.5, 0.5]]
    wall = [Condition("clamped", "xmin"), Condition("free")]
    held = vem.solve(Problem(1, boundary=wall, supports=Support(x, 0.01)), space, check=False)
    forces = [*held.reactions().values()][2:]
    loads = [Load(at, force) for at, force in zip(x, forces, strict=True)]
    pushed = vem.solve(Problem(1, boundary=wall, loads=loads), space, check=False)
    assert pushed.vertex_values == pytest.approx(held.vertex_values, abs=1e-9)
    assert pushed.reactions()["xmin"] == pytest.approx(held.reactions()["xmin"])
    if k < 4:  # then values are seen through the same projection
        assert held.evaluate(x) == pytest.approx(0.01)


def test_many_supports_do_not_stall_the_iteration():
    space, x = (
        fitted(mesh("tetra", 750, "cube")),
        np.random.default_rng(0).uniform(0.1, 0.9, (40, 3)),
    )
    plain, held = (
        vem.solve(Problem(1, supports=s), space, "cg", check=False) for s in ([], Support(x))
    )
    assert held.statistics["iterations"] < 3 * plain.statistics["iterations"]
    assert held.evaluate(x) == pytest.approx(0, abs=1e-15) and imbalance(held) < 1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loads": Load([1, 1, 1.1], 1)}, r"outside the mesh; the nearest vertex is \(1, 1, 1\)"),
        ({"loads": Load([1, 1], 1)}, "has 2 coordinates, but the mesh has the dimension 3"),
        ({"loads": Load([1], 1)}, "the point of load 1 must be 2 or 3 finite numbers"),
        ({"loads": Load([1, 1, 1], np.inf)}, "not a finite"),
        ({"loads": [([1, 1, 1], 1)]}, "expected a vem.Load"),
        ({"loads": Load([0.5] * 3, 1), "c1": 0, "c2": 1}, "second order, and a point load"),
        ({"supports": Support([0.5] * 3), "c1": 0, "c2": 1}, "second order, and a point cannot"),
        ({"supports": Support([0, 0.2, 0.3])}, "lies on the clamped condition on 'all'"),
        ({"supports": Support([[0.3] * 3] * 2)}, r"at \(0.3, 0.3, 0.3\) is given twice"),
        ({"supports": Support(np.eye(3)), "boundary": "free"}, r"slope \(1, 1, 1\)"),
        ({"supports": Support(np.eye(3)[:2]), "boundary": PLATE}, r"slope \(1, 1, 0\)"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises(InputError, match=message):
        vem.solve(Problem(1, **options), fitted(cubes(2)))
