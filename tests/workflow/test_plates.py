"""The study of plates: its verdicts can fail."""

import pandas as pd
import pytest

from workflow import job
from workflow.studies.plates import FAMILIES, KNOWN, report, run


def measured(tmp_path, *rows):
    keys = "plate", "quantity", "tol", "known", "found"
    each = [dict(zip(keys, row, strict=True)) for row in rows]
    table = [row | {"number": 0, "detail": "here", "family": f} for f in FAMILIES for row in each]
    pd.DataFrame(table).to_csv(tmp_path / "rows.csv")
    return [tmp_path / "rows.csv"]


@pytest.mark.parametrize(("quantity", "band"), [("w", 0.002), ("Mx", 0.01), ("Qx", 0.05)])
def test_the_gate_fails_just_outside_a_band(quantity, band, tmp_path):
    output = tmp_path / "out.md"
    report.main(measured(tmp_path, ("a", quantity, 0, 2, 2 + 1.9 * band)), output, is_gate=True)
    assert "1 of 1 values" in output.read_text("utf-8")
    for found in 2 - 2.1 * band, float("nan"):
        with pytest.raises(SystemExit, match="outside their bands"):
            report.main(measured(tmp_path, ("a", quantity, 0, 2, found)), output, is_gate=True)


def test_a_singular_plate_is_judged_on_its_tolerance_and_the_wrong_value_must_be_missed(tmp_path):
    output = tmp_path / "out.md"
    rows = ("a", "w", 0, 2, 1), ("a", "w", 0.03, 2, 2)
    report.main(measured(tmp_path, *rows, (report.WRONG, "w", 0.03, 3, 2)), output, is_gate=True)
    assert "-50.000 %" in output.read_text("utf-8") and "| avoided |" in output.read_text("utf-8")
    with pytest.raises(SystemExit):
        report.main(
            measured(tmp_path, *rows, (report.WRONG, "w", 0.03, 3, 3)), output, is_gate=True
        )


def test_a_known_plate_is_solved_as_the_file_states_it():
    (known,) = [case for case in job.read(KNOWN)["cases"] if case["name"] == "thermal_ssss"]
    rows = [*run.rows_of(known, "triangle", None)]
    assert [row["found"] for row in rows] == pytest.approx([0.09577275927, -0.455], rel=1e-4)
