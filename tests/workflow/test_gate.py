"""What the gate says of a mesh that differs, and what the seeds say of a claim."""

import pandas as pd
import pytest
from helpers import ROOT, mesh, moved, shuffled

import meshgen
from workflow import catalogue, claims, configuration, paper, plan, tables
from workflow.claims.criteria import Band, Claim, about
from workflow.claims.equations import of_equations
from workflow.fingerprint import fingerprint
from workflow.scripts import verify
from workflow.studies.seeds import judge as seeds
from workflow.studies.seeds.runs import runs_by_seed


def rows_on(cells, error):
    counts = {name: len(getattr(cells, name)) for name in ("cells", "vertices", "faces")}
    row = dict.fromkeys(tables.KEY, "x") | dict.fromkeys(tables.VALUES, error)
    row |= {"mesh": "ours", **counts, **fingerprint(cells)}
    return pd.DataFrame([row | {"order": k} for k in (2, 3)])


def one_vertex_moved(x):
    x = x.copy()
    x[-1] += 1e-4
    return x


@pytest.mark.parametrize(
    ("other", "how"),
    [
        (lambda m: meshgen.generate("tetra", "cube", 1), "it has 12 cells, not"),
        (lambda m: shuffled(m, 0)[0], "connected or numbered differently"),
        (lambda m: moved(m, one_vertex_moved), "vertices have moved"),
    ],
)
def test_a_mesh_that_differs_is_one_finding(other, how):
    cells = mesh("tetra", 200)
    (finding,) = verify.rows(rows_on(other(cells), 2.0), rows_on(cells, 1.0))
    assert finding.startswith("mesh ours differs") and how in finding


def test_rounding_leaves_a_mesh_the_same_and_its_values_compared():
    cells = mesh("tetra", 200)
    ours = moved(cells, lambda x: x * (1 + 1e-13))
    assert not [*verify.rows(rows_on(ours, 1.0), rows_on(cells, 1.0))]
    assert "H2 is 2, not 1" in " ".join(verify.rows(rows_on(ours, 2.0), rows_on(cells, 1.0)))


@pytest.mark.parametrize("folder", ["results/reference", "results/reference/quick"])
def test_a_baseline_has_one_fingerprint_for_each_mesh(folder):
    rows = tables.read([ROOT / folder / "errors.csv", ROOT / folder / "interpolation.csv"])
    assert rows[["mesh", "topology", "geometry"]].notna().all(axis=None)
    assert (rows.groupby("mesh").topology.nunique() == 1).all()


def test_other_seeds_repeat_only_the_runs_on_random_meshes():
    config = configuration.load({"seed": 3})
    by_seed = runs_by_seed(config)
    assert [*by_seed] == [3, 4, 5, 6, 7]
    assert by_seed[3] == [run for name in paper.EXAMPLES for run in plan.runs(config, name)]
    for usual, other in zip(by_seed[3], by_seed[4], strict=True):
        shared = usual.family == "structured"
        assert (usual.path == other.path) == (usual.mesh == other.mesh) == shared


def test_the_range_and_the_count_over_seeds():
    def claim(value):
        verdict = "reproduced" if value <= 2 else "not reproduced"
        measured = {"cvt": value, "cubes": 1}
        return {
            "id": "c",
            "criterion": "ratio: at most 2",
            "measured": measured,
            "verdict": verdict,
        }

    found = seeds.across({0: [claim(1.9)], 1: [claim(2.2)], 2: [claim(1.5)]})
    assert found[0]["holds_on"] == [0, 2]
    row = "| c | 2 of 3 | at most 2 | cvt 1.5 to 2.2; cubes 1 |"
    assert row in seeds.markdown([0, 1, 2], found)


def claim_that(measure, needs=("H2",)):
    return Claim("c", "e", "It is so.", "value", measure, Band(high=2), needs)


ROWS = pd.DataFrame({"example": ["e"], "space": ["c1"], "H2": [1.0]})


def test_a_fault_in_a_claims_measure_is_not_taken_for_a_dropped_run():
    with pytest.raises(KeyError, match="H3"):
        claims.judge([claim_that(lambda rows: {"a": rows["H3"].max()})], ROWS)


@pytest.mark.parametrize("need", ["L2", "space = c0"])
def test_a_claim_whose_runs_the_config_dropped_is_left_out_aloud(need, caplog):
    kept, dropped = (claim_that(lambda rows: {"a": 1}, needs) for needs in (("H2",), (need,)))
    assert len(claims.judge([kept, dropped], ROWS)) == 1
    assert f"c is left out: e has no {need}" in caplog.text


def test_our_claims_of_an_order_have_the_papers_band():
    ours = [c for c in claims.of_modules(catalogue.CLAIMS) if c.id.startswith("beyond-")]
    orders = [c for c in ours if c.quantity.startswith(("order", "rate", "slope"))]
    assert len(orders) > 10
    for claim in orders:
        low, high = sorted([abs(claim.band.low), abs(claim.band.high)])
        assert high / low == pytest.approx(about(1).high / about(1).low), claim.id


@pytest.mark.parametrize("part", ["", *(study.name for study in catalogue.ALONE)])
def test_the_gate_asks_for_every_claim(part):
    """It passes over those of a deleted study, and must pass over no other."""
    rows, asked = verify._expected(ROOT / "results/reference" / part, part)
    studies = [study for study in catalogue.ALONE if study.name == part] or catalogue.TOGETHER
    stated = [*claims.of_modules(catalogue.claims_of(*studies)), *of_equations(rows)]
    assert stated and {c["id"] for c in asked} == {c.id for c in stated}


def test_a_claim_that_fails_on_one_family_still_guards_the_others():
    def plate(cvt):
        measured = {"tetra": 0.06, "cvt": cvt}
        return [{"id": "beyond-fitted-plate", "measured": measured, "verdict": "not reproduced"}]

    assert not [*verify.verdicts(plate(0.02), plate(0.01))]
    (finding,) = verify.verdicts(plate(0.5), plate(0.01))
    assert "cvt is 0.5, not at most 0.025" in finding
