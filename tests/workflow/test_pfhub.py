"""The verdict on a run of PFHub's benchmark. `.ci/run` makes a real one."""

import pandas as pd
import pytest

from workflow.benchmarks.pfhub import REFERENCE
from workflow.studies.pfhub import judge as pfhub


@pytest.mark.parametrize(
    ("changes", "passes"),
    [({}, True), ({20: 213}, True), ({100: 0}, True), ({20: 214}, False), ({50: None}, False)],
)
def test_every_tabulated_time_up_to_the_end_counts(changes, passes, tmp_path):
    curve = pd.DataFrame((REFERENCE | changes).items(), columns=["time", "free_energy"])
    curve.dropna().astype(float).to_csv(tmp_path / "F.csv", index=False)
    try:
        pfhub.main(str(tmp_path / "F.csv"), 50, str(tmp_path / "verdict.md"))
    except SystemExit as failure:
        assert "not within 2%" in str(failure)
    assert (tmp_path / "verdict.md").exists() == passes
