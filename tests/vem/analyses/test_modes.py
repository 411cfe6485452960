"""Eigenvalues against closed forms and independent solvers, and what holds of all modes."""

from itertools import product

import numpy as np
import pytest
from helpers import (
    FAMILIES,
    MIXED,
    ROOT,
    about,
    box,
    cubes,
    fitted,
    imbalance,
    mesh,
    moved,
    rotation,
    shuffled,
    slow,
    together,
    two_halves,
)
from scipy.optimize import brentq

import meshgen
import vem
from vem.analyses.modes.spectrum import spectra
from vem.solvers import direct
from vem.spaces import named_space
from vem.spaces.quadrature import cell_rule

KINDS = ["vibration", "buckling"]
CUBE = {  # clamped, by Legendre–Galerkin
    "vibration": np.repeat([2365.566557, 7223.18737, 14276.8152, 20345.044], [1, 3, 3, 2]),
    "buckling": np.repeat([64.965382, 103.678794, 139.599619, 165.125791], [1, 3, 3, 2]),
}
BALL = {  # clamped, from the zeros of Bessel functions
    "vibration": np.repeat([237.721068, 769.963483, 1818.167924], [1, 3, 5]),
    "buckling": np.repeat([20.190729, 33.217462, 48.831194], [1, 3, 5]),
}
L_SHAPE = {"vibration": [418.975293, 690.90651], "buckling": [32.132695, 37.018335]}

CLAMPED, SUPPORTED = vem.Problem(), vem.Problem(boundary=[vem.Condition("value")])
FREE = vem.Problem(boundary=[vem.Condition("free")])
FLAT = vem.Condition("normal", "zmin or zmax")  # so that u does not depend on z


def eigenvalues(problem, space, count, kind="vibration"):
    return vem.modes(problem, space, count, kind, check=False).eigenvalues


def sines(count, kind, first=(1, 1, 1)):
    """Of the unit cube, where the wave numbers along the axes start at `first`."""
    squares = [np.dot(m, m) for m in product(*(range(f, f + 6) for f in first))]
    return (np.pi**2 * np.sort(squares)[:count]) ** (2 if kind == "vibration" else 1)


def beam(*conditions, length=1, **arguments):
    """A problem and a space in which u depends on x alone."""
    problem = vem.Problem(boundary=[*conditions, vem.Condition("normal")], **arguments)
    return problem, fitted(box((6 * length, 1, 1), (length, 0.1, 0.1)), 4)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_clamped_cube_at_order_2(family, kind, caplog):
    """An eigenvalue errs by about the square of rtol, which is far below the band."""
    found = vem.modes(CLAMPED, fitted(mesh(family, 4000, "cube")), 9, kind, rtol=1e-2)
    assert found.eigenvalues == pytest.approx(CUBE[kind], rel=0.03)
    assert not caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_clamped_cube_at_order_4(kind):
    found = vem.modes(CLAMPED, fitted(cubes(8), 4), 9, kind)
    assert found.eigenvalues == pytest.approx(CUBE[kind], rel=1e-3)
    assert found.multiplicities.tolist() == [1, 3, 3, 3, 3, 3, 3, 2, 2]


@pytest.mark.parametrize("kind", ["vibration", *slow("buckling")])
def test_the_clamped_ball(kind):
    """To the 3 % of the cube, once the facets' loss of volume is allowed for."""
    ball = meshgen.read(ROOT / "examples/ball.msh")
    radius = np.cbrt(ball.volume * 3 / (4 * np.pi))
    exact = BALL[kind] / radius ** (4 if kind == "vibration" else 2)
    assert eigenvalues(CLAMPED, fitted(ball), 9, kind) == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_the_l_shaped_slab(kind):
    """The re-entrant corner limits the order, so the squares are graded towards it."""
    square = meshgen.box((1, 1, 0.05), (10, 10, 1), grading=(4, 4, 1))
    signs = [1, 1, 1], [-1, 1, 1], [1, -1, 1]
    slab = together(*(moved(square, lambda x, s=s: x * s) for s in signs), names=False)
    problem = vem.Problem(
        boundary=[vem.Condition("normal", "abs(nz) > 0.5"), vem.Condition("clamped")]
    )
    assert eigenvalues(problem, fitted(slab), 2, kind) == pytest.approx(L_SHAPE[kind], rel=0.03)


