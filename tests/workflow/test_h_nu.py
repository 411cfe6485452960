"""The studies of h_ν."""

import numpy as np
import pytest
from helpers import MIXED, cubes, mesh

import vem
from vem import C1Space, Problem
from workflow.studies.conditioning.task import condition_numbers
from workflow.tasks import h_nu as scaling
from workflow.tasks.h_nu import compare_h_nu

PLATE = Problem.from_solution("sin(pi*x*y*z)", c3=1)


def test_condition_numbers_are_those_of_the_dense_matrices():
    space = C1Space(mesh("cvt"))
    system = vem.assemble(PLATE, space)
    matrix = system.tosparse().toarray()
    s = system.basis.T @ np.column_stack([space.h_nu**0, *[space.h_nu] * 3]).ravel()
    expected = np.linalg.cond(matrix), np.linalg.cond(s[:, None] * matrix * s)
    assert condition_numbers(system) == pytest.approx(expected, rel=1e-6)


U = "sin(pi*x*y*z)"
BEDDED = [vem.Condition("clamped", "x < 0.3"), vem.Condition("free", spring=2)]
HELD = Problem(exact=U, boundary=MIXED, supports=vem.Support([0.6, 0.5, 0.55]))


@pytest.mark.parametrize(
    ("problem", "k", "stabilisation", "assemblies"),
    [
        (Problem.from_solution(U, c3=1, boundary=MIXED), 2, 1, 1),
        (Problem.from_solution(U, c1="1 + x"), 2, 3, 1),
        (Problem.from_solution(U, c2=1), 2, 1, 3),
        (Problem.from_solution(U, boundary=BEDDED), 2, 1, 3),
        (HELD, 2, 1, 3),
        (PLATE, 2, "fitted", 3),
        pytest.param(PLATE, 3, 1, 3, marks=pytest.mark.slow),
        pytest.param(PLATE, 4, 1, 3, marks=pytest.mark.slow),
    ],
)
def test_sharing_work_between_choices_of_h_nu_changes_nothing(
    problem, k, stabilisation, assemblies, monkeypatch
):
    def counted(*arguments):
        calls.append(arguments)
        return vem.assemble(*arguments)

    calls, choices, cells = [], ["max-face", "mean-cell", "min-edge"], mesh("cvt", 12)
    monkeypatch.setattr(scaling, "assemble", counted)
    space = C1Space(cells, k, stabilisation=stabilisation)
    together = compare_h_nu(problem, space, choices, "cg", 1e-12)
    assert len(calls) == assemblies
    for choice, (row, x) in zip(choices, together, strict=True):
        alone = vem.solve(problem, C1Space(cells, k, choice, stabilisation), "direct")
        errors = alone.errors()
        assert {key: row[key] for key in errors} == pytest.approx(errors, rel=1e-6)
        np.testing.assert_allclose(x, alone.x, atol=1e-7)


def test_choices_that_coincide_are_solved_once():
    choices = ["mean-cell", "max-cell", "min-cell"]  # which cubes cannot tell apart
    rows = [row for row, _ in compare_h_nu(PLATE, C1Space(cubes(4)), choices, "cg", 1e-9)]
    assert rows[0]["iterations"] > 0 == rows[1]["iterations"] == rows[2]["iterations"]
