"""What `auto` predicts, and what it takes."""

import pytest
from helpers import KNOWN, box, cubes, mesh

import vem
from vem import C1Space, Problem
from vem.solvers import choice, direct


@pytest.mark.parametrize(
    ("cells", "k"),
    [(lambda: cubes(10), 2), (lambda: mesh("tetra", 750), 3), (lambda: mesh("random", 125), 2)]
    + [(lambda: box((12, 12, 1)), 3), (lambda: cubes(4), 4)],
)
def test_the_fill_is_predicted_within_a_factor_of_two(cells, k):
    system = vem.assemble(Problem(1, c3=1, boundary="free"), C1Space(cells(), k))
    assert 0.5 < choice.predicted_fill(system).entries / direct.fill(system.tosparse()).entries < 2


@pytest.mark.slow
def test_a_thin_plate_is_factorised(vem_json):
    result = vem_json("solve", KNOWN / "auto_picks_slow_cg/problem.toml")
    assert result["iterations"] == 0
    assert result["points"][0]["u"] == pytest.approx(1.26532e-3, rel=0.025)


def test_many_voronoi_cells_get_cg():
    assert choice.choose(vem.assemble(Problem(1), C1Space(mesh("random", 1000))), None).steps > 0


def test_tetrahedra_are_factorised_if_that_fits(monkeypatch):
    system = vem.assemble(Problem(1), C1Space(mesh("tetra", 750), 3))
    assert choice.choose(system, None) == (0, True)
    monkeypatch.setattr(choice, "free_memory", lambda: 1e6)
    assert choice.choose(system, None) == (float("inf"), False)
