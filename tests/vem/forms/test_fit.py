"""The fitted stabilisation: its definition, its patch test, and its accuracy."""

import numpy as np
import pytest
from helpers import (
    FAMILIES,
    MIXED,
    POLYNOMIALS,
    ROOT,
    about,
    box,
    cubes,
    fitted,
    mesh,
    moved,
    order,
    rotation,
    shuffled,
    slow,
    worst,
)

import meshgen
import vem
from vem import C0Space, C1Space, Condition, Problem
from vem.forms.fit import GAMMA

CLAMPED_CUBE, SUPPORTED_CUBE, CLAMPED_PLATE = 8.4585482e-4, 2.2079657e-3, 1.26532e-3
PLATE = Problem(1, boundary=[Condition("clamped", "abs(nz) < 0.5"), Condition("free")])


def error(problem, cells, at, value):
    solution = vem.solve(problem, fitted(cells), rtol=1e-5, check=False)
    return abs(solution.evaluate(at) / value - 1)


@pytest.mark.parametrize("name", [*FAMILIES, "nonconvex_24"])
@pytest.mark.parametrize("k", [2, 3, *slow(4)])
def test_patch_test_of_all_terms(name, k):
    other, _ = shuffled(mesh(name, 8), k)
    problem = Problem.from_solution(
        POLYNOMIALS[k], 1, 2, 3, MIXED if name in FAMILIES[2:] else None
    )
    assert worst(vem.solve(problem, fitted(other, k), "direct")) < 1e-8


@pytest.mark.parametrize("name", ["tetra", "random"])
@pytest.mark.parametrize("k", [2, 3, *slow(4)])
def test_patch_test_of_the_other_forms_and_spaces(name, k):
    cells, u = mesh(name, 8), POLYNOMIALS[k]
    laplacian = Problem.from_solution(u, boundary="value", form="laplacian")
    variable = Problem.from_solution(u, "2 + 1e-30*x", "1 + 1e-30*y", "1 + x")
    membrane = Problem.from_solution(u, 0, 1, 1)
    c0 = C0Space(cells, k, condensed=k == 3, serendipity=k == 2, stabilisation="fitted")
    for problem, space in (
        (laplacian, fitted(cells, k)),
        (variable, fitted(cells, k)),
        (membrane, c0),
    ):
        assert worst(vem.solve(problem, space, "direct")) < 1e-8


@pytest.mark.parametrize("space", [C1Space, C0Space])
@pytest.mark.parametrize("name", ["tetra", "random"])
@pytest.mark.parametrize("k", [2, 3, 4])
def test_only_polynomials_have_no_energy(space, name, k):
    fit = space(mesh(name, 2, "cube"), k, stabilisation="fitted")
    kernels = {"c2": 1, "c3": 0} | ({"c1": 4} if space is C1Space else {})
    for coefficient, kernel in kernels.items():
        spectrum = np.linalg.eigvalsh(vem.operator(fit, **{coefficient: 1}).tosparse().toarray())
        assert spectrum[0] > -1e-13 * spectrum[-1]
        assert (spectrum < 1e-13 * spectrum[-1]).sum() == kernel


@pytest.mark.parametrize("size", [(1, 1, 1), (1, 1, 0.01)])
def test_a_cubic_gets_nearly_its_true_energy(size):
    """On a box, Π is exact for x³. S can only be smaller than the energy of x³ − Πx³."""
    space = fitted(box((1, 1, 1), size))
    v = vem.interpolate("(x - 0.5)^3", space).x
    share = v @ (vem.operator(space, c1=1) @ v) / (3 * size[2])
    assert 1 - 3 / GAMMA[3][2] < share <= 1


def test_the_operator_keeps_its_low_rank():
    (part,) = vem.operator(fitted(mesh("cvt", 1)), c1=1, c3=1).parts
    assert part.U.shape[1:] == (20, 96)


@pytest.mark.parametrize(
    ("name", "cells"), [("structured", 512), ("tetra", 3000), ("cvt", 1000), ("random", 1000)]
)
@pytest.mark.parametrize(("kind", "value"), [("clamped", CLAMPED_CUBE), ("value", SUPPORTED_CUBE)])
@pytest.mark.slow
def test_the_cube(name, cells, kind, value):
    assert error(Problem(1, boundary=kind), mesh(name, cells, "cube"), [0.5] * 3, value) < 0.025


@pytest.mark.slow
def test_the_cube_of_flat_cells():
    assert error(Problem(1), box((8, 8, 64)), [0.5] * 3, CLAMPED_CUBE) < 0.025


def test_the_ball():
    assert error(Problem(1), meshgen.read(ROOT / "examples/ball.msh"), [0] * 3, 1 / 120) < 0.025


def test_a_thinner_plate_is_no_worse():
    errors = [
        error(PLATE, box((8, 8, 1), (1, 1, t)), [0.5, 0.5, 0], CLAMPED_PLATE)
        for t in (0.1, 0.01, 0.001)
    ]
    assert 0.025 > errors[0] > errors[1] > errors[2]


def test_flattened_voronoi_cells_have_a_limit():
    """The thickness t enters the limit's energy as t², so these two must nearly agree."""
    plates = [moved(mesh("cvt", 30, "cube"), lambda x, t=t: x * [1, 1, t]) for t in (1e-2, 1e-3)]
    thin, thinner = (vem.solve(PLATE, fitted(m), rtol=1e-5).vertex_values.max() for m in plates)
    assert thinner == pytest.approx(thin, rel=0.025)


def test_the_laplacian_form_is_not_too_soft_on_tetrahedra():
    problem, cells = Problem(1, form="laplacian"), mesh("tetra", 750, "cube")
    paper = vem.solve(problem, C1Space(cells), check=False).evaluate([0.5] * 3) / CLAMPED_CUBE
    assert error(problem, cells, [0.5] * 3, CLAMPED_CUBE) < abs(paper - 1) / 4


@pytest.mark.parametrize("k", [2, 3, 4])
def test_rotation_numbering_and_units_change_nothing(k):
    cells = box((3, 2, 1), (1, 1, 0.05))
    other, _ = shuffled(moved(cells, lambda x: 100 * x @ rotation(k) + 7), k)
    first, second = (
        vem.solve(Problem(f, c3=f, boundary="value"), fitted(m, k), rtol=1e-7)
        for f, m in [(1, cells), (1e-8, other)]
    )
    x = cells.geometry.cell_centroids
    np.testing.assert_allclose(second.evaluate(100 * x @ rotation(k) + 7), first.evaluate(x), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("k", "sizes"), [(2, (4, 8)), (3, (3, 6)), (4, (2, 4))])
def test_the_orders_with_variable_coefficients(k, sizes):
    problem = Problem.from_solution("exp(x + y*z)", "1 + x*y", "2 + z", 1)
    assert about(order(problem, [*map(cubes, sizes)], "H2", order=k, stabilisation="fitted"), k - 1)


@pytest.mark.parametrize(
    ("choice", "message"), [("fited", "did you mean 'fitted'"), (0, "positive")]
)
def test_other_choices_are_refused(choice, message):
    with pytest.raises(vem.InputError, match=message):
        C1Space(cubes(1), stabilisation=choice)
