"""Rules on simplices and on cells."""

from math import factorial

import numpy as np
import pytest
from helpers import box, mesh, moved, shuffled
from scipy.special import roots_jacobi

from vem.spaces.polynomials import exponents
from vem.spaces.quadrature import cell_rule, gauss_jacobi, short_rule, simplex_rule


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("degree", range(11))
def test_simplex_rules_are_exact(dim, degree):
    points, weights = simplex_rule(dim, degree)
    for power in exponents(dim, degree):
        exact = factorial(dim) * np.prod([*map(factorial, power)]) / factorial(dim + sum(power))
        assert weights @ (points[:, 1:] ** power).prod(axis=1) == pytest.approx(exact, rel=1e-13)


@pytest.mark.parametrize("name", ["nonconvex_24", "random_cube_60"])
def test_cell_rules_integrate_over_the_unit_cube(name):
    x, w = cell_rule(mesh(name), np.arange(len(mesh(name).cells)), 5)
    assert (w * x[..., 0] ** 2 * x[..., 1] ** 3).sum() == pytest.approx(1 / 12, rel=1e-13)


@pytest.mark.parametrize(("taper", "points"), [(0, 27), (1e-6, 84), (0.3, 84)])
def test_the_short_rule_is_short_only_on_parallelepipeds(taper, points):
    shear = np.eye(3) + 0.3 * np.random.default_rng(0).random((3, 3))
    cells = moved(box((2, 3, 1)), lambda x: x @ shear / (1 + taper * x[:, :1]))  # faces stay flat
    cells, ids = shuffled(cells, 0)[0], np.arange(6)
    short, full = short_rule(cells, ids, 5), cell_rule(cells, ids, 5)
    ours, theirs = (np.vecdot(w, x[..., 0] ** 2 * x[..., 1] ** 3) for x, w in (short, full))
    assert short.weights.shape == (6, points) and ours == pytest.approx(theirs, rel=1e-12)


@pytest.mark.parametrize(("a", "b"), [(0, 0), (1, 0), (2, 0), (1, 1)])
def test_gauss_jacobi_rules_are_scipy_s(a, b):
    for n in range(1, 13):
        x, w = roots_jacobi(n, a, b)
        np.testing.assert_allclose(gauss_jacobi(n, a, b), [(x + 1) / 2, w / w.sum()], atol=1e-14)
