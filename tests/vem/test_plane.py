"""Solutions in the plane: the patch test, known answers, and each kind of datum."""

import pickle

import meshio
import numpy as np
import pytest
from helpers import ROOT, imbalance, moved, slow, worst
from matplotlib.figure import Figure
from planes import FAMILIES, awkward, mesh, polynomial

import meshgen
import vem
from vem import C0Space, C1Space, Condition, InputError, Load, Problem, Support

ORDERS = range(2, 7)
CENTRE = 0.5, 0.5
_KINDS = {"clamped": "x == 0", "normal": "y == 0", "value": "y == 2", "free": "all"}
MIXED = [Condition(kind, where) for kind, where in _KINDS.items()]
SQUARE = {"clamped": 0.00126531909, "value": 0.00406235266}  # at the centre, under the load 1
DISC = {"clamped": 1 / 64, "value": 5 / 64}


def solve(problem, cells, order=4):
    return vem.solve(problem, C1Space(cells, order), check=False)


def squares(n, size=(1, 1)):
    return meshgen.box(size, (n, n))


@pytest.mark.parametrize("k", ORDERS)
def test_the_patch_test(k):
    plate = Problem.from_solution(polynomial(k), 1, 2, 3, MIXED)
    membrane = Problem.from_solution(polynomial(k), 0, 2, 3)
    for cells in *(mesh(family, 12, "L") for family in FAMILIES), awkward():
        for stabilisation in "fitted", 1:
            for problem, space in (plate, C1Space), (membrane, C0Space):
                u = vem.solve(problem, space(cells, k, stabilisation=stabilisation), check=False)
                assert worst(u) < 1e-7, (cells, stabilisation, space)


def test_the_default_stabilisation_follows_the_dimension():
    for space in C1Space, C0Space:
        assert space(squares(1)).stabilisation == "fitted"
        assert space(meshgen.box((1, 1, 1), (1, 1, 1))).stabilisation == 1


@pytest.mark.parametrize("kind", SQUARE)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_square_and_a_disc_are_right_to_a_thousandth(family, kind):
    problem = Problem(1, boundary=kind)
    assert solve(problem, mesh(family, 64)).evaluate(CENTRE) == pytest.approx(SQUARE[kind], 1e-3)
    u = solve(problem, mesh(family, 150, "disc"))
    assert u.evaluate([0, 0]) == pytest.approx(DISC[kind], rel=1e-3)
    assert u.evaluate([np.cos(1), np.sin(1)]) == pytest.approx(0, abs=1e-3 * DISC[kind])


@pytest.mark.parametrize("k", [3, 4, *slow(6)])
def test_a_faceted_disc_is_solved_at_any_order_with_a_notice(k):
    """Its 24 sides cut off 1.1 % of the area, and u goes with the area's square."""
    angles = 2 * np.pi * np.arange(24) / 24
    polygon = meshgen.Outline(np.column_stack([np.cos(angles), np.sin(angles)]))
    u = solve(Problem(1, boundary="value"), meshgen.triangle(polygon, 100), k)
    assert u.evaluate([0, 0]) == pytest.approx(5 / 64, rel=0.03)
    assert any("facets" in notice for notice in u.notices()) == (k > 3)


@pytest.mark.parametrize(
    ("boundary", "kind", "known"),
    [
        ("clamped", "vibration", [1294.933980, 5386.65658]),
        ("clamped", "buckling", [52.344691, 92.124394]),
        ("value", "vibration", np.pi**4 * np.array([4, 25])),
        ("value", "buckling", np.pi**2 * np.array([2, 5])),
    ],
)
def test_the_modes_of_a_square(boundary, kind, known):
    found = vem.modes(Problem(boundary=boundary), C1Space(mesh("cvt", 64), 4), 2, kind=kind)
    assert found.eigenvalues[:2] == pytest.approx(known, rel=1e-3)


