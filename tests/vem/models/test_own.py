"""A user's own equation: what it reproduces, and what it does not depend on."""

import numpy as np
import pytest
from equations import (
    BENDING,
    DIFFUSION,
    GRADIENT,
    PLANE,
    STOKES,
    cube,
    elastic,
    gap,
    solved,
    square,
    vector,
    worst,
)
from helpers import FAMILIES, fitted, moved, slow, two_halves

import meshgen
import vem
from vem import Condition, Load, Support

SWIRL = "curl(sin(pi*x)^2*sin(pi*y)^2)"  # it has no divergence


def polynomial(order, turn=0):
    x, y = "xy"[turn % 2], "yx"[turn % 2]
    return f"(0.3 + {x} - 0.6*{y})^{order} + {turn + 1}*x*y"


# The paper's equation


@pytest.mark.parametrize("mesh", [square(), cube()], ids=["plane", "space"])
@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("stabilisation", ["fitted", 1])
def test_the_papers_equation_as_an_energy_has_the_same_dofs(mesh, order, stabilisation):
    """With a variable coefficient, the built-in one uses the same projections."""
    held = Condition("clamped", "xmin", g1="y^2", g2=1), Condition("value", "ymax")
    at = [0.4] * mesh.dimension
    shared = {"loads": Load(at, 2), "supports": Support([0.8] * mesh.dimension, 0.1)}
    problem = vem.Problem(
        "1 + x*(y < 0.37)",
        c1="1 + x",
        boundary=[
            *held,
            Condition("free", "xmax", shear="y", moment=2, spring=3),
            Condition("free"),
        ],
        **shared,
    )
    # Condensed, the cell of a support would not feel its force.
    space = vem.C1Space(mesh, order, stabilisation=stabilisation).uncondensed()
    known = vem.solve(problem, space, check=False)
    term = Condition(where="xmax", energy="3*u^2/2 - y*u - 2*dot(grad(u), normal)")
    energy = f"(1 + x)*{BENDING} - (1 + x*(y < 0.37))*u"
    options = {"order": order, "stabilisation": stabilisation, **shared}
    found = solved({"u": "c1"}, energy, mesh, boundary=[*held, term], **options)
    assert gap(found.x, known.x) < 1e-9


def test_with_lower_terms_the_two_agree_within_their_error():
    mesh = square(cells=100)
    known = vem.solve(vem.Problem(1, c1=0.01, c2=2, c3=30), fitted(mesh, 4), check=False)
    finer = vem.solve(vem.Problem(1, c1=0.01, c2=2, c3=30), fitted(mesh, 6), check=False)
    energy = f"0.01*{BENDING} + 2*{DIFFUSION} + 15*u^2 - u"
    found = solved({"u": "c1"}, energy, mesh, boundary="clamped", order=4)["u"]
    assert found.errors(finer)["L2"] < 2 * known.errors(finer)["L2"] < 0.01


def test_an_energy_and_its_weak_form_are_one():
    arguments = {"define": elastic(), "boundary": Condition("clamped", "xmin")}
    energy = solved({"u": vector("c1")}, f"{GRADIENT} - u[1]", **arguments)
    weak = "inner(s, test(e)) + ell^2*inner(grad(s), grad(test(e))) - test(u)[1]"
    for factor in 1, -1e7:
        assert (
            gap(solved({"u": vector("c1")}, weak=f"{factor}*({weak})", **arguments).x, energy.x)
            < 1e-9
        )


# Patch tests


@pytest.mark.parametrize("family", PLANE)
@pytest.mark.parametrize("order", [2, 3, *slow(4, 5, 6)])
def test_coupled_fields_of_both_spaces_pass_the_patch_test(family, order):
    fields = {"u": vector("c1"), "phi": "c0"}
    energy = f"{GRADIENT} - inner(grad(phi), grad(phi))/2 + 0.3*dot(lap(u), grad(phi))"
    exact = {"u": [polynomial(order), polynomial(order, 1)], "phi": f"(0.2 + x + y/2)^{order - 1}"}
    boundary = [
        Condition("clamped", "xmin"),
        Condition("value", "ymin", field="u[1]"),
        Condition("normal", "ymax", field="u[0]"),
        Condition(
            where="xmax", energy="inner(grad(u), grad(u)) + phi*u[0] - inner(grad(phi), grad(phi))"
        ),
    ]
    arguments = {"define": elastic(), "boundary": boundary, "exact": exact, "order": order}
    assert worst(solved(fields, energy, square(family, 12), **arguments)) < 1e-7


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("order", [2, *slow(3, 4)])
def test_an_anisotropic_unsymmetric_form_passes_it_in_space(family, order):
    """A tensor is in x, y and z, though each cell has axes of its own."""
    define = {"A": [[3, 1, 0], [1, 2, 0.5], [0, 0.5, 1]], "v": "test(u)"}
    weak = "inner(A*hess(u)*A, hess(v)) + dot(A[0], grad(u))*v + hess(u)[0, 2]*v + u*v"
    exact = f"(x - y/2 + z/3)^{order} + y*z"
    arguments = {"define": define, "boundary": Condition("clamped", "zmin"), "order": order}
    assert worst(solved({"u": "c1"}, mesh=cube(family), weak=weak, exact=exact, **arguments)) < 1e-8


