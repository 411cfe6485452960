"""A user's own equation: what it reproduces, what it does not depend on, and what it refuses."""

import numpy as np
import pytest
from equations import (
    BENDING,
    DIFFUSION,
    GRADIENT,
    PLANE,
    cube,
    elastic,
    gap,
    solved,
    square,
    vector,
    worst,
)
from helpers import FAMILIES, fitted, moved, slow, together, two_halves

import meshgen
import vem
from vem import Condition, Load, Support

SWIRL = "curl(sin(pi*x)^2*sin(pi*y)^2)"  # it has no divergence
STOKES = f"{DIFFUSION} - p*div(u)"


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


# What is refused, and what is doubted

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
