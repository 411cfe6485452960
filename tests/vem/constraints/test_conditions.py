"""Boundary conditions, selectors, and problems that are not well posed."""

import numpy as np
import pytest
from helpers import FAMILIES, ROOT, about, cubes, mesh, moved, order, rotation, worst

import meshgen
import vem
from vem import C1Space, Condition, InputError, Problem
from vem.data.selectors import select


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("style", ["expressions", "callables"])
def test_patch_test_from_g1_and_g2_alone(name, style):
    """On xmin, g1 equals u only in the plane, so its own normal derivative must not be used."""
    g1, g2 = "x*x + y*z", "2*x*nx + z*ny + y*nz"
    if style == "callables":
        g1, g2 = (
            (lambda x, y, z: x * x + y * z),
            (lambda x, y, z, a, b, c: 2 * x * a + z * b + y * c),
        )
    conditions = [
        Condition("clamped", "xmin", g1="y*z + 7*x", g2=0),
        Condition("clamped", g1=g1, g2=g2),
    ]
    solution = vem.solve(Problem(0, boundary=conditions), C1Space(mesh(name, 60)))
    assert worst(solution, "x*x + y*z") < 1e-9


def test_callables_give_what_expressions_give():
    u = vem.Function(
        lambda x, y, z: np.sin(x + y) * z,
        lambda x, y, z: (np.cos(x + y) * z,) * 2 + (np.sin(x + y),),
    )
    by_hand = Problem(
        lambda x, y, z: (3 + x) * np.sin(x + y) * z,
        c1=0,
        c2=lambda x, y, z: 1.0,
        c3=lambda x, y, z: 1 + x,
        boundary=Condition("value", g1=u),
        exact=u,
    )
    derived = Problem.from_solution("sin(x + y)*z", 0, "1 + 1e-30*x", "1 + x")
    first, second = (vem.solve(p, C1Space(mesh("cvt"))).errors() for p in (by_hand, derived))
    assert first == pytest.approx(second, rel=1e-7)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("clamped", [4, 4, 4, 4, 4]),
        ("value", [3, 4, 4, 4, 4]),
        ("normal", [1, 2, 3, 2, 3]),
        ("free", [0] * 5),
    ],
)
def test_constraint_counts_at_face_edge_corner_and_re_entrant_vertices(kind, expected):
    fichera, q = mesh("fichera_56"), rotation(0)
    missing = np.sign(0.5 - fichera.geometry.cell_centroids.mean(axis=0))
    sites = 0.5 + missing * [[-0.5, 0, -0.25], [-0.5, -0.5, 0], [-0.5] * 3, [0, 0, 0.25], [0] * 3]
    vertices = [np.linalg.norm(fichera.vertices - site, axis=1).argmin() for site in sites]
    system = vem.assemble(Problem(1, c3=1, boundary=kind), C1Space(moved(fichera, lambda x: x @ q)))
    free = (system.basis @ system.basis.T).diagonal().reshape(-1, 4).sum(axis=1)
    assert 4 - free[vertices] == pytest.approx(expected)


def example2(**data):
    return Problem.from_solution(
        "x**4*y*z/12", boundary=[Condition("free", ["xmin", "xmax"], **data), Condition("clamped")]
    )


def test_example_2_converges_with_its_true_data_only():
    assert about(order(example2(), (cubes(4), cubes(8)), "H2"), 1)
    assert order(example2(moment=0, shear=0), (cubes(4), cubes(8)), "H2") < 0.5


def test_natural_data_by_hand():
    """On x = 1: ∇²u n = (x²yz, x³z/3, x³y/3), and −∂ₙΔu = −2yz."""
    free = Condition("free", "xmax", moment=["y*z", "z/3", "y/3"], shear="-2*y*z")
    clamped = Condition("clamped", "not x == 0", g1="x**4*y*z/12", g2="x**4*(z*ny + y*nz)/12")
    by_hand = Problem("2*y*z", boundary=[free, clamped, Condition("free")])
    first, second = (vem.solve(p, C1Space(cubes(3))).x for p in (by_hand, example2()))
    np.testing.assert_allclose(first, second, atol=1e-12)


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("all", 96),
        ("XMIN", 16),
        (["xmin", "y == 1"], 32),
        ("x = 0", 16),
        ("x == 0 | x == 1", 32),
        ("(x == 0) & (y < 0.5)", 8),
        ("x > 0", 80),
        ("x <= 0", 16),
        ("x < 1e-9", 16),
        ("0.25 < z < 0.5", 16),
        ("abs(x - 0.5) == 0.5", 32),
        ("nz == 1", 16),
        ("x != 0 and not zmax and z >= 0", 64),
        (lambda x, y, z: np.isclose(x, 1), 16),
    ],
)
def test_selectors(where, count):
    assert select(cubes(4), where).sum() == count


