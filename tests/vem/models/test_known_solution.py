"""A problem that is derived from its solution runs as its twin does, whose data are typed in."""

import logging

import numpy as np
import pytest
from helpers import MIXED, ROOT, cubes, fitted, mesh

import meshgen
import vem
from vem import Condition, Problem

U = "exp(x) + y^4"  # with Δ²u = exp(x) + 24
SUPPORTED = Condition("value", g1=U, moment="exp(x)*nx^2 + 12*y^2*ny^2")


def test_supports_at_obtuse_edges_get_the_same_estimate_and_notices():
    space = fitted(mesh("cvt"))
    derived = vem.solve(Problem.from_solution(U, boundary="value"), space)
    typed = vem.solve(Problem("exp(x) + 24", boundary=SUPPORTED), space)
    np.testing.assert_allclose(typed.estimate().indicators, derived.estimate().indicators, 1e-7)
    assert typed.notices() == derived.notices()
    assert 0.6 < typed.estimate().error / typed.errors(U)["H2"] < 1.7


def test_another_load_makes_those_edges_singular():
    problem = Problem("exp(x) + 2400", boundary=SUPPORTED, exact=U)
    assert "obtuse" in " ".join(vem.solve(problem, fitted(mesh("cvt"))).notices())


@pytest.mark.parametrize(
    ("problem", "is_known"),
    [
        (Problem.from_solution(U, "1 + z", 2, "x", MIXED), True),
        (Problem.from_solution(U, boundary=Condition("free", spring="1 + x")), True),
        (Problem.from_solution("x*y", c1=0, c2=1), True),
        (Problem("exp(x) + 24", boundary=SUPPORTED), True),
        (Problem("exp(x) + 24.001", boundary=SUPPORTED), False),
        (Problem("exp(x) + 24", boundary=Condition("value", g1=U)), False),
        (Problem("exp(x) + 24", exact=U), False),
        (Problem(exact=U, boundary=Condition("free", shear=0)), False),
        (Problem(exact=U, boundary=Condition("normal", g2=0)), False),
        (Problem(exact=U, loads=vem.Load([0.5] * 3, 1)), False),
        (Problem(exact=U, supports=vem.Support([0.5] * 3, 7)), False),
        (Problem(1, c1=np.arange(30) + 1, exact=U), False),
        (Problem(1, exact=lambda x, y, z: x), False),
    ],
)
def test_a_solution_is_known_only_if_it_meets_all_the_data(problem, is_known):
    assert (problem.known_solution(mesh("cvt")) is not None) == is_known


def test_a_pole_of_f_is_borne_where_the_solution_is_known():
    r = "(x^2 + y^2 + z^2)"
    held = Condition("clamped", g1=f"{r}^1.5", g2=f"3*{r}^0.5*(x*nx + y*ny + z*nz)")
    space = fitted(cubes(3))
    derived = vem.solve(Problem.from_solution(f"{r}^1.5"), space, check=False)
    typed = vem.solve(Problem(f"24/{r}^0.5", boundary=held), space, check=False)
    np.testing.assert_allclose(typed.x, derived.x, atol=1e-9)
    with pytest.raises(vem.InputError, match="not finite"):
        vem.solve(Problem(f"24/{r}^0.5"), space)


def test_a_balanced_load_is_not_refused_for_the_error_of_its_quadrature(caplog):
    def solved(f):
        problem = Problem(f, c1=0, c2=1, boundary="free", zero_mean=True)
        return vem.solve(problem, vem.C0Space(cubes(1)), check=False)

    solved("cos(4*pi*x)")
    assert "corrected" in caplog.text
    with pytest.raises(vem.InputError, match="not compatible"):
        solved("cos(4*pi*x) + 2")


def test_both_get_their_notices_logged(caplog):
    with caplog.at_level(logging.WARNING, "vem"):
        u = vem.solve(Problem.from_solution("sin(9*x*y)"), fitted(cubes(2)))
    assert caplog.messages == u.notices() != []


@pytest.mark.slow
def test_the_facets_of_a_ball_are_cut_only_if_the_solution_is_known():
    space = fitted(meshgen.read(ROOT / "examples/ball.msh"))

    def are_cut(problem):
        with pytest.raises(vem.ToleranceError) as caught:
            vem.adapt(problem, space, 1e-3, 2 * space.dofs)
        return len(caught.value.solution.space.mesh.boundary_faces) > len(space.mesh.boundary_faces)

    held = Condition("value", g1=U, moment=["exp(x)*nx", "12*y^2*ny", 0])
    assert are_cut(Problem.from_solution(U, boundary="value"))
    assert are_cut(Problem("exp(x) + 24", boundary=held))
    assert not are_cut(Problem("exp(x) + 25", boundary=held, exact=U))
