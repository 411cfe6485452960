"""Data that jump inside cells and faces."""

from math import exp, log, pi

import numpy as np
import pytest
from helpers import FAMILIES, KNOWN, box, cubes, fitted, mesh, moved, rotation

import meshgen
import vem
from vem import C1Space, Condition, Problem
from vem.spaces import cuts

RIGHT = 1e-3
LOADS = {
    "abs(x - 0.4321) < 1e-4": 2e-4,
    "x + y + z < 1": 1 / 6,
    "heaviside(0.3 - x^2) + sign(y - 0.2)": 0.3**0.5 + 0.6,
    "max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.5)) < 0.123": 0.246**3,
    "sin(20*pi*x) > 0.5": 1 / 3,
    "x > 0.2 and log(x - 0.2) < -1": exp(-1),
    "where(y < 0.37, x, 0.5) < 0.21": 0.37 * 0.21,
    "x*y < 0.1": 0.1 - 0.1 * log(0.1),
    "(x - 0.4)^2 + (y - 0.5)^2 < 0.09": 0.09 * pi,
    "hypot(x - 0.41, y - 0.52, z - 0.33) < 0.003": 4 / 3 * pi * 0.003**3,
    "exp(-((x - 0.43)^2 + (y - 0.5)^2)/0.02^2) > 0.5": pi * 0.02**2 * log(2),
    "sqrt(0.09 - (x - 0.5)^2 - (y - 0.5)^2) if hypot(x - 0.5, y - 0.5) < 0.3 else 0": 0.018 * pi,
}


def total(problem, cells, order=2):
    return vem.assemble(problem, C1Space(cells, order)).ledger.load


@pytest.mark.parametrize("f", LOADS)
def test_a_total_load(f):
    assert total(Problem(f), mesh("cvt", 8, "cube")) == pytest.approx(LOADS[f], rel=RIGHT, abs=0)


@pytest.mark.parametrize("name", [*FAMILIES, "nonconvex_24"])
@pytest.mark.parametrize("seed", range(2))
def test_a_plane_is_followed_exactly(name, seed):
    """The patch test of a quadrature: the two sides' loads sum to the whole, dof by dof."""
    a, b, c = np.random.default_rng(seed).uniform(0.5, 1, 3)
    space = C1Space(mesh(name, 8, "cube"), 3)
    below, above, whole = (
        vem.assemble(Problem(f"(1 + x*y) * ({side})"), space).load
        for side in (f"{a}*x + {b}*y + {c}*z < 1", f"{a}*x + {b}*y + {c}*z >= 1", 1)
    )
    assert np.abs(below).max() > 0
    np.testing.assert_allclose(below + above, whole, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "u", "load"),
    [("patch_off_the_mesh", 1.8793385e-3, 0.002116), ("narrow_strip_load", 3.3642541e-4, 0.0005)],
)
def test_the_plates(name, u, load, vem_json, caplog):
    result = vem_json("solve", KNOWN / name / "problem.toml")
    assert result["load"] == pytest.approx(load, rel=RIGHT)
    assert result["points"][0]["u"] == pytest.approx(u, rel=0.02) and not caplog.text


def test_in_real_units_far_from_the_origin():
    cells = moved(cubes(3), lambda x: 1e-3 * (x - 0.5) @ rotation(1) + 50)
    ball = Problem("1e9 * (hypot(x - 50, y - 50, z - 50) < 2e-4)")
    assert total(ball, cells) == pytest.approx(4 / 3 * pi * 0.2**3, rel=RIGHT)


def test_shears_moments_and_springs():
    patch = "(nx > 0.5) * (hypot(y - 0.41, z - 0.56) < 0.1)"
    area = 0.01 * pi
    space = C1Space(cubes(2))
    one, x = (vem.interpolate(u, space).x for u in (1, "x"))

    def system(**data):
        sides = [Condition("clamped", "xmin"), Condition("free", **data)]
        return vem.assemble(Problem(0, boundary=sides), space)

    assert system(shear=patch).load @ one == pytest.approx(area, rel=RIGHT)
    assert system(moment=patch).load @ x == pytest.approx(area, rel=RIGHT)
    assert one @ (system(spring=patch).operator @ one) == pytest.approx(area, rel=RIGHT)


def test_a_foundation_and_a_density():
    strip = "abs(x - 0.4321) < 0.01"
    space = fitted(cubes(2))
    one = vem.interpolate(1, space).x
    assert one @ (vem.operator(space, c3=strip) @ one) == pytest.approx(0.02)
    body = Problem(boundary="free", density=f"1 + 50*({strip})")
    assert vem.modes(body, space, 1, check=False)[0].vertex_values == pytest.approx(0.5**0.5)


def test_regions_arrays_and_refined_meshes():
    grid = box((2, 1, 1))
    cells = meshgen.Mesh(grid.vertices, grid.faces, grid.cells, regions={"a": [0], "b": [1]})
    named = {"T": cells.vertices[:, 1]}
    problem = Problem({"a": "T > 0.83", "b": "2*(z < 0.11)"}, data=named)
    assert total(problem, cells) == pytest.approx(0.195)
    assert vem.adapt(problem, fitted(cells), 0.9, check=False).load() == pytest.approx(0.195)


@pytest.mark.parametrize("f", ["sin(x*y) + abs(z - 0.3)", "where(x < 0.5, 1, y)", 2])
def test_smooth_data_and_jumps_along_faces_are_not_cut(f, monkeypatch):
    monkeypatch.delattr(cuts, "split")
    assert total(Problem(f), cubes(2)) > 0


def test_a_jump_that_cannot_be_followed_gets_a_notice(monkeypatch):
    monkeypatch.setattr(cuts, "HALVINGS", (1, 200))
    u = vem.solve(Problem("sin(900*x*y) * sin(700*y*z) > 0.8"), fitted(cubes(2)), check=False)
    assert "quadrature misses" in " ".join(u.notices())
