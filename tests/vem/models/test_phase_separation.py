"""Phase separation as it is practised: mobilities, reactions, wetting, and runs that went wrong."""

from pathlib import Path

import numpy as np
import pytest
from mixtures import FLORY_HUGGINS

import meshgen
import vem
from vem import CahnHilliard, evolve
from vem.models.cahn_hilliard.potential import Potential
from vem.models.cahn_hilliard.wells import wells_of

slow = pytest.mark.slow
PI = np.pi
TENSION = 8**0.5 / 3  # of the default potential, with κ = 1
CASES = Path(__file__).parents[2] / "data/phases"


def strip(n, length, order=3, kind=vem.C1Space):
    return kind(meshgen.box((length, 1), (n, 1)), order)


either_form = pytest.mark.parametrize("kind", [vem.C1Space, vem.C0Space])


@either_form
def test_a_mobility_in_u_and_x_has_its_manufactured_solution(kind):
    problem = CahnHilliard(mobility="(1 - u^2/2)*(2 + cos(x))", exact="0.8*cos(t)*cos(x)")
    run = evolve(problem, strip(12, PI, 4, kind), 1)
    assert run.last.errors()["L2"] < 2e-3


def test_a_degenerate_mobility_separates_and_keeps_the_mass(caplog):
    problem = CahnHilliard(mobility="1 - u^2", initial="0.1 + 0.3*cos(pi*x/12)")
    run = evolve(problem, strip(12, 12), 1e4, tol=1e-3)
    assert run.free_energy[-1] == pytest.approx(TENSION, rel=5e-3) and not run.notices()
    assert run.mass == pytest.approx(1.2, rel=1e-12) and run.statistics["steps"] < 200
    assert "the mobility nearly vanishes" in caplog.text


@slow
@pytest.mark.parametrize(("mobility", "form"), [("1 - 0.7*u^2", "c1"), ("1 - u^2", "mixed")])
def test_the_phases_stay_at_their_values_while_they_coarsen(mobility, form):
    cell = meshgen.generate("cvt", meshgen.rectangle([15, 15]), 225, periodic=["x", "y"])
    run = evolve(CahnHilliard(mobility=mobility, initial=0.3, noise=0.2), cell, 3000, tol=1e-3)
    assert run.statistics["form"] == form and not run.notices()
    assert np.abs(run.last.vertex_values).max() < 1.1


def test_a_notice_for_a_mobility_that_is_cut_off():
    run = evolve(CahnHilliard(mobility="u", initial="0.1*cos(x)"), strip(4, PI), 1e-3, tol=0.1)
    assert any("taken as 0" in notice for notice in run.notices())


@either_form
def test_the_results_of_a_drop_at_rest(kind):
    """By Gibbs and Thomson, μ is the tension times the curvature, over the gap of 2."""
    space = kind(meshgen.box((16, 16), (10, 10)), 4)
    problem = CahnHilliard(initial="tanh((10 - hypot(x, y))/sqrt(2))")
    run = evolve(problem, space, 1e6, rest=1e-6, tol=1e-2)
    state = run.fields[-1]
    radius = np.sqrt(4 / PI * state.integral("(u > 0)"))
    mu = state.evaluate("mu", [[0, 0], [radius, 0], [6, 7], [16, 16]])
    assert mu == pytest.approx(TENSION / radius / 2, rel=0.05) and run.statistics["at_rest"]
    parts = run.integrals["bulk_energy"] + run.integrals["interface_energy"]
    assert run.free_energy == pytest.approx(parts, rel=1e-12)
    assert run.integrals["interface_energy"][-1] == pytest.approx(
        TENSION * PI * radius / 4, rel=0.02
    )


@pytest.mark.parametrize(
    ("potential", "low", "high"),
    [
        ("(u^2 - 1)^2/4 + 7*u", -1, 1),
        ("5*(u - 0.3)^2*(0.7 - u)^2", 0.3, 0.7),
        ("(u - 2e4)^2*(u - 9e4)^2", 2e4, 9e4),
        (FLORY_HUGGINS.replace("3*", "6*"), 0.00254924, 0.99745076),
    ],
)
def test_the_phases_of_a_potential(potential, low, high):
    assert wells_of(Potential(potential), 1)[:2] == pytest.approx((low, high), rel=1e-5)


