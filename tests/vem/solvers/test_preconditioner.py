"""The preconditioner: its parts against dense algebra, and the steps that CG takes with it."""

import numpy as np
import pytest
from helpers import FAMILIES, MIXED, box, cubes, mesh, moved, rotation

import vem
from vem import C0Space, C1Space, Condition, Problem
from vem.solvers.cg import conjugate_gradients
from vem.solvers.preconditioner import multilevel
from vem.solvers.preconditioner.aggregates import bisect
from vem.solvers.preconditioner.flat import flat_patches, patch_solver
from vem.solvers.preconditioner.smoother import smoothers, stars

PLATE = Problem(1, boundary=[Condition("clamped", "abs(nz) < 0.5"), Condition("free")])
STABILISATIONS = [1, "fitted"]


def steps(problem, space):
    """To a residual of 1e-8."""
    system = vem.assemble(problem, space)
    inverse, b = multilevel.preconditioner(system), system.rhs / np.linalg.norm(system.rhs)
    return conjugate_gradients(system.matrix.matvec, inverse, b, 1e-8, 1000)[1]


def by_dense_blocks(system, patches, r):
    matrix, total = system.tosparse().toarray(), np.zeros(len(r))
    for own in patches:
        total[own] += np.linalg.solve(matrix[np.ix_(own, own)], r[own])
    return total


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("smooth", [True, False])
def test_the_stars_are_solved_exactly(smooth, k):
    """The octahedron's slanted faces give the conditions frames of their own."""
    problem = Problem(1, c3=1, boundary=MIXED) if smooth else Problem(1, c1=0, c2=1, c3=1)
    system = vem.assemble(problem, (C1Space if smooth else C0Space)(mesh("random", 8), k))
    patches, r = stars(system), np.random.default_rng(k).normal(size=len(system.rhs))
    assert set(patches.values) == set(range(len(r)))
    expected = by_dense_blocks(system, patches, r)
    found = sum(smooth(r) for smooth in smoothers(system, patches))
    np.testing.assert_allclose(found, expected, atol=1e-8 * np.abs(expected).max())


def test_the_flat_patches_are_solved_exactly():
    system = vem.assemble(PLATE, C1Space(box((12, 4, 2), (3, 1, 0.05))))
    patches, r = flat_patches(system), np.random.default_rng(0).normal(size=len(system.rhs))
    assert len(patches) > 1 and len(patches.values) > len(r)
    expected = by_dense_blocks(system, patches, r)
    np.testing.assert_allclose(patch_solver(system, patches)(r), expected, rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_bisection_gives_parts_near_their_size(seed):
    rng = np.random.default_rng(seed)
    each = rng.integers(8, 60)
    sizes = np.bincount(bisect(rng.normal(size=(1000, 3)) * rng.uniform(0.1, 1, 3), each))
    assert each / 3 < sizes.min() and sizes.max() < 1.5 * each


def test_bisection_keeps_the_columns_of_a_turned_plate_whole():
    x = box((9, 7, 3), (1, 1, 0.01)).vertices
    column = np.unique(x[:, :2], axis=0, return_inverse=True)[1].ravel()
    label = bisect(x @ rotation(0), 15)
    assert label.max() > 10 and len({*zip(column, label, strict=True)}) == column.max() + 1


def test_equal_points_stay_together():
    assert np.bincount(bisect(np.eye(3).repeat(5, axis=0), 1)).tolist() == [5, 5, 5]


@pytest.mark.parametrize(("k", "cells"), [(2, 400), pytest.param(3, 500, marks=pytest.mark.slow)])
def test_further_levels_cost_few_steps(monkeypatch, k, cells):
    space = C1Space(mesh("random", cells), k)
    exact_coarse_solve, calls = steps(Problem(1), space), []
    chebyshev = multilevel._chebyshev
    monkeypatch.setattr(multilevel, "_chebyshev", lambda *a: calls.append(a) or chebyshev(*a))
    monkeypatch.setattr(multilevel, "SMALL", 30 * k**2)
    monkeypatch.setattr(multilevel.direct, "supernodal", lambda: False)
    assert steps(Problem(1), space) <= 1.3 * exact_coarse_solve and calls


@pytest.mark.slow
@pytest.mark.parametrize(("name", "cells"), [*zip(FAMILIES, [512, 2000, 125, 125], strict=True)])
@pytest.mark.parametrize("k", [3, 4])
def test_steps_at_higher_orders(name, cells, k):
    assert steps(Problem(1), C1Space(mesh(name, cells, "cube"), k)) <= 300


@pytest.mark.parametrize("stabilisation", STABILISATIONS)
@pytest.mark.parametrize(("name", "cells"), [("structured", 512), ("tetra", 750), ("cvt", 125)])
def test_steps_on_flat_cells(name, cells, stabilisation):
    flat = moved(mesh(name, cells, "cube"), lambda x: x * [1, 1, 0.01])
    assert steps(PLATE, C1Space(flat, stabilisation=stabilisation)) <= 500


@pytest.mark.parametrize("stabilisation", STABILISATIONS)
def test_steps_on_a_grading_and_across_a_jump(stabilisation):
    graded = moved(cubes(8), lambda x: (200**x - 1) / 199)
    core = Problem(1, c1=lambda *x: np.where(np.abs(np.array(x) - 0.5).max(0) < 0.25, 1e6, 1))
    assert steps(Problem(1), C1Space(graded, stabilisation=stabilisation)) <= 500
    assert steps(core, C1Space(cubes(8), stabilisation=stabilisation)) <= 500


def test_steps_on_a_long_bar():
    bar = Problem(1, boundary=[Condition("clamped", "x == 0"), Condition("free")])
    assert steps(bar, C1Space(box((300, 1, 1), (300, 1, 1)))) <= 300


def test_clusters_of_loose_gradients_save_steps(monkeypatch):
    space = vem.C1Space(mesh("random", 200), h_nu="min-edge")
    problem = vem.Problem(1)
    steps = vem.solve(problem, space, "cg", 1e-8, check=False).statistics["iterations"]
    monkeypatch.setattr("vem.solvers.preconditioner.smoother.LOOSE", 0)
    assert steps < vem.solve(problem, space, "cg", 1e-8, check=False).statistics["iterations"]
