"""Index tools, against SciPy's."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from meshgen.repair import weld
from meshgen.tools.arrays import components


def labels(n, a, b):
    return csgraph.connected_components(coo_array((np.ones(len(a)), (a, b)), (n, n)), False)[1]


@pytest.mark.parametrize("seed", range(8))
def test_components_of_random_graphs_and_of_a_long_path(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 3000)
    path = rng.permutation(n)
    for a, b in rng.integers(n, size=(2, seed * n // 7)), (path[1:], path[:-1]):
        np.testing.assert_array_equal(components(n, a, b), labels(n, a, b))


@pytest.mark.parametrize("seed", range(8))
def test_welding_finds_the_pairs_that_a_tree_finds(seed):
    rng = np.random.default_rng(seed)
    tolerance = 10.0 ** -rng.integers(2, 10)
    x = rng.random((300, 3)) + 1000 * (seed % 2)
    x = np.vstack([x, x[:100] + tolerance * rng.uniform(-1, 1, (100, 3))])
    expected = labels(len(x), *KDTree(x).query_pairs(tolerance, output_type="ndarray").T)
    assert len(x) - 1 - expected.max() > 0
    np.testing.assert_array_equal(np.unique(weld(x, tolerance), return_inverse=True)[1], expected)