def test_terms_on_faces_can_impose_a_condition_as_nitsche_does():
    nitsche = "-dot(grad(u), normal)*(u - g) + 500*(u - g)^2"
    define = {"g": "1 + 2*x - y"}
    arguments = {"exact": "g", "manufacture": False, "boundary": Condition(energy=nitsche)}
    assert worst(solved({"u": "c0"}, DIFFUSION, define=define, **arguments)) < 1e-9


# The weights


@pytest.mark.parametrize("family", PLANE)
@pytest.mark.parametrize(
    ("space", "energy", "norm"), [("c1", GRADIENT, "H2"), ("c0", "inner(s, e)/2", "H1")]
)
def test_nothing_locks_when_lambda_is_5000_mu(family, space, energy, norm):
    def error(lame):
        arguments = {"define": elastic(lame), "boundary": "clamped", "exact": SWIRL}
        return solved({"u": vector(space)}, energy, square(family, 256), **arguments).errors()["u"][
            norm
        ]

    assert error(5000) < 1.5 * error(1.5)


@pytest.mark.parametrize(("length", "modulus"), [(1e-9, 1e11), (1e4, 1e-6)])
def test_units_play_no_part(length, modulus):
    def displacement(L, E):
        fields = {"u": vector("c1", order=3), "p": "c0"}
        energy = f"{GRADIENT} - p*div(u) + {E / L}*u[1]*(x/{L})"
        mesh = moved(square(), lambda x: L * x)
        found = solved(
            fields,
            energy,
            mesh,
            define=elastic(0, E, 0.1 * L),
            boundary=Condition("clamped", "xmin", field="u"),
        )
        return np.append(found.at_vertices()["u"] / L, found.at_vertices()["p"] / E)

    assert gap(displacement(length, modulus), displacement(1, 1)) < 1e-8


@pytest.mark.parametrize("mesh", [square(), cube(cells=12)], ids=["plane", "space"])
def test_axes_play_no_part_in_an_anisotropic_material(mesh):
    d = mesh.dimension
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(d, d)))[0]

    def displacement(R):
        define = elastic() | {"a": R[:, 0].tolist(), "g": R[:, 1].tolist()}
        energy = f"{GRADIENT} + 20*dot(a, e*a)^2 - dot(g, u)"
        turned = moved(mesh, lambda x: x @ R.T)
        found = solved(
            {"u": vector("c1", d)},
            energy,
            turned,
            define=define,
            boundary=Condition("clamped", "xmin"),
        )
        return found.at_vertices()["u"] @ R

    assert gap(displacement(turn), displacement(np.eye(d))) < 1e-7


def test_long_cells_are_refitted():
    """Without that, this plate is nearly five times too soft."""
    rim = Condition("clamped", "xmin or xmax or ymin or ymax")
    found = solved({"u": "c1"}, f"{BENDING} - u", meshgen.box((1, 1, 12), (8, 8, 1)), boundary=rim)
    assert found.evaluate("u", [0.5, 0.5, 6]) == pytest.approx(0.00126532, rel=0.05)


@pytest.mark.parametrize("family", ["random", "tetra"])
def test_a_destabilising_term_finds_no_spurious_direction(family, caplog):
    """The clamped cube buckles at about 65."""
    energy = f"{BENDING} - 50*{DIFFUSION} - u"
    found = solved({"u": "c1"}, energy, cube(family, 200), "direct", boundary="clamped")
    assert not [notice for notice in found.notices() if "unstable" in notice]
    assert found.evaluate("u", [0.5] * 3) > 0


def order_of(field, norm, fields, energy=None, family="cvt", **arguments):
    meshes = square(family, 64), square(family, 256)
    first, second = (solved(fields, energy, m, **arguments).errors()[field][norm] for m in meshes)
    return np.log(first / second) / np.log(meshes[0].h / meshes[1].h)


@pytest.mark.parametrize("family", ["cvt", "triangle"])
def test_a_pressure_is_stabilised_through_the_field_that_it_constrains(family):
    fields = {"u": vector("c0", order=3), "p": "c0"}
    exact = {"u": SWIRL, "p": "cos(pi*x)*cos(pi*y)"}
    arguments = {"boundary": Condition("value", field="u"), "exact": exact, "zero_mean": True}
    assert order_of("p", "L2", fields, STOKES, family, **arguments) > 0.85 * 3


