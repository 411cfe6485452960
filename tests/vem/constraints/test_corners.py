"""Curved supports at planes of symmetry, surfaces that selectors name, and shallow corners."""

import numpy as np
import pytest
from helpers import KNOWN, ROOT, fitted, moved, rotation

import meshgen
import vem
from meshgen.creases import USUAL, find_creases
from meshgen.sheets import sheet
from vem import Condition, Problem
from workflow.studies.sweep.meshes import extruded
from workflow.studies.sweep.plates import rhombus, rhombus_centre, sector

FACES = Condition("normal", ["zmin", "zmax"])


def thin(plate):
    return moved(plate, lambda x: x * [1, 1, 0.01])


def fan(outline):
    """A plate within a convex `outline` of complex points."""
    z = np.append(outline, np.mean(outline))
    nodes = np.column_stack([z.real, z.imag])
    n = len(outline)
    triangles = np.column_stack([np.arange(n), np.roll(np.arange(n), -1), np.full(n, n)])
    return extruded(nodes, triangles, np.array([0, 0.1]))


def lone_kinks(cells, angle=USUAL):
    found = find_creases(cells, sheet(cells, cells.boundary_faces), angle)
    return sorted(np.degrees(np.pi - found.interior[found.lone]).round(3).tolist())


def arc(start, end, facets):
    return np.exp(1j * np.radians(np.linspace(start, end, facets + 1)))


@pytest.fixture
def known(vem_json, caplog):
    def run(name, *flags):
        points = vem_json("solve", KNOWN / name / "problem.toml", *flags)["points"]
        return points[0]["u"], caplog.text

    return run


def test_the_quarter_disc(known):
    u, said = known("quarter_disc_supported")
    assert u == pytest.approx(5 / 64, rel=0.02) and not said


@pytest.mark.parametrize("by_equation", [False, True])
@pytest.mark.parametrize(("degrees", "order"), [(25, 3), (60, 2), (90, 3), (140, 2)])
def test_a_supported_sector_at_any_angle(degrees, order, by_equation):
    turn = rotation(degrees)
    cells = moved(thin(sector(degrees, 6)), lambda x: x @ turn)
    middles = cells.geometry.face_centroids @ turn.T
    is_rim = np.vecdot(cells.geometry.face_normals @ turn.T, middles) > 0.9
    named = {"rim": np.flatnonzero(is_rim & (cells.face_cells[:, 1] < 0))}
    cells = meshgen.Mesh(cells.vertices, cells.faces, cells.cells, named)
    X, Y = (
        " + ".join(f"{a!r}*{x}" for a, x in zip(row, "xyz", strict=True))
        for row in turn[:2].tolist()
    )
    rim = Condition("value", f"({X})^2 + ({Y})^2 == 1" if by_equation else "rim")
    u = vem.solve(Problem(1, boundary=[rim, Condition("normal")]), fitted(cells, order))
    assert u.evaluate([0, 0, 0]) == pytest.approx(5 / 64, rel=0.02) and not u.notices()


def test_a_guided_rim_between_supported_planes():
    """u = r² (r² − 2) sin 2θ has no slope at r = 1. Its other data are derived."""
    exact = "2*x*y*(x^2 + y^2 - 2)"
    sides = [FACES, Condition("value", "x*y == 0"), Condition("normal", g2=0)]
    u = vem.solve(Problem(exact=exact, boundary=sides), fitted(thin(sector(90, 8))), check=False)
    corner = np.abs(u.space.mesh.vertices - [1, 0, 0]).sum(axis=1).argmin()
    assert u.vertex_gradients[corner] == pytest.approx([0, -2, 0], abs=0.1)


def test_a_selector_gives_the_normal_of_a_coarse_hole(known):
    """Its 12 facets lie 2.3 % inside the circle on average, and u errs by about as much."""
    u, said = known("ring_on_coarse_hub")
    assert u == pytest.approx(0.10865631, rel=0.03) and "obtuse" not in said


