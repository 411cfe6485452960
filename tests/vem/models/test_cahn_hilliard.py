"""The Cahn–Hilliard equation, against theory and a spectral solution."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import FAMILIES, ROOT, about, box, fitted, mesh, moved, rotation
from mixtures import FLORY_HUGGINS, bar
from scipy.linalg import eigh
from scipy.special import spherical_jn
from spectral import free_energies

import meshgen
from vem import CahnHilliard, evolve
from vem.dynamics import Dynamics, Step
from vem.estimate.waves import cell_widths

slow = pytest.mark.slow
PI = np.pi
WAVE = "cos(pi*x)*cos(pi*y)*cos(pi*z)"


def growth_rate(run, at, mean=0):
    first, second = (u.evaluate(at) - mean for u in run[-2:])
    return np.log(second / first) / (run.times[-1] - run.times[-2])


def fastest_growth(space, q):
    """Of any function, where ψ″ = −2q and κ = M = 1. In theory it is at most q²."""
    course = CahnHilliard(f"-{q}*u^2", noise=1)._course(space, 0)
    dynamics = Dynamics(course.statement, course.spaces)
    x = np.zeros(space.size)
    stiffness = Step(dynamics, 0, 0, x, x).linearised(x)
    mass = replace(stiffness, tangent=dynamics.form.gram(0))
    return eigh(-stiffness.tosparse().toarray(), mass.tosparse().toarray(), eigvals_only=True)[-1]


@pytest.mark.parametrize(
    ("family", "cells", "order", "mean", "kappa"),
    [
        ("structured", 64, 3, 0.2, 0.01),
        pytest.param("structured", 512, 2, 0, 0.02, marks=slow),
        pytest.param("cvt", 200, 2, 0, 0.02, marks=slow),
        pytest.param("random", 200, 2, 0, 0.02, marks=slow),
        pytest.param("tetra", 1500, 2, 0.9, 0.02, marks=slow),  # it decays
    ],
)
def test_a_small_cosine_grows_at_the_rate_of_linear_theory(family, cells, order, mean, kappa):
    rate = -5 * 3 * PI**2 * (3 * mean**2 - 1 + kappa * 3 * PI**2)
    problem = CahnHilliard(kappa=kappa, mobility=5, initial=f"{mean} + 1e-7*{WAVE}")
    times = np.array([1, 2]) / abs(rate)
    run = evolve(problem, fitted(mesh(family, cells, "cube"), order), times[1], times, check=False)
    assert growth_rate(run, [0.1, 0.1, 0.1], mean) == pytest.approx(rate, rel=0.02)


@slow
def test_a_curved_wall_adds_no_term():
    """The ball's first Neumann mode. With the Hessian form it grows a third too fast."""
    k, kappa = 2.081575978, 0.1

    def mode(x, y, z):
        r = np.sqrt(x**2 + y**2 + z**2)
        return 1e-4 * spherical_jn(1, k * r) * x / r

    ball = fitted(meshgen.read(ROOT / "examples/ball.msh"))
    run = evolve(CahnHilliard(kappa=kappa, initial=mode), ball, 0.6, [0.3, 0.6])
    assert growth_rate(run, [0.7, 0, 0]) == pytest.approx(k**2 * (1 - kappa * k**2), rel=0.02)
    assert not run.notices()


@slow
@pytest.mark.parametrize(
    ("family", "levels", "order"),
    [("structured", (216, 1000), 2), ("cvt", (64, 300), 2), ("structured", (27, 216), 3)],
)
def test_the_order_in_space(family, levels, order):
    problem = CahnHilliard(kappa=0.2, exact=f"0.8*cos(10*t)*{WAVE}")
    spaces = [fitted(mesh(family, cells, "cube"), order) for cells in levels]
    coarse, fine = (evolve(problem, s, 0.05, max_step=1, check=False)[-1].errors() for s in spaces)
    H2, H1 = (
        np.log(coarse[norm] / fine[norm]) / np.log(spaces[0].mesh.h / spaces[1].mesh.h)
        for norm in ("H2", "H1")
    )
    assert about(H2, order - 1) and 0.85 * order < H1


@pytest.mark.parametrize(
    "controls",
    [
        [{"tol": 0.9, "max_step": step} for step in (0.05, 0.025)],
        pytest.param([{"tol": tol, "max_step": 1} for tol in (1e-4, 1e-5)], marks=slow),
    ],
)
def test_the_order_in_time(controls):
    """At order 4 the error in space is far below that in time."""
    problem = CahnHilliard(kappa=0.05, mobility=0.1, exact="(0.5 + 0.4*sin(4*t))*cos(pi*x)")
    runs = [evolve(problem, bar(12, 1, order=4), 1, **control) for control in controls]
    errors, steps = np.log([(u[-1].errors()["L2"], u.statistics["steps"]) for u in runs]).T
    assert about(-np.diff(errors)[0] / np.diff(steps)[0], 2)


