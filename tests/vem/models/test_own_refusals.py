"""A user's own equation: what is refused, and what is doubted."""

import pytest
from equations import (
    BENDING,
    DIFFUSION,
    PLANE,
    STOKES,
    solved,
    square,
    vector,
)
from helpers import fitted, moved, together

import meshgen
import vem
from vem import Condition, Load, Support

STRAIN = "inner(sym(grad(u)), sym(grad(u)))"
SCALAR = {"u": "c1"}
PAIR = {"u": vector("c0")}


@pytest.mark.parametrize(
    ("fields", "arguments", "message"),
    [
        (SCALAR, {"energy": "hess(u)"}, "must be a scalar, not a 2 × 2 matrix"),
        ({"u": "c0"}, {"energy": BENDING}, "second derivative of u, but u is in the C⁰ space"),
        (SCALAR, {"energy": "inner(grad(lap(u)), grad(u))"}, "third derivative of u"),
        (SCALAR, {"weak": "u*lap(lap(test(u)))"}, r"derivative of test\(u\)"),
        (SCALAR, {"energy": "u*test(u)"}, "belongs in a weak form"),
        (SCALAR, {"energy": "u^2*normal[0]"}, "only on faces"),
        (SCALAR, {"weak": "u*test(u)^2"}, r"not linear in test\(u\)"),
        (SCALAR, {"weak": "u*test(u) + (test(u) > 0)"}, r"not linear in test\(u\)"),
        (SCALAR, {"weak": "u*test(u) - x*grad(u)[0]"}, "'-u_x\\*x' has no test function"),
        (SCALAR | {"p": "c0"}, {"energy": f"{BENDING} - p"}, "the field p has no equation"),
        (PAIR, {"weak": "div(u)*test(u)[0]"}, r"the field u\[1\] has no equation"),
        (PAIR, {"weak": "u[0]*div(test(u))"}, r"nothing determines u\[1\]"),
        (SCALAR, {}, "either an energy or a weak form"),
        (SCALAR, {"energy": BENDING}, "these motions: u = 1; u = x-0.5; u = y-0.5"),
        (
            SCALAR,
            {"energy": BENDING, "boundary": Condition("value", "xmax")},
            r"motions: u = -x\+1\.",
        ),
        (
            PAIR,
            {"energy": STRAIN, "supports": Support([0.5, 0.5])},
            r"motions: u = \[y-0.5, -x\+0.5\]\.",
        ),
        (
            PAIR,
            {"energy": STRAIN, "boundary": Condition("value", "xmin", field="u[0]")},
            r"motions: u = \[0, 1\]\.",
        ),
        (
            {"u": vector("c0", order=3), "p": "c0"},
            {"energy": STOKES, "boundary": Condition("value", field="u")},
            r"motions: p = 1\.",
        ),
        (PAIR, {"energy": f"{STRAIN} - u[0]", "zero_mean": True}, "100 % of it is out of balance"),
        (PAIR, {"energy": STRAIN, "boundary": "value", "zero_mean": True}, "Leave zero_mean out"),
        (
            PAIR,
            {"energy": STRAIN, "boundary": Condition("value", g1=1)},
            "g1: it must be a vector of 2",
        ),
        (
            PAIR,
            {"energy": STRAIN, "boundary": Condition("value", g1="u")},
            "cannot depend on the field u",
        ),
        (
            PAIR,
            {"energy": STRAIN, "boundary": Condition("value", field="u[2]")},
            "components 0 to 1",
        ),
        (PAIR, {"energy": STRAIN, "boundary": Condition("value", field="v")}, "unknown field 'v'"),
        (PAIR, {"energy": STRAIN, "boundary": "normal"}, "slope cannot be set"),
        (PAIR, {"energy": STRAIN, "boundary": "symmetry"}, "each component its own condition"),
        (PAIR, {"energy": STRAIN, "boundary": Condition("free", shear=1)}, "Write it as a term"),
        (
            PAIR,
            {"energy": STRAIN, "boundary": Condition("value", energy="u[0]")},
            "one of kind, energy and weak",
        ),
        (
            PAIR,
            {"energy": STRAIN, "boundary": [Condition("value"), Condition("value", "xmin")]},
            "take all its faces",
        ),
        (
            PAIR,
            {"energy": STRAIN, "loads": Load([0.5, 0.5], 1)},
            "load 1: it must be a vector of 2",
        ),
        (SCALAR, {"energy": f"{BENDING} - sqrt(x - 2)*u", "boundary": "clamped"}, "not finite at"),
        (SCALAR, {"energy": BENDING, "exact": "x > 0.5"}, "no load can be derived across a jump"),
        (SCALAR | {"p": "c0"}, {"energy": "u^2 + p^2", "exact": {"u": "x"}}, "lacks p"),
        (
            SCALAR,
            {"energy": "lap(k*u)^2", "data": {"k": square().vertices[:, 0]}},
            "array at the vertices",
        ),
        ({"u": "c2"}, {"energy": "u^2"}, "unknown space 'c2'"),
        ({"u": vector("c0", 25)}, {"energy": "u^2"}, "limit of 24"),
        (SCALAR, {"energy": "u^2", "steps": {"a": [1], "b": [1]}}, "only one parameter"),
    ],
)
def test_bad_input_is_told_in_the_equations_terms(fields, arguments, message):
    with pytest.raises(vem.InputError, match=message):
        solved(fields, **arguments)


