"""Springs, conditions on interior surfaces, free bodies, and the reactions of them all."""

import numpy as np
import pytest
from helpers import (
    MIXED,
    ORDERS,
    POLYNOMIALS,
    ROOT,
    box,
    cubes,
    fitted,
    imbalance,
    mesh,
    moved,
    together,
    two_halves,
    worst,
)

import meshgen
import vem
from vem import Condition, InputError, Load, Problem, Support
from vem.data.selectors import select

FREE = Condition("free")


@pytest.mark.parametrize("k", ORDERS)
def test_a_beam_on_springs(k):
    """With the moment 1 at both ends, and the force 3 on one: u = x(x − 1)/2 + 3(1 − x)/2."""
    ends = [
        Condition("free", "xmin", spring=2, moment=1, shear=3),
        Condition("free", "xmax", spring=5, moment=1),
    ]
    solution = vem.solve(Problem(0, boundary=[*ends, FREE]), fitted(mesh("cvt", 2, "cube"), k))
    assert worst(solution, "x*(x - 1)/2 + 3*(1 - x)/2") < 1e-7
    assert solution.reactions() == pytest.approx({"xmin": -3, "xmax": 0, "all": 0}, abs=1e-7)
    assert solution.energy() == pytest.approx((1 + 2 * 1.5**2) / 2)


@pytest.mark.parametrize("k", ORDERS)
def test_springs_pass_the_patch_test(k):
    cells, u, robin = mesh("random", 2), POLYNOMIALS[min(k, 4)], Condition("free", spring="2 + nx")
    assert worst(vem.solve(Problem(exact=u, boundary=robin), fitted(cells, k))) < 1e-7
    second = Problem(exact=u, c1=0, c2=1, boundary=robin)
    assert worst(vem.solve(second, vem.C0Space(cells, k, serendipity=k == 2))) < 1e-7


def test_a_stiff_spring_is_a_support():
    stiff, held = (
        vem.solve(Problem(1, boundary=[condition, FREE]), fitted(box((4, 1, 1)), 4))
        for condition in (
            Condition("free", "xmin or xmax", spring=1e9),
            Condition("value", "xmin or xmax"),
        )
    )
    assert stiff.evaluate([0.5] * 3) == pytest.approx(5 / 384, rel=1e-6)
    assert stiff.reactions() == pytest.approx(held.reactions())


@pytest.mark.parametrize("k", ORDERS)
def test_an_interior_clamp_takes_its_slope_along_x(k):
    """Each half is a cantilever, under its own moment."""
    conditions = [
        Condition("clamped", "joint", g1="y", g2=2),
        Condition("free", "x == 0 or x == 2", moment="1 + x"),
        FREE,
    ]
    solution = vem.solve(Problem(0, boundary=conditions), fitted(two_halves(), k))
    assert worst(solution, "y + 2*(x - 1) + where(x < 1, 1, 3)*(x - 1)^2/2") < 1e-7
    assert solution.estimate().error < 1e-6


@pytest.mark.parametrize("k", ORDERS[1:])
def test_a_beam_over_a_knife_edge(k):
    """Clamped at 0, held at 1 and pushed at 2, u is cubic on each side."""
    conditions = [
        Condition("clamped", "x == 0"),
        Condition("simply supported", "joint"),
        Condition("free", "x == 2", shear=1),
        FREE,
    ]
    solution = vem.solve(Problem(0, boundary=conditions), fitted(two_halves(), k))
    u = "where(x < 1, (x^3 - x^2)/4, (x - 1)/4 + (x - 1)^2/2 - (x - 1)^3/6)"
    assert worst(solution, u) < 1e-7
    assert [*solution.reactions().values()] == pytest.approx([1.5, -2.5, 0, 0])


def test_at_order_2_two_spans_converge_to_their_reactions():
    held = [Condition("value", where) for where in ("xmin or xmax", "interior and x == 1")]
    solution = vem.solve(Problem(1, boundary=[*held, FREE]), fitted(box((16, 1, 1), (2, 0.1, 0.1))))
    shares = np.array([*solution.reactions().values()]) / -solution.load()
    assert shares == pytest.approx([3 / 8, 5 / 8, 0], abs=1 / 8**2)


