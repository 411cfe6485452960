"""Every solver gives the same answer, and says so when it cannot."""

import multiprocessing
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from helpers import cubes, mesh

import vem
from vem import C0Space, C1Space, Problem
from vem.solvers import direct
from vem.solvers.choice import Choice

PLATE = Problem.from_solution("sin(pi*x*y*z)", c3=1)
MEMBRANE = Problem.from_solution("sin(2*x*y)*cos(z)", 0, 1, 1)


def test_the_operator_is_its_sparse_matrix():
    system = vem.assemble(MEMBRANE, C1Space(mesh("random")))
    y = np.random.default_rng(0).normal(size=(system.matrix.shape[0], 2))
    matrix = system.tosparse()
    np.testing.assert_allclose(system.matrix @ y, matrix @ y, atol=1e-11)
    np.testing.assert_allclose(system.matrix.T @ y, matrix @ y, atol=1e-11)


@pytest.mark.parametrize("solver", ["cg", "pardiso"])
@pytest.mark.parametrize(
    "space", [C1Space, lambda m: C1Space(m, 3), C0Space, lambda m: C0Space(m, serendipity=True)]
)
def test_solvers_agree(solver, space):
    if solver == "pardiso" and not find_spec("pypardiso"):
        pytest.skip("the pardiso extra is not installed")
    found, expected = (vem.solve(MEMBRANE, space(mesh("random")), s).x for s in (solver, "direct"))
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_the_reported_residual_is_the_true_one():
    space = C1Space(mesh("cvt", 200))
    system, solution = vem.assemble(PLATE, space), vem.solve(PLATE, space, "cg", 1e-6)
    gap = system.tosparse() @ (system.basis.T @ (solution.x - system.lift)) - system.rhs
    true = np.linalg.norm(gap) / np.linalg.norm(system.rhs)
    assert true <= 1e-6 and solution.statistics["residual"] == pytest.approx(true)


@pytest.mark.parametrize("solver", ["cg", "direct"])
def test_a_tolerance_beyond_rounding_is_an_error(solver):
    with pytest.raises(vem.SolverError, match="did not converge"):
        vem.solve(PLATE, C1Space(cubes(3)), solver, 1e-25)


def test_running_out_of_steps_is_an_error(monkeypatch):
    monkeypatch.setattr("vem.solvers.methods.MOST_STEPS", 3)
    with pytest.raises(vem.SolverError, match="after 3 steps"):
        vem.solve(PLATE, C1Space(mesh("cvt")), "cg")


def test_auto_factorises_when_cg_fails(monkeypatch, caplog):
    monkeypatch.setattr("vem.solvers.linear.choose", lambda *_: Choice(steps=12, factorise=True))
    assert vem.solve(PLATE, C1Space(mesh("cvt"))).statistics["residual"] < 1e-13
    assert "factorised instead" in caplog.text


@pytest.mark.parametrize("garbage", [lambda b: np.roll(b, 1), lambda b: b * np.nan])
def test_a_factorisation_that_returns_garbage_is_caught(monkeypatch, garbage):
    monkeypatch.setattr(direct, "factorise", lambda matrix, is_plane: garbage)
    with pytest.raises(vem.SolverError):
        vem.solve(PLATE, C1Space(mesh("cvt")), "direct")


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "cg", "direct"])
def test_superlu_stands_in_without_rslab(monkeypatch, solver):
    space = C1Space(mesh("cvt", 200))
    expected = vem.solve(PLATE, space, "direct").x
    monkeypatch.setitem(sys.modules, "rslab", None)
    np.testing.assert_allclose(vem.solve(PLATE, space, solver).x, expected, atol=1e-10)


def test_a_factorisation_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(direct, "free_memory", lambda: 1000)
    with pytest.raises(vem.SolverError, match="needs .* GB.*Try the cg solver"):
        vem.solve(PLATE, C1Space(mesh("cvt")), "direct")


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_forked_process_can_solve(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    expected = largest_dof("direct"), largest_dof("cg")
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()
    child = context.Process(target=lambda: results.put((largest_dof("direct"), largest_dof("cg"))))
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0 and results.get() == pytest.approx(expected)


def largest_dof(solver):
    return vem.solve(PLATE, C1Space(mesh("cvt", 200)), solver, check=False).x.max()


def test_without_the_extra_only_pardiso_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypardiso", None)
    assert vem.solve(PLATE, C1Space(cubes(3))).statistics["residual"] < 1e-12
    with pytest.raises(vem.InputError, match="'pardiso' extra"):
        vem.solve(PLATE, C1Space(cubes(3)), "pardiso")


@pytest.mark.slow
def test_threads_change_nothing(monkeypatch):
    results = []
    for threads in "1", "3":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        results.append(vem.solve(PLATE, C1Space(mesh("random", 1000)), "cg", 1e-11).x)
    np.testing.assert_allclose(*results, atol=1e-8)