def test_the_modes_of_an_l_on_a_mesh_that_a_load_has_refined():
    cells = vem.adapt(Problem(1), C1Space(mesh("cvt", 48, "L"), 4), 0.01).space.mesh
    known = {"vibration": [418.975293, 690.90651], "buckling": [32.132695, 37.018335]}
    for kind, eigenvalues in known.items():
        found = vem.modes(Problem(), C1Space(cells, 4), 2, kind=kind)
        assert found.eigenvalues == pytest.approx(eigenvalues, rel=1e-3)


def test_units_and_rotations_change_nothing():
    cells = mesh("random", 30, "L")
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    first = solve(Problem(1, boundary="value"), cells, 3)
    second = solve(
        Problem(1e-12, boundary="value"), moved(cells, lambda x: 1e3 * x @ turn + 7e3), 3
    )
    assert second.energy() == pytest.approx(1e-6 * first.energy(), rel=1e-7)
    assert second.estimate().error == pytest.approx(first.estimate().error, rel=1e-5)


@pytest.mark.parametrize("k", [2, 4])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_estimate_is_near_the_error(family, k):
    u = solve(Problem.from_solution("exp(x) * sin(4*y)"), mesh(family, 64), k)
    assert 0.6 < u.estimate().error / u.errors()["H2"] < 1.7


def test_a_tolerance_finds_the_deflection_under_a_force():
    n = np.pi * np.arange(1, 2000, 2)
    known = 4 * np.sum((n**2 + n[:, None] ** 2) ** -2.0)  # Navier's series
    u = vem.adapt(Problem(loads=Load(CENTRE, 1), boundary="value"), C1Space(mesh("cvt"), 3), 0.02)
    assert u.evaluate(CENTRE) == pytest.approx(known, rel=1e-3) and imbalance(u) < 1e-8


def test_a_supported_hole_that_is_far_smaller_than_the_cells_gets_a_notice():
    outline = meshgen.rectangle((1, 1), holes=[meshgen.Circle((0.4, 0.55), 0.002)])
    u = solve(Problem(1), meshgen.cvt(outline, 30), 2)
    assert any("wider than the hole" in notice for notice in u.notices())


def test_so_does_a_tight_fillet_until_a_tolerance_resolves_it():
    """The 200 random cells are 5.5 % off the 0.003742 of 12,000 CVT cells."""
    angles = 2 * np.pi * np.arange(600) / 600
    x = (1 + 0.35 * np.cos(7 * angles)) * np.array([np.cos(angles), np.sin(angles)])
    u = solve(Problem(1), meshgen.random_voronoi(meshgen.Outline(x.T), 200))
    assert any("fillet" in notice for notice in u.notices())
    finer = vem.adapt(Problem(1), u.space, 0.04, check=False)
    assert not any("fillet" in notice for notice in finer.notices())
    assert finer.evaluate([0, 0]) == pytest.approx(0.003742, rel=5e-3)


def test_a_cantilever_of_two_materials_from_gmsh_is_exact():
    held = [Condition("clamped", "left"), Condition("free")]
    problem = Problem({"steel": 8, "wood": 1}, c1={"steel": 50, "wood": 1}, boundary=held)
    u = solve(problem, meshgen.read(ROOT / "tests/data/plane/gmsh_41.msh"))
    assert u.evaluate([2, 0.3]) == pytest.approx(61 / 300, rel=1e-8)


def test_a_line_inside_and_springs_carry_their_shares():
    held = [Condition("value", "interior and x == 1"), Condition("free", "xmin or xmax", spring=3)]
    u = solve(Problem(1, boundary=[*held, Condition("free")]), squares(2, (2, 1)))
    # Each half is a cantilever with a spring: its tip sinks by 1/8 − 3 u/3.
    assert u.evaluate([[0, 0.2], [2, 0.9]]) == pytest.approx(1 / 16, rel=1e-8)
    assert [*u.reactions().values()] == pytest.approx([-13 / 8, -3 / 8, 0], abs=1e-8)