@pytest.mark.parametrize("k", ORDERS)
def test_loads_and_springs_on_an_interior_surface(k):
    """The moment 1 bends one half, and the spring carries the force."""
    conditions = [
        Condition("normal", "x == 0"),
        Condition("free", "joint", shear=6, spring=2, moment=1),
        FREE,
    ]
    solution = vem.solve(Problem(0, boundary=conditions), fitted(two_halves(), k))
    assert worst(solution, "3 + where(x < 1, (x^2 - 1)/2, x - 1)") < 1e-7
    assert solution.reactions()["joint"] == pytest.approx(-6)


@pytest.mark.parametrize("kind", ["clamped", "value", "normal", "free"])
def test_crossing_interior_surfaces_pass_the_patch_test(kind):
    inside = Condition(
        kind, "interior and (x == 0.5 or y == 0.5)", spring=1 if kind == "free" else None
    )
    problem = Problem(exact=POLYNOMIALS[3], boundary=[inside, *MIXED])
    assert worst(vem.solve(problem, fitted(cubes(2), 3))) < 1e-9


def test_the_normal_of_a_closed_surface_points_outwards():
    cells = box((3, 3, 3), (3, 3, 3))
    named = meshgen.Mesh(
        cells.vertices, cells.faces, cells.cells, interfaces={"core": cells.cells[13]}
    )
    outward = "nx*(x - 1.5) + ny*(y - 1.5) + nz*(z - 1.5)"
    problem = Problem(0, boundary=[Condition("free", "core", shear=outward), Condition("clamped")])
    assert vem.solve(problem, fitted(named), check=False).load() == pytest.approx(3)


@pytest.mark.parametrize(
    ("where", "outer", "inner"),
    [
        ("middle", 0, 4),
        ("middle and y < 0.5", 0, 2),
        ("not middle", 24, 0),
        ("middle or nz > 0", 4, 4),
        ("x == 0.5", 0, 0),
        ("interior", 0, 12),
        ("interior and not middle", 0, 8),
        ("interior and z == 0.5 or z > 0.9", 4, 4),
        ("both", 4, 0),
        ("both and interior", 0, 4),
    ],
)
def test_interior_faces_are_chosen_only_by_name(where, outer, inner):
    cube = cubes(2)
    x = cube.geometry.face_centroids[:, 0].round(9)
    names = {"middle": np.flatnonzero(x == 0.5), "both": np.flatnonzero((x == 0) | (x == 0.5))}
    cube = meshgen.Mesh(cube.vertices, cube.faces, cube.cells, interfaces=names)
    is_inner = cube.face_cells[select(cube, where), 1] >= 0
    assert [(~is_inner).sum(), is_inner.sum()] == [outer, inner]


@pytest.mark.parametrize("k", ORDERS)
def test_a_pure_neumann_problem_has_the_solution_of_zero_mean(k):
    cells = mesh("cvt", 2, "cube")
    flux = [Condition("free", "xmax", shear=2), FREE]
    heat = Problem(-2, c1=0, c2=1, boundary=flux, zero_mean=True)
    assert worst(vem.solve(heat, vem.C0Space(cells, k, condensed=k % 2)), "x^2 - 1/3") < 1e-8
    # A free body can also tilt: Legendre's polynomial is orthogonal to that too.
    bent = Problem(0, boundary=[Condition("free", "xmin or xmax", moment=2), FREE], zero_mean=True)
    assert worst(vem.solve(bent, fitted(cells, k)), "x^2 - x + 1/6") < 1e-7


def test_each_piece_gets_its_own_mean_and_a_held_one_keeps_it():
    pieces = together(*(moved(cubes(2), lambda x, i=i: x + [2 * i, 0, 0]) for i in range(3)))
    conditions = [
        Condition("value", "x == 0", g1=5),
        Condition("free", "xmin or xmax", shear="nx"),
        FREE,
    ]
    problem = Problem(0, c1=0, c2=1, boundary=conditions, zero_mean=True)
    solution = vem.solve(problem, vem.C0Space(pieces))
    assert worst(solution, "where(x < 1.5, 5 + x, where(x < 3.5, x - 2.5, x - 4.5))") < 1e-9


def test_a_body_on_one_support_keeps_it_and_does_not_tilt():
    problem = Problem(1, boundary="free", supports=Support([0.5] * 3), zero_mean=True)
    solution = vem.solve(problem, fitted(cubes(3)), check=False)
    corners = solution.evaluate(np.indices((2, 2, 2)).reshape(3, -1).T)
    assert corners == pytest.approx(corners[0]) and corners[0] > 0
    assert solution.evaluate([0.5] * 3) == pytest.approx(0, abs=1e-13)
    assert solution.reactions()["support (0.5, 0.5, 0.5)"] == pytest.approx(-1)