def test_a_mixed_form_is_two_plain_solves_whichever_way_it_is_tested():
    fields = {"u": "c0", "m": "c0"}
    both = "dot(grad(m), grad(test({0}))) - test({0}) + dot(grad(u), grad(test({1}))) - m*test({1})"
    straight, crossed = (
        solved(fields, weak=both.format(*p), boundary="value") for p in ("mu", "um")
    )
    assert gap(crossed.x, straight.x) < 1e-4  # only one of them stabilises the term in m itself
    assert crossed.evaluate("u", [0.5, 0.5]) == pytest.approx(0.00406235, rel=0.005)


# Data


def test_data_come_by_region_from_arrays_functions_and_solutions(tmp_path):
    """A bar of two materials under an end force stretches by 1/50 + 1/2."""
    mesh = two_halves("cvt", 4)
    is_steel = mesh.geometry.cell_centroids[:, 0] < 1
    ends = [Condition("value", "x == 0"), Condition(where="x == L", energy="-u")]

    def stretch(k="k", **arguments):
        define = {"L": 2} | arguments.pop("define", {})
        found = solved(
            {"u": "c0"}, f"({k})*{DIFFUSION}", mesh, boundary=ends, define=define, **arguments
        )
        return found.evaluate("u", [2, 0.5, 0.5])

    known = pytest.approx(0.52, rel=1e-9)
    assert stretch(define={"k": {"steel": 50, "wood": "2*L/2"}}) == known
    assert (
        stretch(define={"k": {"steel": "50 + 0*u + sin(x)^2 + cos(x)^2 - 1", "default": 2}})
        == known
    )
    assert stretch(data={"k": np.where(is_steel, 50, 2)}) == known
    assert stretch("k[1]", data={"k": np.where(is_steel[:, None], [1, 50], [1, 2])}) == known
    assert stretch(data={"k": lambda x, y, z: np.where(x < 1, 50, 2)}) == known

    first = solved(
        {"v": vector("c0", 3), "T": "c0"}, "(inner(v, v) + T^2)/2 - x^2*T - y*v[2]", mesh
    )
    first.save(tmp_path / "first.vtu")
    data = {"old": vem.read_solution(tmp_path / "first.vtu")}
    follow = "inner(grad(u - old.T), grad(u - old.T))/2"
    second = solved(
        {"u": "c0"},
        follow,
        mesh,
        data=data,
        boundary=Condition("value", "x == 0", g1="old.T + 0*old.v[2] + 1"),
    )
    assert second.evaluate("u", [1.5, 0.2, 0.7]) == pytest.approx(1 + 1.5**2)


def test_a_term_on_an_interface_acts_once():
    boundary = [Condition("value", "x == 0"), Condition(where="joint", energy="-u*normal[0]")]
    found = solved({"u": "c0"}, DIFFUSION, two_halves(), boundary=boundary)
    assert found.evaluate("u", [1.7, 0.5, 0.5]) == pytest.approx(1)


def test_a_free_body_takes_the_solution_without_rigid_motion():
    pull = Condition(energy="-dot(u, normal)")
    found = solved(
        {"u": vector("c0")}, "inner(s, e)/2", define=elastic(), boundary=pull, zero_mean=True
    )
    assert found.evaluate("u", [1, 0.25]) == pytest.approx([0.5 / 5, -0.25 / 5])


def test_an_unsymmetric_equation_has_its_own_condition_of_balance():
    """This load has a mean, and a solution all the same."""
    weak = "dot(grad(u), grad(test(u))) + 3*grad(u)[0]*test(u)"
    assert worst(solved({"u": "c0"}, weak=weak, exact="x^2 - 1/3", zero_mean=True)) < 1e-9


# Solvers


@pytest.mark.parametrize(
    "weak",
    [
        "inner(s, test(e)) + ell^2*inner(grad(s), grad(test(e)))",
        "inner(s, test(e)) + inner(hess(u), hess(test(u))) + 20*dot(grad(u)[:, 0], test(u))",
    ],
    ids=["cg", "gmres"],
)
def test_an_iteration_agrees_with_the_factorisation(weak):
    boundary = [Condition("clamped", "xmin"), Condition("value", "xmax", field="u[2]")]
    arguments = {"weak": f"{weak} - test(u)[1]", "define": elastic(), "boundary": boundary}
    cg, direct = (
        solved({"u": vector("c1", 3)}, None, cube(cells=20), s, **arguments)
        for s in ("cg", "direct")
    )
    assert cg.statistics["iterations"] > 0 == direct.statistics["iterations"]
    assert gap(cg.x, direct.x) < 1e-8


def test_an_indefinite_matrix_is_solved_and_told():
    """Beyond buckling, at 52.3."""
    energy = f"{BENDING} - 70*{DIFFUSION}"
    found = solved({"u": "c1"}, energy, boundary="clamped", exact=polynomial(3), order=3)
    assert worst(found) < 1e-8
    assert "unstable equilibrium: in 1 direction " in found.notices()[0]