def test_three_legs_carry_a_force():
    legs = Support([[0, 0], [1, 0], [0, 1]])
    u = solve(Problem(loads=Load([1, 1], 1), supports=legs, boundary="free"), mesh("cvt", 64), 3)
    assert u.evaluate([[1, 1], CENTRE]) == pytest.approx([1 / 2, 1 / 8], rel=1e-3)
    assert [*u.reactions().values()] == pytest.approx([0, 1, -1, -1], abs=1e-7)


def test_a_load_that_jumps_inside_the_cells_keeps_its_total():
    u = solve(Problem("where((x - 0.4)^2 + (y - 0.5)^2 < 0.04, 1, 0)"), mesh("cvt"), 3)
    assert u.load() == pytest.approx(0.04 * np.pi, rel=1e-3)


def test_a_crack_parts_two_cantilevers():
    x = [(0, 0), (1, 0), (1, 1), (0, 1), (1, 1), (1, 2), (0, 2)]
    sides = [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4), (4, 5), (5, 6), (6, 3)]
    cells = meshgen.Mesh(x, sides, [range(4), range(4, 8)], {"crack": [2, 4]})
    held = [Condition("clamped", "x == 0"), Condition("free")]
    u = solve(Problem("where(y < 1, 1, -2)", boundary=held), cells)
    assert u.evaluate([[1, 0.999], [1, 1.001]]) == pytest.approx([1 / 8, -1 / 4], rel=1e-8)


def test_a_small_wave_decays_at_its_rate():
    """With ψ = u²/2, the rate of cos πx is π² (1 + κ π²)."""
    problem = vem.CahnHilliard("u^2/2", kappa=0.1, initial="1 + cos(pi*x)")
    run = vem.evolve(problem, C1Space(mesh("cvt", 64), 3), 0.05)
    known = np.exp(-0.05 * np.pi**2 * (1 + 0.1 * np.pi**2))
    assert run.last.evaluate([0, 0.4]) - 1 == pytest.approx(known, rel=5e-3)
    assert run.last.integral() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"f": "x*z"}, "unknown .*'z'"),
        ({"f": 1, "boundary": [Condition("clamped", g2="nz")]}, "unknown .*'nz'"),
        ({"f": 1, "boundary": [Condition("clamped", "z == 0")]}, "unknown .*'z'"),
        ({"loads": Load([0.5, 0.5, 0], 1)}, "dimension 2"),
        ({"f": 1, "boundary": [Condition("value", "xmin"), Condition("free")]}, "unique|hold"),
    ],
)
def test_what_does_not_fit_the_plane_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(**arguments), squares(2))


def test_a_saved_solution_opens_again_and_in_meshio(tmp_path):
    u = solve(Problem(1), mesh("cvt", 40, "ring"), 3)
    u.save(tmp_path / "u.vtu")
    x = [[3.7, -1], [3 + np.cos(1), -1 + np.sin(1)]]
    for copy in vem.read_solution(tmp_path / "u.vtu"), pickle.loads(pickle.dumps(u)):
        assert copy.evaluate(x) == pytest.approx(u.evaluate(x), rel=1e-12, abs=1e-18)
    values = meshio.read(tmp_path / "u.vtu").point_data["u"]
    assert values.max() == pytest.approx(u.evaluate(u.space.mesh.vertices).max(), rel=0.01)


def test_plot_takes_and_returns_axes():
    u = solve(Problem(1), mesh("cvt", 40, "bracket"), 2)
    left, right = Figure().subplots(1, 2)
    assert u.space.mesh.plot(left) is left and u.plot(right, mesh=True) is right
    for axes in left, right:
        assert axes.dataLim.bounds == pytest.approx((0, 0, 2, 2))
    assert len(right.collections) > len(left.collections)