def test_a_slight_imbalance_is_corrected_and_said(caplog):
    problem = Problem("cos(pi*x) + 1e-4", c1=0, c2=1, boundary="free", zero_mean=True)
    solution = vem.solve(problem, vem.C0Space(box((4, 1, 1)), 4))
    assert "0.0157 % of it is out of balance" in caplog.text
    assert solution.errors("cos(pi*x)/pi^2")["L2"] < 1e-4


def test_a_load_that_balances_on_a_ball_is_taken_on_its_facets(caplog):
    space = vem.C0Space(meshgen.read(ROOT / "examples/ball_coarse.msh"))
    heat = {"c1": 0, "c2": 1, "boundary": Condition("free", shear=-1), "zero_mean": True}
    centre = vem.solve(Problem(3, **heat), space).evaluate([0, 0, 0])
    assert centre == pytest.approx(3 / 10, rel=space.mesh.h**2 / 4)
    assert "out of balance" in caplog.text
    with pytest.raises(InputError, match="not compatible"):
        vem.solve(Problem(3.5, **heat), space)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"f": 3, "zero_mean": True}, "not compatible.*sums to 3, and 100 % of it"),
        ({"f": "x - 0.5", "zero_mean": True}, "not compatible.*net moment"),
        ({"loads": Load([0.2] * 3, 2), "zero_mean": True}, "sums to 2"),
        ({"f": 1, "c3": 1, "zero_mean": True}, "fix the solution already"),
        ({"f": 1}, "a constant can be added.*zero_mean"),
        ({"f": 1, "boundary": [Condition("free", "zmin", spring=1), FREE]}, r"slope \(0, 0, 1\)"),
        ({"f": 1, "boundary": Condition("free", spring="where(x > 2, 1, 0)")}, "a constant"),
        ({"f": 1, "boundary": [Condition("value", "interior and y == 0.5"), FREE]}, r"\(0, 1, 0\)"),
        ({"f": 1, "boundary": Condition("free", spring="x - 0.5")}, "must not be negative"),
        ({"f": 1, "boundary": Condition("value", spring=1)}, "not spring"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises(InputError, match=message):
        vem.solve(Problem(**{"boundary": "free", **options}), fitted(cubes(2)))


@pytest.mark.parametrize("k", ORDERS)
def test_the_reactions_of_everything_at_once_balance_the_load(k):
    rng = np.random.default_rng(k)
    conditions = [
        Condition("clamped", "x == 0", g1="y*z", g2=1),
        Condition("value", "y == 0 and x < 1", moment=2),
        Condition("normal", "joint", spring="1 + y", shear=3),
        Condition("free", spring=0.5, shear="z"),
    ]
    a, b = rng.uniform(0.1, 0.9, (2, 3))
    points = {"loads": Load(a, 5), "supports": Support([b, a + [1, 0, 0]], 0.2)}
    problem = Problem("x*y", c2=1, c3={"steel": 2, "wood": "x"}, boundary=conditions, **points)
    solution = vem.solve(problem, fitted(two_halves(), k), check=False)
    assert solution.load() == pytest.approx(1 + 3 + 5 + 4) and len(solution.reactions()) == 7
    assert imbalance(solution) < 1e-9 and all(solution.reactions().values())


@pytest.mark.parametrize("k", [2, 4])
def test_conditions_that_meet_share_their_reaction_evenly(k):
    sides = [Condition("clamped", name) for name in cubes(2).boundaries]
    solution = vem.solve(Problem(6, boundary=sides), fitted(cubes(2), k), check=False)
    assert solution.reactions() == pytest.approx(dict.fromkeys(cubes(2).boundaries, -1))


@pytest.mark.parametrize(
    ("word", "fourth", "second"),
    [
        ("fixed", "clamped", "value"),
        ("Simply-Supported", "value", "value"),
        ("symmetry", "normal", "free"),
    ],
)
def test_the_words_that_people_use(word, fourth, second):
    assert Problem(1, boundary=word).parts[0].kind == fourth
    assert Problem(1, c1=0, c2=1, boundary=word).parts[0].kind == second
