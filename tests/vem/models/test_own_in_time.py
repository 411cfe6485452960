"""Equations of one's own in time, against closed forms."""

import pickle

import numpy as np
import pytest
import sympy as sp
from helpers import about

import meshgen
import vem
from vem import Condition, Equation, evolve
from vem.analyses.evolution import pace
from vem.solvers import direct

slow = pytest.mark.slow
PI = np.pi
DIFFUSION = "dot(grad(u), grad(test(u)))"
HEAT = f"dt(u)*test(u) + {DIFFUSION}"


def strip(n=6, length=PI):
    return meshgen.box((length, 1), (n, 1))


def square(cells=20):
    return meshgen.generate("cvt", "square", cells)


def heat(weak=HEAT, **options):
    return Equation({"u": "c0"}, weak=weak, **{"initial": 0, "order": 3} | options)


# One field


@pytest.mark.parametrize("solver", ["direct", "cg"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_wave_decays_whatever_the_sign_of_the_form(sign, solver):
    equation = heat(f"{sign}*({HEAT})", initial="5 + cos(x)")
    run = evolve(equation, strip(), 1, solver=solver, integrals={"heat": "u"})
    assert run.last.evaluate("u", [0, 0.5]) == pytest.approx(5 + np.exp(-1), abs=2e-3)
    assert run.curve[:, 1] == pytest.approx(5 * PI, rel=1e-13)


def test_sympy_writes_the_rate_as_a_derivative():
    x, t = sp.symbols("x t")
    u = sp.Function("u")(x, t)
    v = sp.Function("test")(u)
    ours = heat(u.diff(t) * v + u * v, initial=1)
    assert evolve(ours, strip(2), 1).last.integral("u") == pytest.approx(PI / np.e, rel=5e-3)


def test_a_manufactured_solution_has_second_order_with_data_in_t():
    """Order 4 holds it exactly, so all of the error is in time."""
    equation = Equation(
        {"u": "c1"},
        weak="dt(u + u^3/9)*test(u) + (1 + t)*inner(hess(u), hess(test(u)))/1000",
        exact="sin(3*t)*(1 + x*y) + exp(-t)*x^2",
        boundary=Condition("clamped", "xmin"),
        order=4,
    )
    runs = [evolve(equation, square(4), 1, tol=0.9, max_step=h) for h in (0.02, 0.01)]
    coarse, fine = (run.summary()["history"][-1]["L2"] for run in runs)
    assert about(np.log2(coarse / fine), 2) and fine < 1e-3


def test_a_front_of_the_porous_medium_equation():
    """Barenblatt's solution of u_t = (u²)_xx. The diffusion vanishes outside it."""
    profile = "max(1 - x^2/(12*t^(2/3)), 0)/t^(1/3)"
    equation = heat(f"dt(u)*test(u) + 2*abs(u)*{DIFFUSION}", initial=profile, order=2)
    run = evolve(equation, strip(40, 8), 4, start=1, tol=1e-3)
    assert run.last.evaluate("u", [[0, 0], [3, 0]]) == pytest.approx(
        run.last.evaluate(profile, [[0, 0], [3, 0]]), rel=0.01
    )


def test_transport_reaches_its_steady_state_in_few_steps():
    """The averaged Jacobian lacks the transport, so the true one has to take over."""
    equation = heat(
        f"(dt(u) + u*grad(u)[0])*test(u) + 0.02*{DIFFUSION}",
        initial="1 - x",
        boundary=[Condition("value", "xmin", g1=1), Condition("value", "xmax")],
    )
    run = evolve(equation, strip(40, 1), 1e4, tol=1e-3)
    assert run.last.evaluate("u", [0.96, 0.5]) == pytest.approx(np.tanh(1), rel=1e-3)
    assert run.statistics["steps"] < 120


def test_a_rate_on_the_boundary():
    """A reservoir of capacity 2 at one end shares the heat in the end."""
    reservoir = Condition(where="xmin", weak="2*dt(u)*test(u)")
    run = evolve(heat(initial="x", boundary=reservoir), strip(4, 1), 50, tol=1e-3)
    assert run.last.integral("u") == pytest.approx(0.5 / 3, rel=1e-6)


# Several fields


def test_a_plate_swings():
    """A supported strip has the angular frequency 1 here."""
    equation = Equation(
        {"u": "c1", "v": "c1"},
        weak="(dt(u) - v)*test(u) + dt(v)*test(v) + inner(hess(u), hess(test(v)))",
        initial={"u": "sin(x)", "v": 0},
        boundary=Condition("value", ["xmin", "xmax"]),
        order=4,
    )
    run = evolve(equation, strip(4), PI, [PI / 2, PI], tol=1e-5)
    middle = np.array([u.evaluate("[u, v]", [PI / 2, 0.5]) for u in run])
    assert middle == pytest.approx(np.array([[0, -1], [-1, 0]]), abs=5e-3)


@pytest.mark.parametrize("tests", [("u", "w"), ("w", "u")])
def test_a_field_with_no_rate_follows_from_the_start_on(tests):
    """u_t = Δw with w = −Δu, whichever test function goes with which equation."""
    weak = "dt(u)*a + dot(grad(w), grad(a)) + w*b - dot(grad(u), grad(b))"
    define = {name: f"test({field})" for name, field in zip("ab", tests, strict=True)}
    equation = Equation(
        {"u": "c0", "w": "c0"}, weak=weak, define=define, initial={"u": "1 + cos(x)"}, order=4
    )
    run = evolve(equation, strip(), 1, integrals={"mass": "u"})
    assert [u.evaluate("w", [0, 0]) for u in run] == pytest.approx([1, np.exp(-1)], abs=3e-3)
    assert run.curve[:, 1] == pytest.approx(PI, rel=1e-13)


@slow
def test_a_vortex_decays_with_its_pressure():
    """Taylor and Green's. The pressure has no rate, and its level is free."""
    weak = """dot(dt(u) + grad(u)*u, test(u)) + inner(grad(u), grad(test(u)))/10
        - p*div(test(u)) - div(u)*test(p)"""
    given = {
        "fields": {
            "u": {"space": "c0", "components": 2, "order": 4},
            "p": {"space": "c0", "order": 3},
        },
        "weak": weak,
        "initial": {"u": ["sin(x)*cos(y)", "-cos(x)*sin(y)"]},
    }
    cell = meshgen.box((2 * PI, 2 * PI), (12, 12)).joined(["x", "y"])
    with pytest.raises(vem.InputError, match="nothing holds these motions: p = 1"):
        evolve(Equation(**given), cell, 1)
    run = evolve(Equation(**given, zero_mean=True), cell, 2, tol=1e-3)
    for u in run:
        decay = np.exp(-u.statistics["time"] / 5)
        assert u.evaluate("u[0]", [PI / 2, 0]) == pytest.approx(decay, rel=0.01)
        assert u.evaluate("p", [0, 0]) == pytest.approx(decay**2 / 2, rel=0.03)


@pytest.mark.parametrize("unit", [1, 1e-12])
def test_each_field_has_its_own_tolerance_and_rounding_has_none(unit):
    """b turns ten times as fast as a, and is `unit` in size. c gets only the rounding of a."""
    weak = """(dt(a) + a/10)*test(a) + dot(dt(b) - [b[1], -b[0]], test(b))
        + (dt(c) - grad(a)[1])*test(c)"""
    fields = {"a": "c0", "b": {"space": "c0", "components": 2}, "c": "c0"}
    equation = Equation(fields, weak=weak, initial={"a": "x", "b": [f"{unit}*x", 0], "c": 0})
    run = evolve(equation, strip(2, 1), PI)
    assert run.last.evaluate("b", [1, 0]) / unit == pytest.approx([-1, 0], abs=0.01)
    assert run.statistics["steps"] < 150


# Data in time


@pytest.mark.parametrize(
    ("source", "total", "error"),
    [
        ("t > 503 and t < 503.001", 0.001, 1e-9),
        ("abs(t - 300) < 1e-4", 2e-4, 1e-8),
        ("sin(pi*t/100) > 0.5", 1000 / 3, 1e-11),
        ("(t >= 250)*(x < 1)", 750 / PI, 1e-11),  # a saved time, and a jump within a cell
        ("exp(-(10*(t - 707.3))^2)", PI**0.5 / 10, 0.01),
        ("2*sin(x)^2*exp(-(10*(t - 707.3))^2)", PI**0.5 / 10, 0.01),
    ],
)
def test_no_step_passes_over_a_pulse(source, total, error):
    run = evolve(heat(f"{HEAT} - ({source})*test(u)"), strip(2), 1000, [250, 1000], tol=1e-3)
    assert run.last.integral("u") / PI == pytest.approx(total, rel=error)


def test_a_prescribed_value_may_jump():
    switched = Condition("value", "xmin", g1="t > 1")
    run = evolve(heat(boundary=switched), strip(8, PI / 2), 3, [1, 3])
    before, after = (u.evaluate("u", [PI / 2, 0.5]) for u in run)
    assert before == 0 and after == pytest.approx(1 - 4 / PI * np.exp(-2), abs=2e-3)


def test_python_functions_and_point_loads_may_depend_on_t():
    equation = heat(
        f"{HEAT} - f*test(u)",
        data={"f": lambda x, y, t: 2 * t + 0 * x},
        loads=vem.Load([1, 0.5], "3*t^2"),
    )
    assert evolve(equation, strip(), 1).last.integral("u") == pytest.approx(PI + 1, rel=2e-3)


# The course of a run


def test_a_run_stops_at_rest_and_saves_that_state():
    run = evolve(heat(initial="cos(x)"), strip(), 1e9, [0, 1, 1e9], rest=1e-3)
    assert run.statistics["at_rest"] and run.times[:2].tolist() == [0, 1]
    assert 0 < run.times[2] - np.log(1e3) < 0.5  # the first step after exp(−t) = 1e-3


def test_it_is_not_at_rest_before_a_pulse_or_while_something_grows():
    pulsed = heat(f"{HEAT} - (t > 50 and t < 51)*test(u)", initial="cos(x)")
    assert 51 < evolve(pulsed, strip(), 100, rest=1e-2, tol=1e-2).times[-1] < 100
    growing = heat(f"{HEAT} - 1.0001*u*test(u)", initial="cos(x)", order=4)
    assert not evolve(growing, strip(), 100, rest=1e-2).statistics["at_rest"]


@pytest.mark.parametrize(
    ("weak", "options", "cause"),
    [
        (HEAT, {"max_step": 1e-7}, "max_step allows no longer ones"),
        (f"{HEAT} - sin(1e5*t)*x*test(u)", {}, "most of all u near (3.14159"),
    ],
)
def test_a_run_that_crawls_says_why(weak, options, cause, monkeypatch, caplog):
    class Enough(Exception):
        pass

    def stop(_):
        if "crawls" in caplog.text:
            raise Enough

    monkeypatch.setattr(pace, "WINDOW", 20)
    times = [*np.linspace(0, 1e-5, 2)] + [2e-3] * (not options)
    with pytest.raises(Enough):
        evolve(heat(weak), strip(2), 10, times, each=stop, tol=1e-2, **options)
    assert cause in caplog.text


def test_a_long_run_whose_steps_grow_does_not_crawl(monkeypatch):
    monkeypatch.setattr(pace, "WINDOW", 20)
    run = evolve(heat("(dt(u) + u^3)*test(u)", initial="1 + x"), strip(2), 1e6)
    assert run.statistics["steps"] > 100 and not run.notices()


def test_a_blow_up_stops_the_run_at_its_time():
    with pytest.raises(vem.EvolutionError, match="u spans") as failure:
        evolve(heat("(dt(u) - u^2)*test(u)", initial=1), strip(1), 2, tol=1e-3)
    assert failure.value.evolution.last.statistics["time"] == pytest.approx(1, rel=0.03)


def test_a_pickle_keeps_the_fields_and_the_integrals():
    equation = heat(f"{HEAT} - f*test(u)", data={"f": lambda x, y: x})
    run = evolve(equation, strip(2), 1, tol=0.1, integrals={"end": ("u", "xmax")})
    again = pickle.loads(pickle.dumps(run))
    assert again[1].x.tolist() == run[1].x.tolist() and again.curve.tolist() == run.curve.tolist()
    assert again.integrals["end"][1] == pytest.approx(again[1].integral("u", "xmax"))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"weak": DIFFUSION}, {}, "holds no dt"),
        ({"weak": "dt(dt(u))*test(u)"}, {}, "add a field v = dt"),
        ({"weak": "u*dt(test(u))"}, {}, "dt takes a field"),
        ({"weak": None, "energy": "u^2"}, {}, "a run needs a weak form"),
        ({"initial": None}, {}, "u needs an initial value"),
        ({"initial": "u"}, {}, "cannot depend on the field u"),
        ({"define": {"t": 0.01}}, {}, "'t' is the time"),
        ({"steps": {"a": [1, 2]}}, {}, "takes no steps of a"),
        ({"weak": "dt(f*u)*test(u)", "data": {"f": lambda x, y, t: t}}, {}, "dt is not known"),
        ({"weak": f"{HEAT} + sqrt(u)*test(u)", "initial": -1}, {}, "for the initial value"),
        ({}, {"integrals": {"slope": "grad(u)"}}, "a run follows a scalar"),
        ({}, {"integrals": {"time": "u"}}, "something else by that name"),
        ({}, {"csv": "a.csv"}, "follows no integral"),
    ],
)
def test_bad_input(changes, options, message):
    with pytest.raises(vem.InputError, match=message):
        evolve(heat(**changes), strip(1), 1, **options)


