"""Long and flat cells, with u varying across them or along them."""

from functools import cache

import numpy as np
import pytest
from helpers import FAMILIES, KNOWN, POLYNOMIALS, box, fitted, mesh, moved, rotation, slow, worst

import meshgen
import vem
from vem import Condition, Problem
from workflow.studies.sweep import run
from workflow.studies.sweep.meshes import unit_cube
from workflow.studies.sweep.plates import rhombus, rhombus_centre

CLAMPED_PLATE, ITS_EIGENVALUE = 1.26532e-3, 1294.934
AIM = 0.03
PLATE = Problem(1, boundary=[Condition("normal", ["zmin", "zmax"]), Condition("clamped")])
BEAM = Problem(1, boundary=[Condition("clamped", ["zmin", "zmax"]), Condition("normal")])


@cache
def cube(family, counts):
    return unit_cube(family, counts, np.ones(3), np.random.default_rng(1))


def stretched(family, length, counts=(8, 8, 8)):
    return moved(cube(family, counts), lambda x: x * [1, 1, length])


def centre(problem, cells, order=2):
    u = vem.solve(problem, fitted(cells, order), check=False)
    return u, float(u.evaluate(cells.vertices.max(axis=0) / 2))


def shortened(space, factor=1.25):
    return space._shortened_to(factor * space.basis(3).scales.min(axis=1))


def test_the_extruded_square(vem_json, caplog):
    (point,) = vem_json("solve", KNOWN / "long_cells/problem.toml")["points"]
    assert point["u"] == pytest.approx(CLAMPED_PLATE, rel=AIM) and not caplog.text


@pytest.mark.parametrize("stretch", [4, 100])
@pytest.mark.parametrize(
    ("family", "counts"),
    [
        ("boxes", (8, 8, 1)),
        ("polygonal prisms", (8, 8, 1)),
        ("triangular prisms", (10, 10, 1)),
        pytest.param("cvt", (8, 8, 8), marks=pytest.mark.slow),
    ],
)
def test_across_long_cells(family, counts, stretch):
    cells = stretched(family, stretch * counts[2] / counts[0], counts)
    assert centre(PLATE, cells)[1] == pytest.approx(CLAMPED_PLATE, rel=AIM)


@pytest.mark.parametrize("length", [0.01, 100])
@pytest.mark.parametrize("family", ["boxes", "polygonal prisms", "triangular prisms"])
def test_across_flat_cells_and_along_long_ones(family, length):
    cells = stretched(family, length * 8 / 3, (3, 3, 8))
    assert centre(BEAM, cells)[1] == pytest.approx((length * 8 / 3) ** 4 / 384, rel=AIM, abs=0)


@pytest.mark.slow
def test_along_long_voronoi_cells():
    assert centre(BEAM, stretched("cvt", 100))[1] == pytest.approx(100**4 / 384, rel=AIM)


def test_a_free_end_misses_the_aim_and_its_remedy_works():
    plate = Problem(1, boundary=[Condition("free", ["zmin", "zmax"]), Condition("clamped")])
    cells = stretched("boxes", 3, (8, 8, 1))
    u, value = centre(plate, cells)
    assert abs(value / CLAMPED_PLATE - 1) > AIM and "Use order 3" in " ".join(u.notices())
    u, value = centre(plate, cells, 3)
    assert value == pytest.approx(CLAMPED_PLATE, rel=0.01) and not u.notices()


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [10, 20])
def test_a_ridge_across_sheared_cells_does_not_lock_them(degrees):
    cells = moved(rhombus(degrees, 16), lambda x: x * [1, 1, 0.01])
    assert centre(PLATE, cells)[1] == pytest.approx(centre(PLATE, cells, 4)[1], rel=AIM)


@pytest.mark.parametrize("seed", [50065, 50139])
def test_rounding_does_not_take_the_fit_of_very_long_triangular_prisms(seed):
    assert run.measure(run.draw(seed))["error"] < 0.25


def test_flat_tetrahedra_are_stiffened():
    cells = moved(meshgen.generate("tetra", "cube", 750, 3), lambda x: x * [1, 1, 0.05])
    assert centre(BEAM, cells)[1] < 2 * 0.05**4 / 384  # a hundred times that, if they are not