def error_of_the_first(n, k, kind):
    """With the paper's stabilisation, whose error keeps its sign up to order 4."""
    return eigenvalues(SUPPORTED, vem.C1Space(cubes(n), k), 1, kind)[0] / sines(1, kind)[0] - 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("k", [2, 3, 4])
def test_eigenvalues_converge_with_twice_the_order(k, kind):
    gain = error_of_the_first(3, k, kind) / error_of_the_first(4, k, kind)
    assert about(np.log(gain) / np.log(4 / 3), 2 * (k - 1))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_orders_5_and_6_gain_too(kind):
    fourth, fifth, sixth = (abs(error_of_the_first(4, k, kind)) for k in (4, 5, 6))
    assert fourth > fifth > sixth


@pytest.mark.parametrize("name", ["c0", "c0-condensed", "c0-serendipity"])
@pytest.mark.parametrize(("kind", "first"), [("value", 1), ("free", 0)])
def test_the_second_order_operator(name, kind, first):
    problem = vem.Problem(c1=0, c2=1, boundary=[vem.Condition(kind)])
    space = named_space(mesh("cvt", 64, "cube"), name, stabilisation="fitted")
    exact = sines(4, "buckling", (first,) * 3)
    assert eigenvalues(problem, space, 4) == pytest.approx(exact, rel=0.03)


def test_all_three_terms_and_the_density_count():
    problem = vem.Problem(c1=2, c2=30, c3=500, density=4, boundary=[vem.Condition("value")])
    mu = sines(1, "buckling")
    energy, space = 2 * mu**2 + 30 * mu + 500, fitted(cubes(3), 4)
    assert eigenvalues(problem, space, 1) == pytest.approx(energy / 4, rel=1e-3)
    assert eigenvalues(problem, space, 1, "buckling") == pytest.approx(energy / mu, rel=1e-3)


def test_the_laplacian_form():
    problem = vem.Problem(form="laplacian", boundary=[vem.Condition("value")])
    found = eigenvalues(problem, fitted(cubes(3), 4), 1)
    assert found == pytest.approx(sines(1, "vibration"), rel=1e-3)


def test_a_cantilever_has_eulers_values():
    stated = beam(vem.Condition("clamped", "xmin"), vem.Condition("free", "xmax"))
    roots = [brentq(lambda b: np.cos(b) * np.cosh(b) + 1, a, a + 2) for a in (1, 4)]
    assert eigenvalues(*stated, 2) == pytest.approx(np.power(roots, 4), rel=1e-4)
    assert eigenvalues(*stated, 1, "buckling") == pytest.approx([np.pi**2 / 4], rel=1e-4)


def test_a_support_inside_the_mesh_holds():
    stated = beam(vem.Condition("value", "xmin or xmax or (interior and x == 1)"), length=2)
    propped = brentq(lambda b: np.tan(b) - np.tanh(b), 3.5, 4.5)
    assert eigenvalues(*stated, 2) == pytest.approx([np.pi**4, propped**4], rel=1e-4)


def test_a_string_of_two_densities_on_a_spring():
    """u is cos ωx in the steel, and has the wave number 2ω in the wood."""

    def force_at_the_spring(w):
        u = np.cos(w) * np.cos(2 * w) - np.sin(w) * np.sin(2 * w) / 2
        slope = -2 * w * np.cos(w) * np.sin(2 * w) - w * np.sin(w) * np.cos(2 * w)
        return slope + 3 * u

    ends = [vem.Condition("free", "x == 2", spring=3), vem.Condition("free")]
    problem = vem.Problem(c1=0, c2=1, density={"steel": 1, "wood": 4}, boundary=ends)
    found = eigenvalues(problem, vem.C0Space(two_halves(), 4, stabilisation="fitted"), 1)
    assert found == pytest.approx([brentq(force_at_the_spring, 0.1, 0.8) ** 2], rel=1e-5)


def test_loads_and_data_play_no_part():
    def stated(value):
        held = [vem.Condition("clamped", "xmin", g1=value), vem.Condition("free", shear=value)]
        return vem.Problem(value, boundary=held, supports=vem.Support([1, 1, 1], value))

    loaded, bare = (vem.modes(stated(value), fitted(cubes(3)), 3, check=False) for value in (5, 0))
    assert loaded.eigenvalues == pytest.approx(bare.eigenvalues)
    assert loaded[0].vertex_values == pytest.approx(bare[0].vertex_values)
    assert loaded[0].evaluate([1, 1, 1]) == pytest.approx(0, abs=0.05)
    assert imbalance(loaded[0]) < 1e-6


