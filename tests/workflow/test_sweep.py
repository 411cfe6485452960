"""The sweep's answers are right, its cases repeat, and its gate can fail."""

from itertools import chain

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from workflow.studies import sweep
from workflow.studies.sweep import plates, report, run
from workflow.studies.sweep.splines import Axis, Box

CLAMPED, VALUE, FREE = (2 * (kind,) for kind in ("clamped", "value", "free"))
MIDDLE = np.array([0.5])


@pytest.mark.parametrize(
    ("axes", "u"),
    [
        (3 * [Axis(1, CLAMPED)], 8.4585482e-4),
        (3 * [Axis(1, VALUE)], 2.2079657e-3),
        ([Axis(1, CLAMPED), Axis(1, CLAMPED), Axis(100, FREE)], 1.26532e-3),
        ([Axis(1, FREE), Axis(1, ("normal", "free")), Axis(0.01, CLAMPED)], 1e-8 / 384),
    ],
)
def test_the_splines_give_known_values(axes, u):
    assert Box(axes, {2: 1}).values(MIDDLE).item() == pytest.approx(u, rel=1e-5, abs=0)


def test_they_follow_jumps():
    def patch(t):
        return 1.0 * (np.abs(t - 0.5) < 0.23)

    loaded = Axis(1, VALUE, load=patch, load_jumps=(0.27, 0.73))
    plate = Box([loaded, loaded, Axis(0.01, FREE)], {2: 1})
    assert plate.values(MIDDLE).item() == pytest.approx(1.8793385e-3, rel=1e-5)

    # −(c u′)′ = 1 with u(0) = 0 and u′(1) = 0 has u(1) = ∫ (1 − t) / c.
    bar = Axis(1, ("value", "free"), stiffness=lambda t: 1 + 9 * (t > 0.5), stiffness_jumps=[0.5])
    found = Box([bar, Axis(1, FREE), Axis(1, FREE)], {1: 1}).values(np.ones(1)).item()
    assert found == pytest.approx(3 / 8 + 1 / 80)


def test_their_eigenvalues_and_the_rhombus():
    found = Box(3 * [Axis(1, VALUE)], {2: 1, 0: 5}).eigenvalues(4)
    assert found == pytest.approx(np.pi**4 * np.array([9, 36, 36, 36]) + 5, rel=1e-5)
    membrane = [Axis(1, ("free", "value")), Axis(1, FREE), Axis(1, ("value", "free"))]
    found = Box(membrane, {1: 1}).eigenvalues(4)
    assert found == pytest.approx(np.pi**2 / 2 * np.array([1, 3, 5, 5]), rel=1e-5)
    assert plates.rhombus_centre(29) == pytest.approx(3.6664861e-4, rel=1e-4)


def test_a_seed_gives_one_case():
    first, second = run.draw(5), run.draw(5)
    assert first.labels == second.labels != run.draw(6).labels
    np.testing.assert_array_equal(first.values, second.values)


def test_the_published_seeds_were_not_tuned_on():
    (published,) = sweep.SEEDS["sweep"]
    assert not {*published} & {*chain(*sweep.SEEDS["sweep_tuning"], *sweep.SEEDS["sweep_quick"])}
    text = (ROOT / "results/reference/sweep.md").read_text("utf-8")
    assert f"Seeds {published[0]} to {published[-1]}." in text


@pytest.mark.parametrize(
    ("errors", "notices", "passes"),
    [
        ([0.001, 0.03, 0.2, None], ["", "", "coarse", ""], True),
        ([0.001, 0.06], ["", ""], False),
        (9 * [0.001], 8 * [""] + ["coarse"], False),
    ],
)
def test_the_gate(errors, notices, passes, tmp_path):
    rows = pd.DataFrame({"error": errors, "notices": notices}).assign(
        **dict.fromkeys(report.LISTED, 1)
    )
    rows.to_csv(tmp_path / "rows.csv")
    arguments = [tmp_path / "rows.csv"], tmp_path / "report.md"
    if not passes:
        with pytest.raises(SystemExit):
            report.main(*arguments, is_gate=True)
    report.main(*arguments, is_gate=passes)
    assert f"| all | {len(errors)} |" in (tmp_path / "report.md").read_text("utf-8")