@slow
@pytest.mark.parametrize(
    ("family", "cells", "order"),
    [("structured", 216, 2), ("cvt", 150, 2), ("tetra", 300, 3), ("cvt", 20, 4)],
)
def test_a_run_in_three_dimensions_follows_the_spectral_one(family, cells, order):
    def initial(x, y, z):
        return 0.1 + 0.2 * np.cos(PI * x / 4) * np.cos(PI * y / 8) + 0.1 * np.cos(PI * z / 4)

    times, wells = [0, 5, 10, 20], (lambda u: (u**2 - 1) ** 2 / 4, lambda u: u**3 - u)
    energies, x, u = free_energies(*wells, 1, initial, [8] * 3, [16] * 3, times, 0.02)
    space = fitted(meshgen.generate(family, meshgen.cuboid([8] * 3), cells), order)
    run = evolve(CahnHilliard(initial=initial), space, 20, times, tol=1e-3)
    assert run.free_energy == pytest.approx(energies, rel=0.02)
    assert np.sqrt(np.mean((run[-1].evaluate(x) - u) ** 2)) < 0.02 * np.ptp(u)


@slow
@pytest.mark.parametrize("solver", ["direct", "cg"])
def test_long_steps_do_not_freeze_a_slow_collapse(solver):
    """Two interfaces creep together for 2700 units of time, and then vanish within a few."""

    def initial(x, y, z):
        return np.prod([np.tanh((x - at) / 2**0.5) for at in (6, 14, 19.5)], axis=0)

    times, wells = np.arange(3000.0), (lambda u: (u**2 - 1) ** 2 / 4, lambda u: u**3 - u)
    energies, _, _ = free_energies(*wells, 1, initial, [24, 1, 1], [64, 1, 1], times, 0.1)
    run = evolve(CahnHilliard(initial=initial), bar(48, 24, order=3), 1e6, solver=solver)
    when = np.interp(-2, -run.curve[:, 1], run.curve[:, 0])
    assert when == pytest.approx(np.interp(-2, -energies, times), rel=0.02)
    assert run.free_energy[-1] == pytest.approx(8**0.5 / 3, rel=1e-3)  # of one interface
    assert run.statistics["steps"] < 500


@pytest.mark.parametrize(
    ("potential", "psi", "slope", "mean"),
    [
        (
            FLORY_HUGGINS,
            lambda u: u * np.log(u) + (1 - u) * np.log(1 - u) + 3 * u * (1 - u),
            lambda u: np.log(u / (1 - u)) + 3 - 6 * u,
            0.5,
        ),
        pytest.param(
            "where(abs(u) > 0.8, 0.64*(abs(u) - 0.8)^2, (u^2 - 0.64)^2/4)",
            lambda u: np.where(abs(u) > 0.8, 0.64 * (abs(u) - 0.8) ** 2, (u**2 - 0.64) ** 2 / 4),
            lambda u: np.where(abs(u) > 0.8, 1.28 * (u - 0.8 * np.sign(u)), u**3 - 0.64 * u),
            0.3,
            marks=slow,
        ),
    ],
)
def test_other_potentials(potential, psi, slope, mean):
    def initial(x, y, z):
        return mean + 0.1 * np.cos(PI * x / 6)

    times = [0, 4, 8]
    energies, x, u = free_energies(psi, slope, 0.5, initial, [6, 1, 1], [48, 1, 1], times, 0.01)
    run = evolve(CahnHilliard(potential, 0.5, 1, initial), bar(16, 6, order=3), 8, times)
    assert run.free_energy == pytest.approx(energies, rel=2e-3)
    assert run[-1].evaluate(x) == pytest.approx(u, abs=0.01)


def test_a_potential_that_depends_on_the_place():
    """At rest μ is constant, here 0: u − Δu = −cos x. The bar is turned, as are its cells' axes."""
    turn = rotation(1)
    along = " + ".join(f"{a:.17g}*{axis}" for a, axis in zip(turn[:, 0], "xyz", strict=True))
    space = fitted(moved(box((6, 1, 1), (PI, 1, 1)), lambda x: x @ turn.T), 3)
    run = evolve(CahnHilliard(f"u^2/2 + u*cos({along})", initial=0), space, 20, tol=1e-2)
    assert run.last.errors(f"-cos({along})/2")["L2"] < 1e-3


@pytest.mark.parametrize("family", [pytest.param(f, marks=slow) for f in FAMILIES])
@pytest.mark.parametrize(("cells", "order"), [(40, 2), (8, 4)])
def test_nothing_grows_faster_than_theory_allows(family, cells, order):
    """Half the cells are too wide for this q."""
    space = fitted(mesh(family, cells * (6 if family == "tetra" else 1), "cube"), order)
    q = 8 * ({2: 0.5, 4: 1.2}[order] / np.median(cell_widths(space))) ** 2
    assert fastest_growth(space, q) < 1.2 * q**2


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("cells", [box((3, 3, 1), (1, 1, 1e-3)), box((8, 1, 1))])
def test_nor_does_it_in_flat_cells(cells, order):
    assert fastest_growth(fitted(cells, order), q=10) < 1.2 * 10**2
