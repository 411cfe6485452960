"""The studies of h_ν."""

import numpy as np
import pytest
from helpers import mesh

import vem
from vem import C1Space, Problem
from vem.analyses.scaling import compare_h_nu, condition_numbers

PLATE = Problem.from_solution("sin(pi*x*y*z)", c3=1)


def test_condition_numbers_are_those_of_the_dense_matrices():
    space = C1Space(mesh("cvt"))
    system = vem.assemble(PLATE, space)
    matrix = system.tosparse().toarray()
    s = system.basis.T @ np.column_stack([space.h_nu**0, *[space.h_nu] * 3]).ravel()
    expected = np.linalg.cond(matrix), np.linalg.cond(s[:, None] * matrix * s)
    assert condition_numbers(system) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_sharing_work_between_choices_of_h_nu_changes_nothing(k):
    choices, cells = ["max-face", "min-edge"], mesh("cvt", 12)
    together = compare_h_nu(PLATE, C1Space(cells, k), choices, "direct", None)
    for choice, row in zip(choices, together, strict=True):
        alone = vem.solve(PLATE, C1Space(cells, k, choice), "direct").errors()
        assert {key: row[key] for key in alone} == pytest.approx(alone, rel=1e-7)
