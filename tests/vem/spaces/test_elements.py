"""Patch tests, invariances and rates, for every space and order."""

import numpy as np
import pytest
import sympy as sp
from helpers import (
    FAMILIES,
    MIXED,
    POLYNOMIALS,
    REFERENCE_MESHES,
    about,
    cubes,
    mesh,
    moved,
    order,
    rotation,
    shuffled,
    slow,
    worst,
)

import meshgen
import vem
from vem import C0Space, C1Space, Problem

C0_SCHEMES = {"c0": {}, "condensed": {"condensed": True}, "serendipity": {"serendipity": True}}
SMOOTH = "sin(pi*x*y*z)"


@pytest.mark.parametrize("name", FAMILIES + REFERENCE_MESHES)
@pytest.mark.parametrize("seed", [0, *slow(1)])
def test_quadratics_are_reproduced_however_the_mesh_is_given(name, seed):
    other, _ = shuffled(moved(mesh(name), lambda x: x @ rotation(seed)), seed)
    problem = Problem.from_solution(POLYNOMIALS[2], 1, 2, 3, ["clamped", "value"][seed])
    assert worst(vem.solve(problem, C1Space(other))) < 1e-9


@pytest.mark.parametrize("name", [*FAMILIES, "nonconvex_24"])
@pytest.mark.parametrize("k", [3, 4])
@pytest.mark.parametrize("boundary", ["mixed", *slow("clamped", "value")])
def test_polynomials_of_degree_k_are_reproduced(name, k, boundary):
    if boundary == "mixed":
        boundary = MIXED
    other, _ = shuffled(mesh(name, 20), k)
    problem = Problem.from_solution(POLYNOMIALS[k], 1, 2, 3, boundary)
    assert worst(vem.solve(problem, C1Space(other, k), "direct")) < 1e-8


@pytest.mark.parametrize("name", [*FAMILIES, "nonconvex_24"])
@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_laplacian_form_passes_the_patch_test(name, k):
    boundary = [vem.Condition("value", "x < 0.5"), vem.Condition("clamped")]
    problem = Problem.from_solution(POLYNOMIALS[k], boundary=boundary, form="laplacian")
    assert worst(vem.solve(problem, C1Space(mesh(name, 20), k), "direct")) < 1e-8


@pytest.mark.parametrize("name", [*FAMILIES, "nonconvex_24"])
@pytest.mark.parametrize(
    ("scheme", "k"), [*((s, 2) for s in C0_SCHEMES), ("c0", 3), ("condensed", 4)]
)
def test_c0_patch_test(name, scheme, k):
    boundary = [vem.Condition("value", "x < 0.5"), vem.Condition("free")]
    problem = Problem.from_solution(POLYNOMIALS[k], 0, 1, 1, boundary)
    assert worst(vem.solve(problem, C0Space(mesh(name, 20), k, **C0_SCHEMES[scheme]))) < 1e-9


@pytest.mark.parametrize("gap", [1e-4, 1e-8])
@pytest.mark.parametrize(
    "space", [C1Space, lambda m: C1Space(m, 3), lambda m: C0Space(m, serendipity=True)]
)
def test_needle_faces_do_no_harm(gap, space):
    rng = np.random.default_rng(0)
    seeds = cubes(3).geometry.cell_centroids + gap * rng.normal(size=(27, 3))
    needles = meshgen.voronoi(meshgen.unit_cube(), seeds)
    assert (needles.geometry.face_areas / needles.face_diameters**2).min() < gap
    assert worst(vem.solve(Problem.from_solution(POLYNOMIALS[2], 0, 1, 1), space(needles))) < 1e-8


def test_dof_counts_are_the_papers():
    m = mesh("random")
    v, e, f, c = len(m.vertices), len(m.edges), len(m.faces), len(m.cells)
    assert [C1Space(m, k).dofs for k in (2, 3, 4)] == [
        4 * v,
        4 * v + 2 * e + f,
        4 * v + 5 * e + 4 * f + c,
    ]
    assert [C0Space(m, **o).dofs for o in C0_SCHEMES.values()] == [v + e + f + c, v + e + f, v + e]


def test_condensation_gives_the_same_solution_from_fewer_unknowns():
    problem = Problem.from_solution("sin(2*x*y)*cos(z)", 0, 1, 1)
    spaces = [C0Space(mesh("random"), condensed=condensed) for condensed in (False, True)]
    whole, condensed = (vem.assemble(problem, space).matrix.shape[0] for space in spaces)
    assert whole - condensed == 30
    np.testing.assert_allclose(*(vem.solve(problem, space).x for space in spaces), atol=1e-12)


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("boundary", ["clamped", "value"])
@pytest.mark.slow
def test_a_solution_turns_with_its_mesh_and_ignores_numbering(k, boundary):
    """The load is a polynomial that the quadrature integrates exactly, so only rounding differs."""
    q, x = rotation(k), sp.Matrix(sp.symbols("x y z"))
    u = x[0] ** 4 * x[1] - x[1] * x[2] ** 3 * x[0] + x[2] ** 5
    turned_u = u.subs(dict(zip(x, sp.Matrix(q) * x, strict=True)), simultaneous=True)
    original = mesh("cvt", 12)
    other, number = shuffled(moved(original, lambda x: x @ q), k)
    first, second = (
        vem.solve(Problem.from_solution(f, boundary=boundary), C1Space(m, k), "direct")
        for f, m in [(u, original), (turned_u, other)]
    )
    assert first.errors()["H2"] > 1e-4
    np.testing.assert_allclose(
        second.vertex_gradients[number], first.vertex_gradients @ q, atol=1e-8
    )


@pytest.mark.parametrize(
    ("k", "options"),
    [
        (2, {}),
        (3, {}),
        (2, {"form": "laplacian"}),
        (3, {"form": "laplacian"}),
        (2, {"c1": "1 + x*y", "c2": "2 + sin(3*z)", "c3": "exp(x)"}),
        (3, {"c1": "1 + x*y", "c2": "2 + sin(3*z)", "c3": "exp(x)"}),
        (4, {"c1": "1 + x*y"}),
    ],
)
@pytest.mark.slow
def test_h2_rates(k, options):
    meshes = (cubes(4), cubes(8)) if k < 4 else (cubes(3), cubes(6))
    assert about(order(Problem.from_solution(SMOOTH, **options), meshes, "H2", order=k), k - 1)


@pytest.mark.parametrize("scheme", C0_SCHEMES)
def test_c0_rates_with_a_variable_coefficient(scheme):
    problem = Problem.from_solution("sin(2*x*y)*cos(z)", 0, "1 + x*z", 1)
    assert about(order(problem, (cubes(4), cubes(8)), "H1", C0Space, **C0_SCHEMES[scheme]), 2)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m: C1Space(m, 7), "orders 2 to 6 are verified"),
        (lambda m: C1Space(m, h_nu="min-edges"), "did you mean 'min-edge'"),
        (lambda m: C1Space(m, stabilisation=0), "must be positive"),
        (lambda m: C0Space(m, 3, serendipity=True), "order 2 only"),
        (lambda m: vem.solve(Problem(1), C0Space(m)), "C⁰ space"),
    ],
)
def test_spaces_refuse_what_they_cannot_do(build, message):
    with pytest.raises(vem.InputError, match=message):
        build(cubes(2))
