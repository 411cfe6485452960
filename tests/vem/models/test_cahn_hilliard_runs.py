"""What every Cahn–Hilliard run keeps, how it starts, and what it says when it goes wrong."""

import pickle

import numpy as np
import pytest
from helpers import FAMILIES, ROOT, box, cubes, fitted, mesh, together
from mixtures import FLORY_HUGGINS, bar, slab

import meshgen
import vem
from vem import CahnHilliard, evolve
from vem.analyses.evolution import record
from vem.forms.operators import Sum
from vem.models.cahn_hilliard.notices import RISE
from vem.solvers import direct

slow = pytest.mark.slow
PI = np.pi


def assert_conserves(run):
    assert np.abs(run.mass - run.mass[0]).max() < 1e-12 * run.space.mesh.volume
    assert run[-1].integral() == pytest.approx(run.mass[0], abs=1e-10)


# What every run keeps


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(1, 9))])
def test_the_mass_stays_and_any_rise_of_the_energy_is_reported(seed):
    """Until all is at rest, and on meshes so coarse that the energy does rise."""
    rng = np.random.default_rng(seed)
    family, solver = FAMILIES[seed % 4], ["direct", "cg"][seed // 4 % 2]
    cells = meshgen.generate(
        family, meshgen.cuboid([8] * 3), 100 if family == "tetra" else 20, seed
    )
    problem = CahnHilliard(initial=rng.uniform(-0.3, 0.3), noise=rng.uniform(0.01, 1), seed=seed)
    times = [0, *np.sort(rng.uniform(0, 100, 3)), 3000]
    run = evolve(problem, fitted(cells), 3000, times, tol=1e-2, solver=solver, check=False)
    assert_conserves(run)
    assert run.times.tolist() == times
    F = run.curve[:, 1]
    rise = max(later - earlier for i, earlier in enumerate(F) for later in F[i:])
    assert run.statistics["rise"] == rise and run.statistics["lowered"] == 0
    scale = max(F[0] - F.min(), run.integrals["interface_energy"][-1])
    assert any("has risen" in notice for notice in run.notices()) == (rise > RISE * scale)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(1, 4))])
def test_the_energy_falls_in_every_step_while_a_resolved_mixture_separates(seed):
    """F then falls in proportion to the step's length, and a step errs by its cube."""
    run = evolve(CahnHilliard(noise=0.1, seed=seed), slab(12, 16), 50, check=False)
    assert np.ptp(run[-1].evaluate(run.space.mesh.vertices)) > 1.8  # both phases, ±1
    assert (np.diff(run.curve[:, 1]) < 0).all() and run.statistics["rise"] == 0


def test_each_body_keeps_its_own_mass():
    left, right = (meshgen.box((4, 4, 1), (3, 3, 1), origin=(x, 0, 0)) for x in (0, 5))
    problem = CahnHilliard(initial="where(x < 4.5, 0.8, -0.7)", noise=0.1)
    run = evolve(problem, fitted(together(left, right, names=False)), 100, tol=0.1, solver="cg")
    assert run.last.evaluate([[1, 1, 0], [6, 1, 0]]) == pytest.approx([0.8, -0.7], abs=1e-4)
    assert_conserves(run)


@pytest.mark.parametrize("initial", [0, 0.2, lambda x, y, z: 0.2 + 0 * x])
def test_rounding_does_not_separate_a_uniform_mixture(initial):
    run = evolve(CahnHilliard(initial=initial), slab(), 1e4)
    assert np.ptp(run.last.vertex_values) < 1e-14 and run.statistics["steps"] < 30


def test_the_units_do_not_matter():
    plain = evolve(CahnHilliard(noise=0.1), slab(), 20, tol=1e-2)
    problem = CahnHilliard("1e8*(u^2 - 1)^2/4", 1e-10, 1e-20, noise=0.1)
    nano = evolve(problem, fitted(box((4, 4, 1), (6e-9, 6e-9, 1e-9))), 2e-5, tol=1e-2)
    assert nano.last.vertex_values == pytest.approx(plain.last.vertex_values, abs=1e-7)
    assert nano.free_energy == pytest.approx(1e-19 * plain.free_energy, rel=1e-7, abs=0)


def test_cg_forms_no_matrix_and_each_solver_serves_many_steps(monkeypatch):
    problem, space = CahnHilliard(initial="0.1*cos(pi*x/3)*cos(pi*y/6)"), slab(6)
    factorised = evolve(problem, space, 10, solver="direct")
    monkeypatch.setattr(Sum, "tosparse", None)
    iterated = evolve(problem, space, 10, solver="cg")
    assert iterated.last.x == pytest.approx(factorised.last.x, abs=1e-3)
    for run in factorised, iterated:
        assert run.statistics["steps"] > 8 * run.statistics["setups"]


