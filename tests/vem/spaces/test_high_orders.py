"""Orders 5 and 6."""

import numpy as np
import pytest
from helpers import MIXED, POLYNOMIALS, about, cubes, fitted, mesh, order, shuffled, slow, worst

import vem
from vem import C0Space, C1Space, Condition, Problem


@pytest.mark.parametrize("k", [5, *slow(6)])
@pytest.mark.parametrize("name", ["tetra", *slow("random", "nonconvex_24")])
def test_patch_test(name, k):
    cells, _ = shuffled(mesh(name, 8), k)
    u = f"{POLYNOMIALS[4]} + x**{k} - x*y*z**{k - 2} + 2*y**{k - 2}*z**2"
    plate = Problem.from_solution(u, 1, 2, 3, MIXED if name == "random" else None)
    membrane = Problem.from_solution(u, 0, 1, 1)
    for problem, space in [
        (plate, C1Space(cells, k)),
        (plate, fitted(cells, k)),
        (membrane, C0Space(cells, k, condensed=True)),
    ]:
        assert worst(vem.solve(problem, space)) < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("k", [5, 6])
@pytest.mark.parametrize("stabilisation", [1, "fitted"])
def test_the_order(k, stabilisation):
    problem, meshes = Problem.from_solution("exp(x + y*z)"), [cubes(2), cubes(4)]
    assert about(order(problem, meshes, "H2", order=k, stabilisation=stabilisation), k - 1)


@pytest.mark.slow
@pytest.mark.parametrize("k", [5, 6])
@pytest.mark.parametrize(("name", "cells"), [("structured", 27), ("tetra", 100), ("cvt", 8)])
@pytest.mark.parametrize("stabilisation", [1, "fitted"])
def test_the_estimate_on_a_problem_it_was_not_fitted_to(request, name, cells, k, stabilisation):
    if (name, k, stabilisation) == ("tetra", 6, "fitted"):
        too_high = pytest.mark.xfail(strict=True, raises=AssertionError, reason="it reads 1.9")
        request.applymarker(too_high)
    kinds = {"clamped": "xmin", "value": ["ymin", "ymax"], "normal": "zmin", "free": "all"}
    boundary = [Condition(kind, where) for kind, where in kinds.items()]
    problem = Problem.from_solution("cos(2*x + y) * exp(y*z)", boundary=boundary)
    space = C1Space(mesh(name, cells, "cube"), k, stabilisation=stabilisation)
    solution = vem.solve(problem, space)
    assert 0.6 < solution.estimate().error / solution.errors()["H2"] < 1.7


@pytest.mark.parametrize("k", [5, 6])
def test_cg_agrees_with_the_factorisation(k):
    space = fitted(cubes(2), k)
    found, expected = (vem.solve(Problem(1), space, s, check=False).x for s in ("cg", "direct"))
    np.testing.assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())
