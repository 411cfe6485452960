"""What any density has: terms at points, reactions, recovery, an estimate and a tolerance."""

import numpy as np
import pytest
from equations import BENDING, DIFFUSION, PLANE, STOKES, cube, elastic, solved, square, vector

import meshgen
import vem
from vem import Condition, Load


def test_an_energy_at_a_point_is_a_force_or_a_spring():
    def bent(*loads):
        return solved({"u": "c1"}, BENDING, boundary="clamped", loads=loads, order=4)

    at = [0.4, 0.5]
    forced = bent(Load(at, 3))
    assert bent(Load(at, energy="-3*u")).x == pytest.approx(forced.x)
    flexibility = forced.evaluate("u", at) / 3
    sprung = bent(Load(at, 3), Load(at, energy="200*u^2/2"))
    assert sprung.reactions()["load 2"] == pytest.approx(-3 / (1 + 1 / (200 * flexibility)), 0.01)


@pytest.mark.parametrize("mesh", [square(), cube()])
def test_a_load_along_a_line_has_its_sum_and_its_moment(mesh):
    ends = np.array([[0.1, 0.3, 0.2], [0.9, 0.6, 1]])[:, : mesh.dimension]
    found = solved({"u": "c1"}, BENDING, mesh, boundary="clamped", loads=Load(line=ends, force=2))
    force, moment, about = found.forces().load
    assert force == pytest.approx(2 * np.linalg.norm(ends[1] - ends[0]))
    assert about + moment / force == pytest.approx(ends.mean(axis=0))


@pytest.mark.parametrize("force", [[2, 0], [0, "4*x"], [0, 0]])
def test_a_line_load_may_have_components_that_are_zero(force):
    load = Load(line=[[0, 0.3], [1, 0.3]], force=force)
    stated = {"define": elastic(), "boundary": "value", "loads": load}
    found = solved({"u": vector("c0")}, "inner(s, e)/2 - u[0]", **stated)
    sums = [found.load("u[0]") - 1, found.load("u[1]")]
    assert sums == pytest.approx([2 * bool(own) for own in force], abs=1e-10)


def test_each_component_has_its_reactions():
    boundary = [Condition("value", "xmin"), Condition(where="xmax", energy="-3*u[0] + u[1]^2")]
    found = solved({"u": vector("c0")}, "inner(s, e)/2 + u[1]", define=elastic(), boundary=boundary)
    assert found.reactions("u[0]") == pytest.approx({"xmin": -3, "xmax": 3})
    across = found.reactions("u[1]")
    assert across["xmax"] == pytest.approx(-found.integral("2*u[1]", "xmax"), rel=0.02)
    assert sum(across.values()) == pytest.approx(-found.load("u[1]")) == pytest.approx(1)
    with pytest.raises(vem.InputError, match="unknown component"):
        found.load()


@pytest.mark.parametrize("mesh", [*(square(family) for family in PLANE), cube(cells=27)])
@pytest.mark.parametrize("order", [2, 3])
def test_recovery_gives_back_a_polynomial_of_one_degree_more(mesh, order):
    """The cells' projections of the Hessian have the degree k − 2."""
    space = vem.C1Space(mesh, order)
    found = vem.Fields(
        vem.Equation({"u": "c1"}, BENDING, order=order).spaces(mesh),
        vem.interpolate("x^2", space).x,
    )
    x = np.random.default_rng(0).uniform(0, 1, (20, mesh.dimension))
    p = f"(x - 2*y)^{order - 1}"
    assert found.evaluate(f"recover({p}*hess(u)[0, 0]) - 2*{p}", x) == pytest.approx(0, abs=1e-3)
    assert found.evaluate(f"grad(recover({p}*lap(u)) - 2*{p})", x) == pytest.approx(0, abs=1e-2)


def test_recovery_stops_where_a_coefficient_jumps():
    ends = [Condition("value", "xmin"), Condition("value", "xmax", g1=1)]
    define = {"c": "where(x < 0.5, 1, 3)"}
    found = solved(
        {"u": "c0"}, f"c*{DIFFUSION}", square("structured", 16), define=define, boundary=ends
    )
    assert found.evaluate("recover(c^2*grad(u))[0]", [[0.49, 0.3], [0.51, 0.3]]) == pytest.approx(
        [1.5, 4.5]
    )
    with pytest.raises(vem.InputError, match="belongs in a result alone"):
        solved({"u": "c0"}, "inner(recover(grad(u)), grad(u))")


@pytest.mark.parametrize(
    ("space", "energy", "c1", "c2"), [("c1", BENDING, 1, 0), ("c0", DIFFUSION, 0, 1)]
)
@pytest.mark.parametrize("order", [2, 3])
def test_the_estimate_is_about_the_built_in_equations(space, energy, c1, c2, order):
    found = solved({"u": space}, f"{energy} - exp(x)*u", boundary="clamped", order=order)
    kind = vem.C1Space if c1 else vem.C0Space
    built_in = vem.solve(vem.Problem("exp(x)", c1=c1, c2=c2), kind(square(), order), check=False)
    assert found.estimate().error == pytest.approx(built_in.estimate().error, rel=0.25)


def test_a_tolerance_serves_a_nonlinear_vector_field_and_leaves_out_a_multiplier():
    peak = "exp(-60*((x - 0.4)^2 + (y - 0.5)^2))"
    fields = {"u": vector("c0", order=3), "p": "c0"}
    exact = {"u": f"curl({peak})", "p": "x - 0.5"}
    stated = {"boundary": Condition("value", field="u"), "exact": exact, "zero_mean": True}
    found = vem.adapt(
        vem.Equation(fields, f"{STOKES} + inner(u, u)^2", **stated), square(), 0.03, check=False
    )
    assert len(found.space.mesh.cells) > 60 and found.errors()["u"]["H1"] < 1.7 * 0.03


def test_an_equation_with_no_estimate_says_so():
    mixed = "inner(grad(u), grad(test(v))) + inner(grad(v), grad(test(u))) - test(u)"
    equation = vem.Equation({"u": "c0", "v": "c0"}, weak=mixed, boundary="value")
    assert "estimate" not in vem.solve(equation, square(), check=False).summary()
    with pytest.raises(vem.InputError, match="has no estimate"):
        vem.adapt(equation, square(), 0.1)


def test_the_built_in_equations_modes_are_refined_to_a_tolerance():
    ell = meshgen.Outline([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]])
    space = vem.C1Space(meshgen.cvt(ell, 48), 4)
    even, refined = (
        vem.modes(vem.Problem(), space, 2, tol=tol, check=False) for tol in (None, 0.02)
    )
    assert refined.estimates().max() <= 0.02 < even.estimates().max()
    assert refined.eigenvalues == pytest.approx([418.975293, 690.90651], rel=1e-3)
    with pytest.raises(vem.ToleranceError, match="max_dofs") as failure:
        vem.modes(vem.Problem(), space, 2, tol=0.02, max_dofs=900, check=False)
    assert len(failure.value.solution) == 2