@slow
@pytest.mark.skipif(not direct.supernodal(), reason="the choice rests on rslab's analysis")
def test_auto_leaves_a_voronoi_mesh_matrix_free(monkeypatch):
    monkeypatch.setattr(Sum, "tosparse", None)
    problem = CahnHilliard(kappa=0.01, initial="0.1*cos(pi*x)")
    assert evolve(problem, fitted(mesh("random", 1000, "cube")), 1e-4, tol=0.1).statistics["steps"]


def test_the_record_does_not_grow_with_the_steps(monkeypatch):
    monkeypatch.setattr(record, "MOST_POINTS", 8)
    run = evolve(CahnHilliard(initial="cos(x)"), bar(2, PI), 1, [0.33], max_step=0.02, tol=0.1)
    assert run.statistics["steps"] >= 50 and 5 <= len(run.curve) <= 10
    assert {0, 0.33, 1} <= {*run.curve[:, 0]} and run.last.statistics["time"] == 1
    assert pickle.loads(pickle.dumps(run))[0].x.tolist() == run[0].x.tolist()


# The start and the source


def test_noise_is_seeded_and_has_no_mass():
    one, again, other = (
        evolve(CahnHilliard(initial=0.25, noise=0.1, seed=seed), slab(), 1e-3, tol=0.1)[0]
        for seed in (1, 1, 2)
    )
    assert one.x.tolist() == again.x.tolist() and np.abs(one.x - other.x).max() > 0.01
    assert one.integral() == pytest.approx(0.25 * 36, rel=1e-12)
    assert 0.01 < np.std(one.evaluate(one.space.mesh.geometry.cell_centroids)) < 0.1


@pytest.mark.parametrize(
    ("initial", "mass"),
    [("where(x < 3, 1, -0.5)", 9), ("hypot(x - 3, y - 3)^2/9", 24), (np.arange(16) / 30, 9)],
)
def test_a_start_with_a_jump_or_a_slope_at_the_wall_has_its_mass(initial, mass):
    run = evolve(CahnHilliard(initial=initial), slab(), 1e-3, tol=0.1, check=False)
    assert run.mass == pytest.approx(mass, rel=1e-12)


def test_a_saved_state_goes_on_as_it_was(tmp_path):
    whole = evolve(CahnHilliard(initial="0.2*cos(pi*x/6)"), bar(4, 6, order=3), 10, [5, 10])
    whole[0].save(tmp_path / "u.vtu")
    later = CahnHilliard(initial=vem.read_solution(tmp_path / "u.vtu"))
    same, finer = (evolve(later, bar(n, 6, order=3), 10, start=5) for n in (4, 8))
    assert same[0].x == pytest.approx(whole[0].x, abs=1e-13)
    assert same[1].x == pytest.approx(whole[1].x, abs=2e-3)
    assert finer.free_energy == pytest.approx(whole.free_energy, rel=2e-3)


@pytest.mark.parametrize(
    ("source", "mean"),
    [
        (0.5, 1),
        ("t^3 * (1 + cos(x))", 4),
        (lambda x, y, z, t: np.cos(t) + 0 * x, np.sin(2)),
        ("where(t > 1.5, 1, 0)", 0.5),
    ],
)
def test_a_source_adds_its_integral(source, mean):
    run = evolve(CahnHilliard("u^2", initial=0, source=source), bar(2, PI), 2, tol=1e-3)
    assert run.mass[-1] == pytest.approx(PI * mean, rel=0.02) and run.statistics["steps"] < 400


def test_the_steps_do_not_pass_over_a_pulse():
    problem = CahnHilliard("u^2", initial="cos(x)", source="exp(-(50*(t - 1.21))^2)")
    assert evolve(problem, bar(2, PI), 2).mass[-1] == pytest.approx(PI**1.5 / 50, rel=0.02)