@pytest.mark.parametrize("angle", [pytest.param(45, marks=slow), 120])
def test_an_interface_meets_a_wall_at_the_contact_angle(angle, caplog):
    """Between walls with angles that add up to 180°, it is straight."""
    problem = CahnHilliard(
        initial="tanh((12 - x)/sqrt(2))", contact_angle={"ymin": angle, "ymax": 180 - angle}
    )
    run = evolve(problem, vem.C1Space(meshgen.box((24, 6), (12, 3)), 4), 1e4, tol=1e-2)
    x = np.linspace(6, 18, 200)
    bottom, top = (
        np.interp(0, -run.last.evaluate([*zip(x, 0 * x + y, strict=True)]), x) for y in (0, 6)
    )
    assert np.degrees(np.arctan2(6, bottom - top)) == pytest.approx(angle, abs=0.2)
    # The interface is longer, and the walls give more than that back.
    assert run.free_energy[-1] == pytest.approx(6 * TENSION * np.sin(np.radians(angle)), rel=2e-3)
    assert abs(np.diff(run.mass)) < 1e-12 and "mixed form" in caplog.text


def test_the_slowest_mode_of_an_l_decays_at_its_rate():
    """The first Neumann eigenvalue of that shape is 1.47562. The C¹ space has no such mode."""
    outline = meshgen.Outline([[-1, -1], [1, -1], [1, 0], [0, 0], [0, 1], [-1, 1]])
    space = vem.C1Space(meshgen.generate("cvt", outline, 100), 3)
    run = evolve(CahnHilliard("u^2/2", 0.5, initial="x - y"), space, 2, [1, 2])
    rate = np.log(run[0].evaluate([1, -0.5]) / run[1].evaluate([1, -0.5]))
    assert rate == pytest.approx(1.47562 * (1 + 0.5 * 1.47562), rel=0.01)


@pytest.mark.parametrize("ends", [(0.93, 0.07), (0.999, 0.001), (0.5, 1e-6)])
def test_a_logarithmic_potential_starts_from_any_step_in_its_range(ends):
    problem = CahnHilliard(FLORY_HUGGINS, 0.01, initial="{} if x < 0.503 else {}".format(*ends))
    run = evolve(problem, strip(32, 1, 2), 2, tol=1e-3, check=False)
    assert run.mass == pytest.approx(np.dot(ends, [0.503, 0.497]), rel=1e-12)
    assert 0 < run[0].vertex_values.min() < run[0].vertex_values.max() < 1
    assert run.last.vertex_values.min() == pytest.approx(0.0707, abs=0.02)
    assert "smoothed" in run.notices()[0] and run.statistics["steps"] < 200


# Problem files from public reports. Each right value is of a far finer run, or of theory.


@pytest.fixture
def case(vem_json):
    def run(name, *flags):
        result = vem_json("evolve", CASES / f"{name}.toml", *flags)
        assert result["steps"] < 450
        return {row["time"]: row for row in result["history"]}

    return run


@pytest.mark.parametrize(
    ("name", "thickness"), [("thick_slab_wrong", 0.25), ("thick_slab_stalls", 1)]
)
def test_a_thick_slab(name, thickness, case, caplog):
    rows = case(name)
    energies = [rows[t]["free_energy"] / thickness for t in (2e-5, 1e-4)]
    assert energies == pytest.approx([0.0800997, 0.0584015], rel=0.02) and not caplog.text


def test_a_source(case, caplog):
    row = case("source_ramp")[200]
    assert row["max"]["u"] - row["min"]["u"] == pytest.approx(0.3094 - 0.2839, rel=0.05)
    assert case("source_pulse")[1000]["mass"] == pytest.approx(4, rel=1e-12)
    assert case("reaction")[1]["mass"] / 64 == pytest.approx(0.2 * np.expm1(-0.01), rel=1e-3)
    assert not caplog.text


def test_a_step_within_a_cell_has_its_mass(case):
    assert [row["mass"] for row in case("step_mass").values()] == pytest.approx([-5.4] * 3, 1e-12)


@pytest.mark.parametrize("name", ["rest_stalls", "pinned", pytest.param("drop_coarse", marks=slow)])
def test_a_mesh_that_is_too_coarse_runs_to_the_end_with_a_notice(name, case, caplog):
    case(name)
    assert "does not resolve the interface" in caplog.text


def test_the_pinned_interfaces_merge_on_a_mesh_that_gets_no_notice(case, caplog):
    rows = case("pinned", "--order", 4)
    energies = [rows[t]["free_energy"] for t in (1e3, 1e4)]
    assert energies == pytest.approx([2.82489, TENSION], rel=1e-3) and not caplog.text


@slow
def test_logarithmic_potentials(case):
    assert case("log_step")[1]["free_energy"] == pytest.approx(-7.3785e-5, rel=2e-3)
    assert case("log_noise")[0.01]["min"]["u"] == pytest.approx(0.05, abs=1e-4)
    assert case("log_stalls")[10]["min"]["u"] == pytest.approx(0.00254924, rel=0.02)