def test_a_weak_foundation_is_no_free_motion():
    found = solved({"u": "c1"}, f"{BENDING} + 1e-6*u^2/2 - 1e-6*u")
    assert found.evaluate("u", [0.3, 0.6]) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("load", ["- y*u[0]", ""], ids=["loaded", "at rest"])
@pytest.mark.parametrize("family", PLANE)
def test_an_unstable_pair_is_never_silent(family, load):
    arguments = {"boundary": Condition("value", field="u"), "zero_mean": True}
    try:
        found = solved(
            {"u": vector("c0"), "p": "c0"}, f"{STOKES} {load}", square(family), **arguments
        )
    except vem.SolverError as error:
        assert "singular: the equations do not determine p" in str(error)
    else:
        assert family in ("cvt", "random") and "Give u the order 3" in found.notices()[0]


def test_a_slender_beam_is_not_taken_for_singular():
    """It is a thousand times as long as it is thick."""
    boundary = [Condition("value", "xmin"), Condition(where="xmax", energy="-u[1]")]
    found = solved(PAIR, f"{STRAIN}/2", meshgen.box((1, 1e-3), (20, 2)), boundary=boundary, order=3)
    assert found.evaluate("u[1]", [1, 0]) == pytest.approx(4e6, rel=1e-4)


def test_two_bodies_that_share_a_vertex_are_a_mechanism():
    hinged = together(square(), moved(square(), lambda x: x + 1), names=False)
    with pytest.raises(vem.SolverError, match="singular: the equations do not determine u"):
        solved(PAIR, f"{STRAIN} - u[0]*(x < 1)", hinged, boundary=Condition("value", "x == 0"))
    apart = together(square(), moved(square(), lambda x: x + 2), names=False)
    with pytest.raises(vem.InputError, match=r"u = \[1, 0\] on the body around \(2\.[45]"):
        solved(PAIR, STRAIN, apart, boundary=Condition("value", "x == 0"))


def test_a_region_with_no_stiffness_is_singular():
    with pytest.raises(vem.SolverError, match="do not determine u"):
        solved({"u": "c0"}, f"(x < 0.5)*{DIFFUSION}", square("structured", 16), boundary="value")


@pytest.mark.parametrize(
    ("fields", "arguments", "notice"),
    [
        (
            SCALAR,
            {"energy": "lap(u)^2/2 - u", "boundary": Condition("clamped", "xmin")},
            "not well posed",
        ),
        (
            {"u": "c0"},
            {"energy": f"{DIFFUSION} - pi^2*u^2 - u", "boundary": "value"},
            "not well posed",
        ),
        (
            PAIR,
            {"energy": STRAIN, "boundary": "value", "loads": Load([0.5, 0.5], [1, 0])},
            "no limit there",
        ),
        (
            PAIR,
            {"energy": f"{STRAIN} - u[0]", "supports": Support([[0, 0], [1, 1]])},
            "no limit there",
        ),
        (
            {"u": "c0"},
            {"energy": f"(1 + (x < 0.37))*{DIFFUSION} - u", "boundary": "value"},
            "jumps inside cells",
        ),
        (
            SCALAR,
            {
                "energy": f"{BENDING} - u",
                "boundary": "clamped",
                "mesh": meshgen.box((1, 1), (1, 1)),
            },
            "every dof",
        ),
        (  # too large for a second solve, and 20 % off
            SCALAR,
            {
                "energy": f"{BENDING} + 200*hess(u)[0, 0]^2 - u",
                "boundary": Condition("clamped", "ymin or ymax"),
                "mesh": 2000,
            },
            "depend on the stabilisation",
        ),
    ],
)
def test_a_doubtful_solution_says_so(fields, arguments, notice, caplog):
    if arguments.get("mesh") == 2000:
        arguments = arguments | {"mesh": square("random", 2000)}
    solved(fields, check=True, **arguments)
    assert notice in caplog.text


def test_supports_that_only_fix_motions_get_no_notice():
    pins = [Support([0, 0]), Support([1, 0], field="u[1]")]
    pull = Condition(energy="-dot(u, normal)")
    assert not solved(PAIR, STRAIN, supports=pins, boundary=pull).notices()


def test_the_built_in_equation_refuses_what_is_for_ones_own():
    with pytest.raises(vem.InputError, match="equation of your own"):
        vem.Problem(1, boundary=Condition(where="xmin", energy="u"))
    with pytest.raises(vem.InputError, match="equation of your own"):
        vem.Problem(loads=Load([0, 0], 1, field="u"))
    with pytest.raises(vem.InputError, match="needs a mesh"):
        vem.solve(vem.Equation(SCALAR, BENDING), fitted(square()))