# When it cannot go on


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ({"initial": 0.9, "source": "sqrt(1 - t)"}, "at t = 1: a source or a load is not finite"),
        (
            {"potential": FLORY_HUGGINS, "initial": 0.5, "source": 0.5},
            "at t = 0.9: u leaves the range",
        ),
        (
            {"potential": "u^2 + abs(u - 1)", "initial": 0, "source": "1 + cos(x)"},
            "a kink near u = 1",
        ),
        pytest.param(
            {"potential": "-u^4", "initial": "0.8*cos(x)"}, "even with a step of", marks=slow
        ),
    ],
)
def test_a_run_that_cannot_go_on_names_the_cause_and_keeps_what_it_has(problem, cause):
    with pytest.raises(vem.EvolutionError, match=cause) as failure:
        evolve(CahnHilliard(**problem), bar(2, PI), 50, [0, 0.1, 50], tol=1e-2, max_step=0.1)
    run = pickle.loads(pickle.dumps(failure.value)).evolution
    assert run.times.tolist() == [0, 0.1] and 0.1 < run.last.statistics["time"] < 50
    assert np.isfinite(run.last.x).all() and np.isfinite(run.curve).all()


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ({"potential": "c^4"}, {}, "unknown symbol 'c'"),
        ({"potential": lambda u: u}, {}, "must be an expression in u"),
        ({"potential": "u^4 + u*(x > 1)"}, {}, "smooth in x, y and z"),
        ({"potential": "(abs(u) - 1)^2"}, {}, "a kink near"),
        ({"potential": "u^2 + (u > 0)"}, {}, "a jump near"),
        ({"potential": FLORY_HUGGINS}, {}, "for the initial value, the potential"),
        ({"kappa": 0}, {}, "kappa must be a positive number"),
        ({"mobility": "2 - 3"}, {}, "the mobility must be a positive number"),
        ({"mobility": "u^2 - 1"}, {}, "the mobility is nowhere positive"),
        ({"mobility": "1 - c^2"}, {}, "the mobility: .* unknown symbol 'c'"),
        ({"source": "-k*u"}, {}, "the source: unknown symbol 'k'"),
        ({"contact_angle": 60, "potential": "u^2"}, {}, "a potential with two wells"),
        ({"define": {"mu": 1}}, {}, "mu is the chemical potential"),
        ({"noise": np.nan}, {}, "the noise must be"),
        ({"noise": 0}, {}, "give the initial value"),
        ({"seed": -1}, {}, "the seed must be"),
        ({"initial": "log(x - 1)"}, {}, "the initial value is not finite"),
        ({"source": "t*log(x - 1)"}, {}, "a source or a load is not finite"),
        ({"exact": "t*(x > 1)"}, {}, "across the jump"),
        ({}, {"end": 0}, "must be after the start"),
        ({}, {"end": np.inf}, "end must be a finite number"),
        ({}, {"save": [0, 2]}, "save has the time 2"),
        ({}, {"tol": 0}, "tol must be"),
        ({}, {"max_step": 0}, "max_step must be"),
        ({}, {"solver": "lu"}, "unknown solver"),
        ({}, {"file": "u.vtu"}, "end the name in .pvd"),
        ({}, {"space": "cube"}, "needs a mesh or a space"),
        ({}, {"space": fitted(cubes(1), 5)}, "the orders 2 to 4"),
        ({}, {"problem": vem.Problem(1)}, "needs a problem in time"),
    ],
)
def test_bad_input(problem, options, message):
    with pytest.raises(vem.InputError, match=message):
        stated = CahnHilliard(**{"noise": 0.1} | problem)
        evolve(**{"problem": stated, "space": slab(2), "end": 1} | options)


# Notices


def notices(space, initial="0.1*cos(x)", **problem):
    return evolve(CahnHilliard(initial=initial, **problem), space, 1e-3, tol=0.1).notices()


def test_a_notice_when_cells_are_too_wide_for_an_interface(caplog):
    assert not notices(slab(7, side=8)) and not notices(slab(4, side=8, order=4))
    assert not notices(fitted(box((7, 7, 1), (8, 8, 8))))  # u cannot vary much across one layer
    assert not notices(slab(3, side=8), initial=0.9) and not caplog.text  # no interface forms
    (notice,) = notices(slab(3, side=8))
    assert "width of 4: cells are up to 2.67 wide" in notice and caplog.text.count(notice) == 1


def test_a_notice_that_comes_only_when_the_mixture_turns_unstable():
    problem = CahnHilliard(initial=0.9, source=-1)
    assert [len(evolve(problem, slab(2, side=8), t).notices()) for t in (0.1, 0.9)] == [0, 1]


def test_a_notice_for_the_papers_stabilisation():
    (notice,) = notices(vem.C1Space(slab(5).mesh))
    assert '"fitted"' in notice


def test_a_re_entrant_edge_or_a_crack_takes_the_mixed_form_and_says_so(caplog):
    def form(cells):
        caplog.clear()
        run = evolve(CahnHilliard(initial="0.1*cos(x)"), cells, 1e-3, tol=0.1)
        assert isinstance(run.last.space, vem.C0Space) == ("the mixed form" in caplog.text)
        return run.statistics["form"]

    arms = (meshgen.box((1, 1, 1), (1, 1, 1), origin=(*at, 0)) for at in [(0, 0), (1, 0), (0, 1)])
    assert form(together(*arms, names=False)) == "mixed"
    assert "re-entrant edge of 270° at (1, 1, 0.5)" in caplog.text
    assert form(meshgen.read(ROOT / "tests/data/cases/gmsh/crack.msh")) == "mixed"
    assert "re-entrant edge of 360°" in caplog.text
    assert form(mesh("cvt", 8)) == "c1"
