"""A right solution is kept whatever its residual, and one that rounding has taken is refused."""

import numpy as np
import pytest
from helpers import KNOWN, box, fitted, mesh, moved

import vem
from vem import C1Space, Condition, Problem
from vem.solvers.refinement import refine

BAR = Problem(1, boundary=[Condition("clamped", "x == 0"), Condition("free")])
PLATE = Problem(1, boundary=[Condition("clamped", "abs(nz) < 0.5"), Condition("free")])


@pytest.mark.parametrize("solver", ["auto", "cg", "direct"])
def test_the_long_bar(vem_json, solver):
    result = vem_json("solve", KNOWN / "rounding_refusal/problem.toml", "--solver", solver)
    assert result["points"][0]["u"] == pytest.approx(300**4 / 8, rel=1e-4)
    assert result["residual"] > 1e-7


def test_a_longer_bar_is_no_less_accurate():
    """The error of the cells falls as 1 / L², and that of an assembled matrix would grow as L⁴."""
    tip = vem.solve(BAR, C1Space(box((2000, 1, 1), (2000, 1, 1))), check=False).vertex_values.max()
    assert tip == pytest.approx(2000**4 / 8, rel=1 / 2000**2)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_very_thin_plate_has_the_deflection_of_a_thin_one(k):
    """The limit is approached at least as fast as t / h falls."""
    thin, thinner = (
        vem.solve(PLATE, fitted(box((4, 4, 1), (1, 1, t)), k), check=False).vertex_values.max()
        for t in (1e-4, 2e-5)
    )
    assert thinner == pytest.approx(thin, rel=4 * 1e-4)


def test_a_tolerance_of_the_user_stands():
    with pytest.raises(vem.SolverError, match="Leave rtol out"):
        vem.solve(BAR, C1Space(box((300, 1, 1), (300, 1, 1))), rtol=1e-10)


@pytest.mark.parametrize("solver", ["auto", "cg", "direct"])
def test_a_lost_solution_is_refused_with_advice(solver):
    foil = moved(mesh("tetra", 300, "cube"), lambda x: x * [1, 1, 1e-5])
    with pytest.raises(vem.SolverError, match="very flat cells") as error:
        vem.solve(PLATE, fitted(foil), solver)
    assert "rtol" not in str(error.value)


def test_a_large_backward_error_is_refused():
    rng = np.random.default_rng(0)

    def noisy(x):
        return x * rng.uniform(1 - 1e-6, 1 + 1e-6, len(x))

    with pytest.raises(vem.SolverError, match="lost to rounding"):
        refine(noisy, np.copy, np.ones(100), None, 100)


def solve_with_noise(size):
    """An error of `size` in x, which the stiff last row hides from the backward error."""
    rng, stiffness = np.random.default_rng(0), np.array([*np.ones(99), 1e12])
    pair = np.eye(100)
    pair[-1, -2] = -1  # the last two unknowns are tied together
    matrix = pair.T @ (stiffness[:, None] * pair)

    def noisy(x):
        return pair.T @ (stiffness * (pair @ x) * rng.uniform(1 - size, 1 + size, len(x)))

    return refine(noisy, lambda r: np.linalg.solve(matrix, r), np.ones(100), None, 200)


def test_the_last_correction_decides(caplog):
    solve_with_noise(1e-8)
    assert not caplog.text
    solve_with_noise(1e-4)
    assert "uncertain by" in caplog.text
    with pytest.raises(vem.SolverError, match="lost to rounding"):
        solve_with_noise(1e-2)