def test_sheared_cells_do_not_clamp_a_shallow_corner():
    supported = Problem(1, boundary=[Condition("normal", ["zmin", "zmax"]), Condition("value")])
    u, value = centre(supported, moved(rhombus(11, 16), lambda x: x * [1, 1, 0.4]))
    assert value == pytest.approx(rhombus_centre(11), rel=0.05)
    assert "shallow corner" in " ".join(u.notices())


@pytest.mark.parametrize("order", [4, *slow(5)])
def test_at_high_orders(order):
    cells = stretched("boxes", 100, (3, 3, 3))
    assert centre(PLATE, cells, order)[1] == pytest.approx(CLAMPED_PLATE, rel=0.01)


def test_a_mode_across_long_cells():
    modes = vem.modes(PLATE, fitted(stretched("boxes", 12, (10, 10, 1))), 1, check=False)
    assert modes.eigenvalues[0] == pytest.approx(ITS_EIGENVALUE, rel=AIM)


@pytest.mark.parametrize("space", [vem.C1Space, vem.C0Space])
def test_an_equation_of_second_order(space):
    """The membrane on a unit square has 0.0736714 at its centre."""
    membrane = Problem(
        1, c1=0, c2=1, boundary=[Condition("free", "nz^2 > 0.5"), Condition("value")]
    )
    cells = stretched("polygonal prisms", 12, (8, 8, 1))
    u = vem.solve(membrane, space(cells, stabilisation="fitted"))
    assert u.evaluate([0.5, 0.5, 6]) == pytest.approx(0.0736714, rel=AIM)


@pytest.mark.parametrize("name", FAMILIES)
def test_round_cells_are_solved_once(name):
    space = fitted(mesh(name, 100, "cube"))
    assert vem.solve(PLATE, space, check=False).space is space


def test_a_plate_of_flat_cells_is_solved_once():
    space = fitted(box((8, 8, 1), (1, 1, 0.01)))
    assert vem.solve(PLATE, space, check=False).space is space


@pytest.mark.parametrize("name", ["tetra", "random"])
@pytest.mark.parametrize("k", [2, 3, 4])
def test_shortened_cells_pass_the_patch_test_and_have_no_further_kernel(name, k):
    cells = moved(mesh(name, 2, "cube"), lambda x: x * [1, 2, 6] @ rotation(k))
    space = shortened(fitted(cells, k))
    problem = Problem.from_solution(POLYNOMIALS[k], 1, 2, 3, [Condition("free")])
    system = vem.assemble(problem, space)
    x = system.expand(np.linalg.solve(system.tosparse().toarray(), system.rhs))
    assert worst(vem.Solution(space, x), POLYNOMIALS[k]) < 1e-6
    spectrum = np.linalg.eigvalsh(vem.operator(space, c1=1).tosparse().toarray())
    assert (spectrum < 1e-14 * spectrum[-1]).sum() == 4


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_cell_that_keeps_its_length_keeps_its_matrix(k):
    space = fitted(mesh("random", 2, "cube"), k)
    first, second = (
        vem.operator(each, 1, 2, 3).tosparse().toarray() for each in (space, shortened(space, 1e9))
    )
    np.testing.assert_allclose(second, first, atol=1e-9 * np.abs(first).max())


def test_rotation_units_and_the_solver_change_nothing():
    cells = stretched("polygonal prisms", 5, (6, 6, 2))
    u, value = centre(PLATE, cells)
    other = fitted(moved(cells, lambda x: 1e-3 * x @ rotation(0) + 7))
    v = vem.solve(PLATE, other, "cg", check=False)
    at = 1e-3 * np.array([0.5, 0.5, 2.5]) @ rotation(0) + 7
    assert v.evaluate(at) == pytest.approx(1e-12 * value, rel=1e-6, abs=0)


def test_the_space_of_a_solution_gives_its_system():
    u, _ = centre(PLATE, stretched("boxes", 3, (6, 6, 1)))
    system = vem.assemble(PLATE, u.space)
    x = system.expand(np.linalg.solve(system.tosparse().toarray(), system.rhs))
    np.testing.assert_allclose(x, u.x, atol=1e-9)
