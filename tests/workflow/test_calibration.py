"""The calibration fits what the library computes, and the library has what it published."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, box, mesh

import vem
from vem.estimate.weights import Weights, weights_for
from vem.solvers import choice
from vem.spaces import named_space
from workflow.studies.calibration import costs, estimate
from workflow.studies.calibration.problems import CASES

PUBLISHED = (ROOT / "results/reference/calibration.md").read_text("utf-8")


@pytest.mark.parametrize("table", estimate.TABLES)
@pytest.mark.parametrize("f", [1, None])
def test_its_formula_is_the_librarys_estimate(table, f):
    cells = box((4, 4, 1), (1, 1, 0.1)) if f else mesh("cvt")
    problem = vem.Problem(f, c1=int(table == "H2"), c2=1, exact=None if f else "sin(x + y*z)")
    for kind, stabilisation in estimate.TABLES[table]:
        space = named_space(cells, kind, order=3, stabilisation=stabilisation)
        u = vem.solve(problem, space, check=False)
        row = pd.DataFrame([estimate.terms_of(u) | {"order": 3}])
        (found,) = estimate.estimates(row, {3: weights_for(space, problem.equation)})
        assert found == pytest.approx(u.estimate().error, rel=1e-9)


def test_a_fit_finds_the_weights_that_made_the_errors():
    terms = 10 ** np.random.default_rng(0).uniform(-5, -2, (40, 4))
    rows = pd.DataFrame(terms, columns=Weights._fields)
    rows = rows.assign(order=[2, 3] * 20, roughness=0, energy=1, homogeneous=False)
    planted = {2: Weights(on_faces=0.31, residual=1.2), 3: Weights(on_faces=0.047, residual=1.2)}
    rows["error"] = estimate.estimates(rows, planted)
    group = estimate.Group(3, "H2", (2, 3), own=("on_faces",), shared=("residual",))
    assert estimate.fit(rows, group) == planted


def test_a_fit_finds_the_costs_that_made_the_times():
    units = sorted({unit for stage in choice.COSTS.values() for unit in stage})
    counts = 10 ** np.random.default_rng(0).uniform(2, 6, (30, len(units)))
    rows = pd.DataFrame(counts, columns=units).assign(steps=9 * costs.DIGITS)
    for stage, each in choice.COSTS.items():
        rows[stage] = rows[[*each]] @ pd.Series(each)
    found, steps = costs.fit(rows)
    assert steps == 9
    for stage, each in choice.COSTS.items():
        assert found[stage] == pytest.approx(each, rel=0.01)


@pytest.mark.parametrize(
    "group", estimate.GROUPS, ids=lambda g: f"{g.table}{g.orders}{g.dimension}"
)
def test_the_librarys_weights_are_the_published_ones(group):
    role = "held" if group.is_held else "fit"
    line = f"| {group.dimension} | {group.table} | {role} | "
    line += f"{estimate.listed(estimate.shipped_for(group))} |"
    assert line in PUBLISHED


def test_the_check_shares_no_solution_with_the_tuning():
    for cases in CASES.values():
        tuning, check = ({case.u for case in cases[purpose]} for purpose in ("tuning", "check"))
        assert not tuning & check
