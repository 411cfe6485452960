"""Interpolation, and values anywhere."""

import numpy as np
import pytest
from helpers import (
    POLYNOMIALS,
    about,
    cubes,
    mesh,
    worst,
)

import vem
from vem import C0Space, C1Space

SMOOTH = "sin(pi*x*y*z)"


def test_interpolation_rates():
    coarse, fine = (vem.interpolate(SMOOTH, C1Space(cubes(n))).errors() for n in (4, 8))
    for norm, theory in {"H2": 1, "H1": 2, "L2": 3}.items():
        assert about(np.log2(coarse[norm] / fine[norm]), theory)
    assert fine["linf"] < 1e-15


@pytest.mark.parametrize("space", [C1Space, C0Space])
@pytest.mark.parametrize("k", [2, 3, 4])
def test_interpolation_keeps_polynomials(space, k):
    assert worst(vem.interpolate(POLYNOMIALS[k], space(mesh("nonconvex_24"), k))) < 1e-11


def test_evaluation_anywhere():
    solution = vem.interpolate(POLYNOMIALS[3], vem.C1Space(mesh("nonconvex_24"), 3))
    x = np.vstack([np.random.default_rng(0).random((49, 3)), [[1, 1, 0]]]).reshape(5, 10, 3)
    for order in range(3):
        exact = np.moveaxis(solution.exact.jet(x, order, 1.0), 0, -1)
        found = solution.evaluate(x, order)
        assert found.shape == (5, 10) + (3,) * order
        np.testing.assert_allclose(found.reshape(exact.shape), exact, atol=1e-10)
    assert np.isnan(solution.evaluate([2, 0, 0], outside=np.nan))


def test_points_one_by_one_and_all_at_once_agree():
    space = vem.C1Space(mesh("cvt"))
    x = space.mesh.geometry.cell_centroids
    first, second = (vem.interpolate("exp(x*y + z)", space) for _ in range(2))
    singly = [first.evaluate(point, 1) for point in x[:3]]
    np.testing.assert_allclose(singly, second.evaluate(x, 1)[:3], rtol=1e-12)
    np.testing.assert_allclose(first.evaluate(x), second.evaluate(x), rtol=1e-12)
