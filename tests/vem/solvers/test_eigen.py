"""The eigensolvers, on pencils whose eigenvalues are given."""

import numpy as np
import pytest
from scipy.sparse import diags_array, eye_array
from scipy.sparse.linalg import aslinearoperator

from vem.solvers.eigen import Pencil, lanczos


@pytest.mark.parametrize("gap", [0.01, 0.09, 0.12, 0.5])
@pytest.mark.parametrize("seed", range(5))
def test_lanczos_misses_no_copy_however_far_the_next_eigenvalue_is(gap, seed):
    rng = np.random.default_rng(seed)
    values = np.repeat((1 + gap) ** np.arange(40), rng.integers(1, 7, 40))
    count = rng.integers(2, 12)
    pencil = Pencil(*map(aslinearoperator, (diags_array(values), eye_array(len(values)))))
    y = lanczos(pencil, lambda b: b / values, count)
    found = np.sort(values @ y**2 / (y**2).sum(axis=0))
    wanted = values[values <= values[count - 1]]
    assert found[: len(wanted)] == pytest.approx(wanted, rel=1e-9)