@pytest.mark.parametrize("solver", ["direct", "cg"])
def test_a_free_body_has_its_four_zero_modes(solver):
    found = vem.modes(FREE, fitted(mesh("cvt", 30, "cube")), 6, solver=solver, check=False)
    assert found.rigid == ["rigid translation", *(f"rigid tilt along {axis}" for axis in "xyz")]
    assert found.eigenvalues[:4].tolist() == [0] * 4 and found.eigenvalues[4] > 100
    x = found[0].space.mesh.vertices
    assert found[0].vertex_values == pytest.approx(1)
    assert abs(found[1].vertex_values) == pytest.approx(abs(x[:, 0] - 0.5) * 12**0.5)


def test_a_free_beam_and_free_pieces():
    found = eigenvalues(*beam(vem.Condition("free", "xmin or xmax")), 3)
    root = brentq(lambda b: np.cos(b) * np.cosh(b) - 1, 4, 5)
    assert found == pytest.approx([0, 0, root**4], rel=1e-4)
    two = together(cubes(2), moved(cubes(2), lambda x: x + 2))
    assert len(vem.modes(FREE, fitted(two), 9, check=False).rigid) == 8
    assert len(vem.modes(FREE, fitted(cubes(2)), 9, "buckling", check=False).rigid) == 3


@pytest.mark.parametrize("kind", KINDS)
def test_modes_are_orthonormal(kind):
    """In the true products of their polynomials, to the error of the mesh."""
    cells = cubes(3)
    found = vem.modes(vem.Problem(density="1 + x"), fitted(cells, 4), 4, kind, check=False)
    x, w = cell_rule(cells, np.arange(len(cells.cells)), 9)
    x, w = x.reshape(-1, 3), w.ravel()
    u = np.array([mode.evaluate(x, int(kind == "buckling")).reshape(len(x), -1) for mode in found])
    gram = np.einsum("iqd,jqd,q->ij", u, u, w * (1 + x[:, 0] if kind == "vibration" else 1))
    assert gram == pytest.approx(np.eye(4), abs=0.01)


@pytest.mark.parametrize("kind", ["vibration", *slow("buckling")])
def test_every_solver_finds_every_copy_and_the_same_shapes(kind):
    space = fitted(cubes(5))
    whole = vem.modes(SUPPORTED, space, 80, kind, check=False)  # so many that the method is dense
    assert whole.multiplicities[:7].tolist() == [1] + [3] * 6
    for solver in "direct", "cg":
        found = vem.modes(SUPPORTED, space, 11, kind, solver, 1e-9, check=False)
        assert found.eigenvalues == pytest.approx(whole.eigenvalues[:11], rel=1e-10)
        assert found.multiplicities.tolist() == whole.multiplicities[:11].tolist()
        for mode, expected in zip(found, whole, strict=False):
            assert mode.x == pytest.approx(expected.x, abs=1e-6)


