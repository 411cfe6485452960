"""The rules that break ties give one answer, whatever noise rounding adds."""

import numpy as np
import pytest
from helpers import rotation

from meshgen.tools import ties


def noisy(values, seed):
    return values + 1e-15 * np.random.default_rng(seed).normal(size=np.shape(values))


@pytest.mark.parametrize("seed", range(5))
def test_equal_values_keep_their_order(seed):
    values = noisy([2, 3, 1, 3, 2], seed)
    assert ties.first_max(values) == 1
    assert ties.ranks(values).tolist() == [1, 2, 0, 2, 1]
    points = noisy([[1, 0, 1], [0, 1, 0], [0, 0, 1], [1, 0, 0]], seed)
    assert ties.point_order(points).tolist() == [3, 1, 2, 0]


@pytest.mark.parametrize("seed", range(5))
def test_angles_on_the_cut_and_of_round_shapes(seed):
    assert ties.polar_angle(*noisy([0, -1], seed)) == pytest.approx(np.pi)
    assert ties.principal_angle(*noisy([1, 0, 2], seed)) == pytest.approx(np.pi / 2)
    assert ties.principal_angle(*noisy([1, 0, 1], seed)) == 0


@pytest.mark.parametrize("spectrum", [(1, 1, 1), (1, 1, 2), (1, 2, 2), (0, 0, 1), (1, 2, 3)])
def test_eigenvectors_are_eigenvectors_and_ignore_noise(spectrum):
    turns = np.array([np.eye(3), *map(rotation, range(20))])
    matrices = turns * spectrum @ turns.mT
    values, vectors = ties.eigenpairs(matrices)
    np.testing.assert_allclose(vectors * values[:, None] @ vectors.mT, matrices, atol=1e-13)
    np.testing.assert_allclose(vectors.mT @ vectors - np.eye(3), 0, atol=1e-13)
    np.testing.assert_allclose(ties.eigenpairs(noisy(matrices, 0))[1], vectors, atol=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_the_perpendiculars_of_symmetric_directions(seed):
    directions = np.array([[0, 0, 1], [3**-0.5] * 3, [0.5, -0.5, 0.5**0.5]])
    found, exact = (ties.perpendiculars(d) for d in (noisy(directions, seed), directions))
    np.testing.assert_allclose(found, exact, atol=1e-13)
