"""Singular edges: their exponents, their notices, and the way to the right value."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from helpers import KNOWN, box, fitted

import vem
from vem import Condition, Problem
from vem.estimate.wedges import exponents

HALF_CLAMPED = [0.02734996, 0.12034101]
FACES = Condition("normal", ["zmin", "zmax"])


def conditions(kind, s, theta, nu):
    """(2, 4): what the `kind` asks of r^(1 + s) times cos and sin of (s ± 1) θ."""
    rates = np.array([s + 1, s + 1, s - 1, s - 1])
    shifts = np.array([0, 1, 0, 1]) * np.pi / 2
    g = [rates**n * np.cos(rates * theta - shifts + n * np.pi / 2) for n in range(4)]
    moment = g[2] + (s + 1) * (1 + nu * s) * g[0]
    shear = g[3] + ((s + 1) ** 2 + (1 - nu) * s * (s - 1)) * g[1]
    rows = {"clamped": (g[0], g[1]), "value": (g[0], moment), "normal": (g[1], shear)}
    return np.array(rows.get(kind, (moment, shear)))


@pytest.mark.parametrize(
    ("first", "second"), [*combinations_with_replacement(["clamped", "value", "normal", "free"], 2)]
)
@pytest.mark.parametrize("nu", [0, 0.3])
def test_each_exponent_lets_a_function_meet_both_conditions(first, second, nu):
    angles = np.radians([70, 110, 140, 200, 260, 320])
    found = exponents(first, second, angles, fourth_order=True, poisson=nu)
    assert (found < 1).any()
    for omega, s in zip(angles[found < 1], found[found < 1], strict=True):
        spectra = [
            np.linalg.svdvals(
                np.vstack([conditions(first, z, 0, nu), conditions(second, z, omega, nu)])
            )
            for z in s + 1j * np.linspace(0, 0.4, 401)  # the root may be complex
        ]
        assert min(values[-1] / values[0] for values in spectra) < 1e-3


def test_the_exponents_that_are_known():
    def one(first, second, degrees, fourth_order=True):
        return exponents(first, second, np.radians([degrees]), fourth_order)[0]

    assert one("clamped", "clamped", 270) == pytest.approx(0.5445, abs=1e-3)
    assert one("clamped", "free", 180) == pytest.approx(0.5, abs=1e-3)
    assert one("value", "free", 180, False) == 0.5
    for first in "clamped", "value", "normal", "free":
        assert [one(first, second, 90) for second in ("value", "normal")] == pytest.approx(
            [1, 1], 1e-3
        )


def test_the_end_of_a_clamp_is_named(vem_json, caplog):
    vem_json("solve", KNOWN / "half_clamped_edge/problem.toml")
    assert "changes from clamped to free" in caplog.text and "--tol" in caplog.text


@pytest.mark.slow
def test_a_tolerance_reaches_its_value(vem_json, caplog):
    result = vem_json("solve", KNOWN / "half_clamped_edge/problem.toml", "--tol", 0.05)
    assert [point["u"] for point in result["points"]] == pytest.approx(HALF_CLAMPED, rel=0.01)
    assert not caplog.text


@pytest.mark.parametrize(
    ("sides", "cause"),
    [
        ([Condition("normal", "xmin and y < 0.5"), Condition("value")], "normal to value"),
        ([Condition("clamped", "xmin and y < 0.5"), Condition("value")], "clamped to value"),
        (
            [Condition("clamped", "interior and x == 0.5 and y < 0.5"), Condition("free")],
            "ends inside the body",
        ),
    ],
)
def test_other_singular_points(sides, cause):
    space = fitted(box((8, 8, 1), (1, 1, 0.01)), 3)
    assert cause in " ".join(vem.solve(Problem(1, boundary=[FACES, *sides]), space).notices())


def test_a_solution_that_is_known_to_be_smooth_has_none():
    sides = [FACES, Condition("clamped", "xmin and y < 0.5"), Condition("free")]
    space = fitted(box((4, 4, 1), (1, 1, 0.1)), 3)
    assert vem.solve(Problem(exact="exp(x + y)", boundary=sides), space).notices() == []