@pytest.mark.parametrize(
    ("space", "terms"),
    [("c1", f"lap(u)*lap(test(u)) - {DIFFUSION}"), ("c0", f"{DIFFUSION} + (u^3 - u)*test(u)")],
)
def test_a_notice_for_patterns_that_are_finer_than_the_cells(space, terms):
    equation = Equation({"u": space}, weak=f"dt(u)*test(u) + {terms}", initial="sin(x)/100")
    fine, coarse = (evolve(equation, strip(n, 12), 0.1, tol=0.1).notices() for n in (8, 4))
    assert not fine and "cells are up to 3 wide" in coarse[0] and "order 2 needs 2" in coarse[0]


def test_a_factorisation_that_does_not_fit_stops_the_run_at_once(monkeypatch):
    def fill_the_memory(_):
        monkeypatch.setattr(direct, "free_memory", lambda: 1)

    if not direct.supernodal():
        pytest.skip("only rslab tells what it needs")
    equation = heat(f"{HEAT} + grad(u)[0]*test(u)", initial="x")
    with pytest.raises(vem.EvolutionError, match="needs .* GB.*fewer cells") as failure:
        evolve(equation, strip(), 1, each=fill_the_memory)
    assert "even with a step" not in str(failure.value)


@pytest.mark.parametrize(
    ("changes", "notice"),
    [
        ({"weak": f"dt(u)*test(u) - {DIFFUSION}"}, "the other sign than its dt"),
        ({"weak": f"dt(u)*test(u) + (1 + (x > 1))*{DIFFUSION}"}, "jumps inside cells"),
        ({"loads": vem.Load([1, 0.5], 1)}, "a force acts at the point"),
    ],
)
def test_notices_on_the_equation_itself(changes, notice):
    (found,) = evolve(heat(initial="x", **changes), strip(2), 1e-3, tol=0.1).notices()
    assert notice in found
