"""Real edges against stray facets, and boundary data that exist only on the boundary."""

import numpy as np
import pytest
from helpers import FAMILIES, KNOWN, ROOT, box, mesh, moved, rotation, worst
from scipy.interpolate import RegularGridInterpolator

import meshgen
import vem
from meshgen.creases import find_creases
from meshgen.sheets import sheet
from vem import C1Space, Condition, Problem


def creases(cells, degrees=30):
    return find_creases(cells, sheet(cells, cells.boundary_faces), np.radians(degrees))


def test_a_bad_facet_is_no_edge_unless_every_facet_is_one():
    ball = meshgen.read(KNOWN / "sphere_bad_facet/mesh.msh")
    assert creases(ball).stray.sum() == 4 and not creases(ball).real.any()
    assert creases(ball, 0).real.all()


def test_a_single_side_between_two_edges_is_real():
    found = creases(vem.read_problem(KNOWN / "octagon_supported/problem.toml")[1].mesh)
    assert not found.stray.any()
    assert set(np.degrees(found.interior[found.real]).round()) == {90, 135}


def test_a_re_entrant_edge_has_its_angle():
    found = creases(moved(mesh("fichera_56"), lambda x: x @ rotation(0)))
    assert set(np.degrees(found.interior[found.real]).round()) == {90, 270}


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_table_that_ends_at_the_boundary(name, k):
    """It raises an error for any point outside."""
    grid = np.linspace(0, 1, 11)
    x, y, _ = np.meshgrid(grid, grid, grid, indexing="ij")
    table = RegularGridInterpolator([grid] * 3, x + 2 * y)
    supported = Condition("value", g1=lambda *x: table(x), moment=lambda *x: 0 * table(x))
    solution = vem.solve(
        Problem(0, boundary=supported), C1Space(mesh(name, 8, "cube"), k), "direct"
    )
    assert solution.vertex_values == pytest.approx(
        solution.space.mesh.vertices @ [1, 2, 0], abs=1e-9
    )


@pytest.mark.parametrize("k", [2, 3])
def test_nothing_is_sampled_off_the_boundary(k):
    """Not inside either, nor in the plane of a face beyond a re-entrant edge."""
    block = meshgen.read(ROOT / "examples/step.msh")

    def g1(x, y, z):
        inside, outside = (
            (x > -d)
            & (x < 2 + d)
            & (y > -d)
            & (y < 1 + d)
            & (z > -d)
            & (z < 1 + d)
            & ((x < 1 + d) | (z < 0.5 + d))
            for d in (-1e-12, 1e-12)
        )
        return np.where(outside & ~inside, x * y + z, np.nan)

    problem = Problem(0, boundary=Condition("clamped", g1=g1, g2="y*nx + x*ny + nz"))
    assert worst(vem.solve(problem, C1Space(block, k), "direct"), "x*y + z") < 1e-8


@pytest.mark.parametrize("name", ["ball", "thin"])
def test_a_function_gives_what_its_expression_gives(name):
    ball = name == "ball"
    cells = (
        meshgen.read(ROOT / "examples/ball_coarse.msh") if ball else box((3, 3, 1), (1, 1, 1e-3))
    )
    first, second = (
        vem.assemble(Problem(0, boundary=Condition("value", g1=g1)), C1Space(cells, 3)).lift
        for g1 in (lambda x, y, z: np.sin(x + y) * np.exp(z), "sin(x + y)*exp(z)")
    )
    np.testing.assert_allclose(first, second, atol=1e-7)