@pytest.mark.parametrize(
    "where", ["max(abs(x - 0.5), abs(y - 0.5)) == 0.5", "x*y*(x - 1)*(y - 1) == 0"]
)
def test_the_corners_of_a_selectors_surface_stay(where):
    space = fitted(meshgen.box((1, 1, 0.1), (3, 3, 1)))
    by_equation, by_rest = (
        vem.solve(Problem(1, boundary=[FACES, Condition("value", own)]), space, check=False).x
        for own in (where, "all")
    )
    np.testing.assert_allclose(by_equation, by_rest, atol=1e-12)


def test_few_facets_get_a_notice():
    rim = Condition("clamped", "x^2 + y^2 == 1")
    disc = fan(arc(0, 324, 9))
    u = vem.solve(Problem(1, boundary=[FACES, rim]), fitted(disc, 4), check=False)
    assert "facets of the curved boundary" in " ".join(u.notices())


def test_a_shallow_corner_is_one_at_any_order(known):
    corner = known("skew_29_degrees", "--feature-angle", 10)[0]
    u, said = known("skew_29_degrees")
    assert u == corner and "obtuse" in said
    assert known("skew_29_degrees", "--order", 4)[0] > corner


@pytest.mark.slow
def test_a_tolerance_reaches_the_shallow_corners_value(known):
    """The error in the energy is the square of the estimate."""
    assert known("skew_29_degrees", "--tol", 0.22)[0] == pytest.approx(3.6664861e-4, rel=0.22**2)


def test_a_slight_corner_is_no_clamp():
    """Holding the slope at this kink of 4° would make u 16 % too small."""
    square = meshgen.box((1, 1, 0.01), (8, 8, 1))
    roof = np.tan(np.radians(2))
    house = moved(
        square, lambda x: x * (1 + np.outer(roof * (0.5 - abs(x[:, 0] - 0.5)), [0, 1, 0]))
    )
    u = vem.solve(Problem(1, boundary=[FACES, Condition("value")]), fitted(house, 4))

    membrane = {"c1": 0, "c2": 1, "boundary": [Condition("free", FACES.where), Condition("value")]}
    space = vem.C0Space(house, 4)
    twice = vem.solve(Problem(vem.solve(Problem(1, **membrane), space), **membrane), space)
    assert u.evaluate([0.5, 0.5, 0]) == pytest.approx(twice.evaluate([0.5, 0.5, 0]), rel=0.02)
    assert not u.notices()


def test_a_slight_corner_that_matters_gets_a_notice():
    u = vem.solve(Problem(1, boundary=[FACES, Condition("value")]), fitted(thin(rhombus(12, 8)), 3))
    error = u.evaluate(u.space.mesh.vertices.mean(axis=0)) / rhombus_centre(12) - 1
    assert abs(error) > 0.03 and "shallow corner" in " ".join(u.notices())


def test_which_kinks_are_lone():
    flat = np.linspace(0, 1, 3, endpoint=False)
    stadium = [*(1 + arc(-90, 90, 9)), 1j, *(arc(90, 270, 9) - 1), -1j]
    assert lone_kinks(fan(np.array(stadium))) == []

    # Two arcs with facets of 5°, whose tangents differ by 20° where they meet
    lens = arc(10, 170, 32)[:-1] - 1j * np.sin(np.radians(10))
    assert lone_kinks(fan(np.append(lens, -lens))) == [25, 25]

    corners = arc(0, 360, 18)
    polygon = fan((corners[:-1, None] + np.diff(corners)[:, None] * flat).ravel())
    assert lone_kinks(polygon) == 18 * [20]
    assert lone_kinks(polygon, np.radians(31)) == lone_kinks(fan(corners[:-1])) == []


@pytest.mark.parametrize("seed", range(10))
def test_no_facets_of_a_circle_make_a_corner(seed):
    steps = np.random.default_rng(seed).uniform(0.03, 1, 60) ** 2
    assert lone_kinks(fan(np.exp(2j * np.pi * np.cumsum(steps) / steps.sum()))) == []


@pytest.mark.parametrize("name", ["ball.msh", "ball_coarse.msh"])
def test_nor_do_those_of_a_ball(name):
    assert lone_kinks(meshgen.read(ROOT / "examples" / name)) == []