NAMES = {"hot side": "xmin", "inlet-1": "xmax", "nuts and bolts": "ymin", "z": "ymax"}
NAMES |= {"7": "zmin", "wall (top)": "zmax"}


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("hot side or inlet-1", 32),
        ("Hot Side & z > 0.5", 8),
        ("(hot side | inlet-1) and not (z<0.5)", 16),
        ("not inlet-1", 80),
        ("nuts and bolts or 7", 32),
        ("'nuts and bolts' and x < 0.5", 8),
        ("“hot side” or wall (top)", 32),
        ("z and (z) > 0.5", 8),
        ("~7 AND !z", 64),
        ("(x - 1)*(y - 1) == 0 or 7", 48),
    ],
)
def test_any_name_works_in_a_combined_selector(where, count):
    cube = cubes(4)
    named = {name: cube.boundaries[side] for name, side in NAMES.items()}
    assert select(meshgen.Mesh(cube.vertices, cube.faces, cube.cells, named), where).sum() == count


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("xmin or inlet-2", "unknown boundary 'inlet-2'"),
        ("xmin or", "unknown boundary ''"),
        ("(xmin or x > 0", "not an expression"),
        ("not " * 99 + "xmin", "nested too deeply"),
        ("core", "'core' is a region"),
    ],
)
def test_selectors_that_are_wrong(where, message):
    cube = cubes(1)
    cube = meshgen.Mesh(cube.vertices, cube.faces, cube.cells, cube.boundaries, {"core": [0]})
    with pytest.raises(vem.InputError, match=message):
        select(cube, where)


def two_cubes():
    one = cubes(1)
    loops = [[one.faces[face] + shift for face in one.cells[0]] for shift in (0, 8)]
    return meshgen.Mesh.from_cells([*one.vertices, *(one.vertices + 3)], loops)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boundary": "free"}, "no unique solution: a constant"),
        ({"boundary": "normal", "c2": 1}, "no unique solution: a constant"),
        ({"boundary": Condition("value", "xmin")}, "no unique solution: a linear function"),
        ({"boundary": Condition("clamped", "x == 2")}, "x == 2.*matches no boundary face"),
        ({"boundary": Condition("clamped", "xmn")}, "did you mean 'xmin'"),
        ({"boundary": [Condition("clamped"), Condition("free", "xmin")]}, "first match"),
        ({"boundary": Condition("value", g2=1)}, "not g2"),
        ({"boundary": "clampd"}, "did you mean 'clamped'"),
        ({"boundary": "free", "form": "laplacian", "c3": 1}, "not coercive"),
        ({"boundary": Condition("clamped", "xmin"), "form": "laplacian"}, "not coercive"),
        ({"boundary": "clamped", "c1": 0, "c2": 1}, "second order"),
        ({"c1": "x - 0.1"}, r"c1 is -0.1 at \(0, "),
        ({"c1": "max(x - 0.5, 0)"}, r"c1 is 0 at .* must be positive"),
        ({"c3": lambda x, y, z: (y - 0.25) ** 2 - 0.01}, r"c3 is -0.0\d* at \(.*, 0.2\d*, "),
        ({"c2": -1}, "c2 is -1"),
        ({"c1": 0}, "both 0"),
        ({"boundary": Condition("value", g1="log(x)")}, r"g1 .* not finite at \(0, "),
    ],
)
def test_ill_posed_problems_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        vem.solve(Problem(1, **options), C1Space(cubes(2)))


def test_every_piece_of_the_mesh_needs_a_condition():
    with pytest.raises(InputError, match=r"piece of the mesh around \(3.5, 3.5, 3.5\)"):
        vem.solve(Problem(1, boundary=Condition("clamped", "x < 2")), C1Space(two_cubes()))


def test_a_lower_order_term_makes_a_free_problem_unique():
    solution = vem.solve(Problem(6, c3=2, boundary="free"), C1Space(mesh("cvt")))
    assert solution.vertex_values == pytest.approx(3)


def test_the_feature_angle_keeps_a_value_condition_from_clamping():
    ball = meshgen.read(ROOT / "examples/ball_coarse.msh")
    supported, faceted, clamped = (
        vem.solve(Problem(1, boundary=kind, feature_angle=angle), C1Space(ball)).evaluate([0, 0, 0])
        for kind, angle in [("value", 30), ("value", 0), ("clamped", 30)]
    )
    assert faceted == pytest.approx(clamped) and supported > 3 * clamped  # in truth 5 times
    with pytest.raises(InputError, match="curved boundary"):
        vem.solve(Problem(1, boundary="value"), C1Space(ball, 4))
