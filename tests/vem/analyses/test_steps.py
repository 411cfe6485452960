"""Newton's method, the steps of a parameter, and the modes of an equation of one's own."""

import numpy as np
import pytest
from equations import BENDING, DIFFUSION, cube, elastic, gap, solved, square, vector, worst
from helpers import fitted

import meshgen
import vem
from vem import Condition

BRATU = {"fields": {"u": "c0"}, "energy": f"{DIFFUSION} - k*exp(u)", "boundary": "value"}
RUBBER = "(inner(F, F) - 2)/2 - log(det(F)) + 10*log(det(F))^2"


def test_a_nonlinear_equation_reproduces_a_polynomial():
    weak = "inner(hess(u), hess(test(u)))/100 - det(hess(u))*test(u)"
    arguments = {"boundary": "clamped", "exact": "x^2 + x*y + 2*y^2", "initial": "x^2 + y^2"}
    found = solved({"u": "c1"}, weak=weak, **arguments)
    assert worst(found) < 1e-8 and 2 < found.statistics["newton_steps"] < 10


def test_a_large_rotation_of_the_boundary_inverts_no_cell():
    """The first step carries the data inside. A jump to them would have no finite energy."""
    turned = "[cos(a)*x - sin(a)*y - x, sin(a)*x + cos(a)*y - y]"
    arguments = {"define": {"F": "I + grad(u)", "a": 1}, "exact": turned, "manufacture": False}
    boundary = Condition("value", g1=turned)
    assert worst(solved({"u": vector("c0")}, RUBBER, boundary=boundary, **arguments)) < 1e-8


def test_the_line_search_reaches_in_one_go_what_small_steps_reach():
    bar = meshgen.box((5, 1), (10, 2))
    boundary = [Condition("value", "xmin"), Condition(where="xmax", energy="t*u[1]")]
    arguments = {"define": {"F": "I + grad(u)"}, "boundary": boundary}
    at_once, by_steps = (
        solved({"u": vector("c0")}, RUBBER, bar, steps={"t": t}, **arguments)
        for t in ([0.02], [0.005, 0.01, 0.02])
    )
    assert at_once.evaluate("u[1]", [5, 0.5]) < -2 and gap(at_once.x, by_steps.x) < 1e-7
    assert [step.parameter for step in by_steps.steps] == [{"t": t} for t in (0.005, 0.01, 0.02)]


def test_the_parameter_reaches_every_datum():
    arguments = {
        "boundary": [Condition("value", "xmin", g1="a"), Condition(where="xmax", energy="-a^2*u")],
        "define": {"a": 7, "stiffness": "2*a"},
        "steps": {"a": [1, 3]},
    }
    found = solved({"u": "c0"}, f"stiffness*{DIFFUSION}", **arguments)
    assert [s.evaluate("u/a", [1, 0.5]) for s in found.steps] == pytest.approx([1.5, 1.5])


def test_beyond_a_fold_the_last_good_state_is_kept():
    """Bratu's problem on the unit square has no solution beyond 6.808."""
    with pytest.raises(
        vem.NewtonError, match=r"at k = 6\.8.*residual is .*that at k = 6\.7"
    ) as caught:
        solved(**BRATU, mesh=square("structured", 16), steps={"k": [1, 5, 8]}, order=3)
    last = caught.value.solution
    assert [step.parameter["k"] for step in last.steps] == [1, 5, pytest.approx(6.808, abs=3 / 64)]
    with pytest.raises(vem.NewtonError, match="first guess") as caught:
        solved(**BRATU, mesh=square("structured", 16), define={"k": 8})
    assert caught.value.solution is None


def test_the_first_guess_chooses_the_branch():
    def centre(**arguments):
        energy = f"{DIFFUSION} + 50*(u^2 - 1)^2/4"
        return solved({"u": "c0"}, energy, boundary="value", order=3, **arguments)

    up = centre(initial="16*x*(1 - x)*y*(1 - y)")
    assert up.evaluate("u", [0.5, 0.5]) > 0.9 and not up.notices()
    assert gap(-centre(initial="-sin(pi*x)*sin(pi*y)").x, up.x) < 1e-8
    assert centre(initial=up).statistics["newton_steps"] < up.statistics["newton_steps"]
    flat = centre()
    assert not flat.x.any() and "unstable equilibrium" in flat.notices()[0]


def test_a_doubt_at_an_earlier_step_is_told():
    energy = f"{DIFFUSION} - k*u^2/2 - u"
    found = solved({"u": "c0"}, energy, boundary="value", steps={"k": [30, 1]}, order=3)
    (notice,) = found.notices()
    assert notice.startswith("at k = 30, the solution is an unstable equilibrium")


def test_a_solution_of_zero_is_reached_without_a_doubt():
    found = solved({"u": "c0"}, f"{DIFFUSION} + u^4", boundary="value", initial="x*(1 - x)")
    assert not found.x.any() and not found.notices()


