"""The estimate against true errors, and what must not change it."""

import pickle

import numpy as np
import pytest
from helpers import (
    FAMILIES,
    MIXED,
    POLYNOMIALS,
    box,
    cubes,
    fitted,
    mesh,
    moved,
    rotation,
    shuffled,
)

import vem
from vem import C0Space, C1Space, Condition, Problem

U = "sin(x + 2*z) * exp(x*y)"  # not one that the weights were calibrated on


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(
    ("k", "cells"),
    [
        (2, 100),
        pytest.param(3, 30, marks=pytest.mark.slow),
        pytest.param(4, 20, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("stabilisation", [1, "fitted"])
def test_it_is_near_the_true_error(name, k, cells, stabilisation):
    cells = mesh(name, cells * (4 if name == "tetra" else 1))
    problem = Problem.from_solution(U, "1 + z", 1, 1, MIXED)
    solution = vem.solve(
        problem, C1Space(cells, k, stabilisation=stabilisation), "direct", check=False
    )
    assert 0.6 < solution.estimate().error / solution.errors()["H2"] < 1.7


@pytest.mark.parametrize("name", ["tetra", "cvt"])
@pytest.mark.parametrize("space", [C1Space, C0Space])
@pytest.mark.parametrize("stabilisation", [1, "fitted"])
def test_without_c1_it_measures_h1(name, space, stabilisation):
    problem = Problem.from_solution(U, 0, "1 + x")
    solution = vem.solve(problem, space(mesh(name, 100), stabilisation=stabilisation))
    assert 0.6 < solution.estimate().error / solution.errors()["H1"] < 1.7


@pytest.mark.slow
@pytest.mark.parametrize("k", [2, 3, 4])
def test_it_is_near_the_error_under_a_load_with_no_known_solution(k):
    """The calibration has only smooth solutions, and this one is singular along the edges."""
    problem = Problem("exp(3*x)*y", c1=0, c2=1)
    finer = vem.solve(problem, C0Space(cubes(7), 5, condensed=True, stabilisation="fitted"))
    for cells in cubes(3), mesh("cvt", 16, "cube"):
        solution = vem.solve(problem, C0Space(cells, k, stabilisation="fitted"))
        assert 0.6 < solution.estimate().error / solution.errors(finer)["H1"] < 1.7


@pytest.mark.parametrize(("k", "u"), [(3, "x^2*y*z"), (4, "x^2*y^2*z"), (3, "x^4")])
def test_it_sees_errors_that_vanish_on_the_axes_or_the_faces_of_cubes(k, u):
    solution = vem.solve(Problem.from_solution(u), fitted(cubes(3), k))
    assert 0.6 < solution.estimate().error / solution.errors()["H2"] < 1.7


def test_it_sees_a_locked_plate():
    """The fitted plate is right to 1 %, so the other one's error is nearly their difference."""
    plate = box((8, 8, 1), (1, 1, 0.01))
    problem = Problem(1, boundary=[Condition("clamped", "abs(nz) < 0.5"), Condition("free")])
    locked, right = (vem.solve(problem, space(plate)) for space in (C1Space, fitted))
    assert 0.6 < locked.estimate().error / (1 - locked.x.max() / right.x.max()) < 1.7


@pytest.mark.parametrize("u", [POLYNOMIALS[2], "x + 2*y", "3", "0"])
@pytest.mark.parametrize("form", ["hessian", "laplacian"])
def test_a_reproduced_solution_has_none(u, form):
    problem = Problem.from_solution(u, 1, "1 + 1e-30*x", 1, form=form)
    assert vem.solve(problem, C1Space(mesh("random"))).estimate().error < 1e-5


def test_a_mesh_without_unknowns_is_all_error():
    assert vem.solve(Problem(1), fitted(cubes(1))).estimate().error == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
def test_position_numbering_and_units_change_nothing(seed):
    scale, load = 10.0 ** np.random.default_rng(seed).integers([-3, -150], [4, 150])
    other, _ = shuffled(moved(mesh("cvt"), lambda x: scale * x @ rotation(seed)), seed)
    first = vem.solve(Problem(1), C1Space(mesh("cvt"))).estimate()
    second = vem.solve(Problem(load, c1=2e11), C1Space(other)).estimate()
    np.testing.assert_allclose(np.sort(second.indicators), np.sort(first.indicators), 1e-6)
    assert np.linalg.norm(first.indicators) == pytest.approx(first.error)


def test_the_indicators_find_a_peak():
    solution = vem.solve(
        Problem("exp(-100*((x - 0.3)^2 + (y - 0.7)^2 + (z - 0.5)^2))", c1=0, c2=1), fitted(cubes(5))
    )
    worst = solution.estimate().indicators.argmax()
    assert cubes(5).geometry.cell_centroids[worst] == pytest.approx([0.3, 0.7, 0.5])


def test_it_outlives_pickling_where_the_problem_cannot():
    solution = vem.solve(Problem(lambda x, y, z: 1 + x), fitted(cubes(2)), check=False)
    assert pickle.loads(pickle.dumps(solution)).estimate().error == solution.estimate().error


def test_an_interpolant_has_none():
    interpolant = vem.interpolate("x^3", fitted(cubes(2)))
    assert "estimate" not in interpolant.summary()
    with pytest.raises(vem.InputError, match="only a result of solve"):
        interpolant.estimate()