@pytest.mark.parametrize("count", [2, *slow(3, 5, 6)])
def test_the_block_method_converges_when_the_count_ends_inside_a_cluster(count):
    """The mesh splits the triple eigenvalues by about 1e-4."""
    problem = vem.Problem(c1=0, c2=1, boundary=[vem.Condition("free")])
    space = vem.C0Space(mesh("cvt", 125, "cube"), stabilisation="fitted")
    block, lanczos = (
        vem.modes(problem, space, count, solver=s, check=False) for s in ("cg", "direct")
    )
    assert block.eigenvalues == pytest.approx(lanczos.eigenvalues, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_modes_depend_neither_on_numbers_nor_on_units(seed):
    cells, kind = mesh(FAMILIES[seed + 1], 30, "cube"), KINDS[seed % 2]
    found = vem.modes(vem.Problem(boundary=MIXED), fitted(cells), 3, kind, check=False)
    other, number = shuffled(cells, seed)
    again = vem.modes(vem.Problem(boundary=MIXED), fitted(other), 3, kind, check=False)
    for mode, same in zip(found, again, strict=True):
        assert same.vertex_values[number] == pytest.approx(mode.vertex_values, abs=1e-5)

    scale = 10.0 ** (3 * seed - 4)
    turned = moved(cells, lambda x: scale * x @ rotation(seed))
    values, expected = (eigenvalues(FREE, fitted(m), 6, kind) for m in (turned, cells))
    assert values * scale ** (4 if kind == "vibration" else 2) == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", FAMILIES)
def test_flat_cells_add_no_low_eigenvalue(family, kind):
    """So coarse a mesh is too stiff, if anything. Spurious eigenvalues would be near zero."""
    cells = mesh(family, 300 if family == "tetra" else 64, "cube")
    plate = moved(cells, lambda x: x * [1, 1, 1e-3])
    problem = vem.Problem(boundary=[FLAT, vem.Condition("value")])
    exact = (np.pi**2 * np.array([2, 5, 5, 8])) ** (2 if kind == "vibration" else 1)
    assert min(eigenvalues(problem, fitted(plate), 4, kind) / exact) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_papers_stabilisation_adds_no_low_eigenvalue(kind, caplog):
    found = vem.modes(CLAMPED, vem.C1Space(mesh("random", 125, "cube")), 9, kind)
    assert min(found.eigenvalues / CUBE[kind]) > 1
    assert "too stiff" in caplog.text


def test_notices_name_what_is_doubtful():
    def notices(space, count):
        return " ".join(vem.modes(SUPPORTED, space, count, check=False).notices())

    assert notices(fitted(cubes(3), 4), 4) == ""
    assert "multiplicity 3: ask for 4 modes" in notices(fitted(cubes(3), 4), 2)
    assert "does not resolve" in notices(fitted(cubes(3), 4), 30)
    assert "too soft" in notices(vem.C1Space(cubes(4), stabilisation=1e-3), 1)


@pytest.mark.parametrize(
    ("problem", "arguments", "message"),
    [
        (CLAMPED, {"count": 5}, "no more than 4"),
        (CLAMPED, {"count": 0}, "from 1 on"),
        (CLAMPED, {"count": 2.5}, "whole number"),
        (CLAMPED, {"kind": "bukling"}, "did you mean 'buckling'"),
        (vem.Problem(c1=0, c2=1), {"kind": "buckling"}, "needs a fourth-order"),
        (vem.Problem(density="x - 0.5"), {"count": 1}, "density"),
    ],
)
def test_bad_requests_are_refused(problem, arguments, message):
    with pytest.raises(vem.InputError, match=message):
        vem.modes(problem, fitted(cubes(2)), **arguments)


@pytest.mark.parametrize("solver", ["direct", *slow("cg")])
def test_a_residual_that_is_not_reached_is_an_error(solver):
    with pytest.raises(vem.SolverError, match="did not converge"):
        vem.modes(CLAMPED, fitted(cubes(5)), 1, solver=solver, rtol=1e-30)


@pytest.mark.slow
@pytest.mark.parametrize("order", [4, 5, 6])
@pytest.mark.parametrize("divisions", [(2, 2, 2), (6, 1, 1)])
def test_a_buckling_load_is_right_or_called_spurious(divisions, order):
    space = fitted(meshgen.box((1, 1, 1), divisions), order)
    found = vem.modes(vem.Problem(boundary="normal"), space, 1, "buckling", check=False)
    is_right = found.eigenvalues[0] == pytest.approx(np.pi**2, rel=0.01)
    assert is_right != any("mode 1 is spurious" in notice for notice in found.notices())


def test_both_kinds_share_one_factorisation_and_are_as_each_alone(monkeypatch):
    problem, space = vem.Problem(f=0, boundary="value"), vem.C1Space(cubes(4), 3)
    alone = {kind: vem.modes(problem, space, 4, kind, "direct", check=False) for kind in KINDS}
    calls, factorise = [], direct.factorise
    monkeypatch.setattr(direct, "factorise", lambda A, **_: calls.append(1) or factorise(A))
    both = spectra(problem, space, dict.fromkeys(KINDS, 4), "direct", None)
    assert len(calls) == 1
    for kind in KINDS:
        np.testing.assert_allclose(both[kind].eigenvalues, alone[kind].eigenvalues, rtol=1e-10)