# Modes


def eigenvalues(fields, energy, mesh, count, right, solver="auto", **arguments):
    equation = vem.Equation(fields, energy, **arguments)
    return vem.modes(equation, mesh, count, solver=solver, check=False, energy=right).eigenvalues


@pytest.mark.parametrize(("kind", "right"), [("vibration", "u^2/2"), ("buckling", DIFFUSION)])
@pytest.mark.parametrize("boundary", ["clamped", "free"])
@pytest.mark.parametrize(
    ("mesh", "solver"), [(square(), "auto"), (cube(cells=20), "cg"), (square(cells=5), "auto")]
)
def test_the_papers_modes_come_out_of_two_energies(kind, right, boundary, mesh, solver):
    known = vem.modes(vem.Problem(boundary=boundary), fitted(mesh), 5, kind, check=False)
    found = eigenvalues({"u": "c1"}, BENDING, mesh, 5, right, solver, boundary=boundary)
    assert found == pytest.approx(known.eigenvalues, rel=1e-7)


def test_a_free_elastic_square_has_three_rigid_modes_and_lames_mode():
    equation = vem.Equation({"u": vector("c0")}, "inner(s, e)/2", define=elastic(), order=4)
    found = vem.modes(equation, square(), 7, weak="inner(u, test(u))")
    assert found.rigid == ["u = [1, 0]", "u = [y-0.5, -x+0.5]", "u = [0, 1]"]
    assert (found.eigenvalues[:3] == 0).all() and np.isclose(
        found.eigenvalues, 2 * np.pi**2, 1e-5
    ).any()
    assert found[4].integral("inner(u, u)") == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("cells", [4, 36])
def test_an_indefinite_right_side_gives_the_positive_factors(cells):
    """A supported square buckles under shear at 9.3245 π², with either sign."""
    arguments = {"boundary": "value", "order": 5 if cells == 4 else 4}
    shear = "grad(u)[0]*grad(u)[1]"
    found = eigenvalues({"u": "c1"}, BENDING, square("structured", cells), 3, shear, **arguments)
    assert found[0] == pytest.approx(9.3245 * np.pi**2, rel=0.05 if cells == 4 else 0.002)
    assert (np.diff(found) > 0).all()


def test_copies_are_found_under_an_indefinite_right_side():
    """m² + n² over m² + n² − 3 π²: the least is at (1, 2) and (2, 1), and (1, 1) is negative."""
    right = f"{DIFFUSION} - 3*pi^2*u^2/2"
    found = eigenvalues(
        {"u": "c1"}, BENDING, square("structured", 36), 3, right, boundary="value", order=4
    )
    assert found / np.pi**2 == pytest.approx([25 / 2, 25 / 2, 64 / 5], rel=1e-3)


@pytest.mark.parametrize("cells", [4, 36])
def test_a_saddle_point_has_the_modes_of_its_reduced_equation(cells):
    """The potential equals u, and so doubles the stiffness."""
    energy = f"{DIFFUSION} + dot(grad(u), grad(p)) - inner(grad(p), grad(p))/2"
    found = eigenvalues(
        {"u": "c0", "p": "c0"},
        energy,
        square("structured", cells),
        3,
        "u^2/2",
        boundary="value",
        order=4,
    )
    assert found / np.pi**2 == pytest.approx([4, 10, 10], rel=0.01)


def test_a_nonlinear_equation_vibrates_about_its_solution():
    """It is u = 2, where the tangent of u⁴/4 is 12."""
    energy = f"{DIFFUSION} + u^4/4 - 8*u"
    found = eigenvalues({"u": "c0"}, energy, square(), 2, "u^2/2", initial=1, order=4)
    assert found == pytest.approx([12, 12 + np.pi**2], rel=1e-5)


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [
        ({"energy": BENDING}, {}, "right-hand density"),
        ({"energy": BENDING}, {"energy": "u^3"}, "must be quadratic"),
        ({"energy": BENDING}, {"energy": "u^2 + u"}, "must be quadratic"),
        ({"energy": BENDING}, {"energy": "-u^2"}, "nowhere positive"),
        ({"energy": BENDING}, {"weak": "grad(u)[0]*test(u)"}, "density is not symmetric"),
        (
            {"weak": "lap(u)*lap(test(u)) + grad(u)[0]*test(u)"},
            {"energy": "u^2"},
            "equation is not symmetric",
        ),
        ({"energy": f"{BENDING} - 70*{DIFFUSION}"}, {"energy": "u^2"}, "not positive definite"),
    ],
)
def test_an_eigenproblem_that_has_no_answer_is_refused(left, right, message):
    with pytest.raises(vem.InputError, match=message):
        vem.modes(vem.Equation({"u": "c1"}, boundary="clamped", **left), square(), 2, **right)
