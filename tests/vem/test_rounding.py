"""Moving a mesh's vertices by rounding moves nothing else by more. Symmetric meshes try it most."""

import numpy as np
import pytest
from helpers import MIXED, cubes, mesh, moved, rotation

import vem
from vem.data.selectors import select
from vem.solvers.preconditioner.aggregates import bisect
from vem.spaces.quadrature import cell_rule

PLATE = vem.Problem.from_solution("sin(pi*x*y*z)", boundary=MIXED)
MEMBRANE = vem.Problem.from_solution("sin(pi*x*y*z)", 0, 1, 1)


def blurred(original, seed=0, ulps=2):
    rng, size = np.random.default_rng(seed), np.spacing(np.abs(original.vertices).max())
    return moved(original, lambda x: x + ulps * size * rng.uniform(-1, 1, x.shape))


@pytest.mark.parametrize("domain", ["cube", "octahedron"])
@pytest.mark.parametrize(("problem", "space"), [(PLATE, vem.C1Space), (MEMBRANE, vem.C0Space)])
def test_the_dofs_of_order_4(domain, problem, space):
    cells = mesh("structured", 8, domain)
    exact, other = (vem.solve(problem, space(m, 4)).x for m in (cells, blurred(cells)))
    np.testing.assert_allclose(other, exact, atol=1e-8)


def test_the_unknowns_in_the_boundary_frames():
    cells = mesh("structured")
    exact, other = (vem.assemble(PLATE, vem.C1Space(m, 3)).rhs for m in (cells, blurred(cells)))
    np.testing.assert_allclose(other, exact, atol=1e-9)


@pytest.mark.parametrize("shift", [0, 1e4])
def test_the_quadrature_points(shift):
    cells = moved(mesh("structured"), lambda x: x @ rotation(0) + shift)
    every = np.arange(len(cells.cells))
    exact, other = (cell_rule(m, every, 2).points for m in (cells, blurred(cells)))
    np.testing.assert_allclose(other, exact, rtol=0, atol=1e-9)


def test_the_aggregates():
    assert np.array_equal(*(bisect(m.vertices, 7) for m in (cubes(4), blurred(cubes(4)))))


def test_a_value_between_cells():
    points = [[0.5, 0.5, 0.5], [0.25, 0.3, 0.6], [0.75, 0.5, 0.1]]
    exact, other = (
        vem.interpolate("exp(x + 2*y*z)", vem.C1Space(m)).evaluate(points, 2)
        for m in (cubes(4), blurred(cubes(4)))
    )
    np.testing.assert_allclose(other, exact, atol=1e-9)


def test_a_predicate_on_the_normal_ignores_the_walls():
    cells = blurred(mesh("random", 300, "cube"))
    top, bottom = (select(cells, name) for name in ("zmax", "zmin"))
    assert np.array_equal(select(cells, "nz > 0"), top)
    assert np.array_equal(select(cells, "nz >= 0"), select(cells, "all") & ~bottom)
