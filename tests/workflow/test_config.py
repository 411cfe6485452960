"""The pipeline's config, and what the docs quote from the baseline."""

import codecs
import json

import pytest
from helpers import ROOT

from meshgen import InputError
from workflow import configuration, plan, tables
from workflow.scripts.claims import tally

STUDY = """# Étude
examples:
  mine:
    families: [cvt]
    levels: [10, 80]
    exact: "x^3"
    rtol: 1.0e-8
    boundary:
      - kind: value
"""


def load(tmp_path, data):
    (tmp_path / "c.yaml").write_bytes(data)
    return configuration.load({"include": str(tmp_path / "c.yaml")})


@pytest.mark.parametrize("name", configuration.SHIPPED)
def test_the_shipped_configs_are_valid(name):
    config = configuration.load({"include": name})
    assert len(plan.runs(config, "example1")) == 4 * {"paper": 4, "quick": 2, "large": 5}[name]


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + STUDY.encode(),
        STUDY.encode("utf-16"),
        STUDY.encode("latin-1"),
        STUDY.replace("\n", "\r\n").encode(),
        STUDY.replace("  ", "\t").encode(),
        STUDY.replace('"x^3"', "“x^3”").encode("cp1252"),
        STUDY.replace("1.0e-8", "1e-8")
        .replace("[cvt]", "CVT")
        .replace("levels", "Levels")
        .encode(),
    ],
    ids=["bom", "utf-16", "latin-1", "crlf", "tabs", "curly quotes", "spelling"],
)
def test_ordinary_variants_of_a_config(data, tmp_path):
    assert load(tmp_path, data) == load(tmp_path, STUDY.encode())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("families", "familes", "examples.mine: unknown key 'familes' .did you mean 'families'"),
        ("examples", "example", "did you mean 'examples'"),
        ("[cvt]", "[cvtt]", "did you mean 'cvt'"),
        ("[10, 80]", "[10, -80]", "levels.1: -80 is less"),
        ("[10, 80]", "[10, 80", "not valid YAML"),
        ("[10, 80]", "[10]", "a curve needs two"),
        ("rtol: 1.0e-8", "stabilisation: fited", "did you mean 'fitted'"),
        ("rtol: 1.0e-8", "thickness: [1, 0.1]", "belongs to the task compare"),
        ("rtol: 1.0e-8", "task: modes", "'eigenvalues' is a required"),
        ("rtol: 1.0e-8", "max_dofs: 1000", "belongs to the task adapt"),
        ("rtol: 1.0e-8", "task: adapt", "'max_dofs' is a required property"),
        ("rtol: 1.0e-8", "eigenvalues: {buckling: 65}", "belongs to the task modes"),
        ("[cvt]", "[triangle]", "triangle needs the domain square or disc, not cube"),
        ("[cvt]", "[tetra]\n    domain: disc", "tetra needs the domain cube or octahedron"),
        ("rtol: 1.0e-8", "loads: [{at: [0, 0], force: 1}]", "a point in the cube has 3 numbers"),
        ("mine", "verify", "choose another"),
        ("mine", "a/b", "does not match"),
        ("rtol", "exact", "line 7: 'exact' is given twice"),
        ("families: [cvt]", "meshes: [a.vtu, b.vtu]", "a.vtu: no such file"),
    ],
)
def test_faults_in_a_config_are_named(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, STUDY.replace(old, new).encode())


@pytest.mark.parametrize("line", ["base: none", "Base: None"])
def test_a_file_can_start_without_the_paper(line, tmp_path):
    config = load(tmp_path, f"{line}\n{STUDY}".encode())
    assert [*config["examples"]] == ["mine"] and config["baseline"] == "none"
    assert [run.cells for run in plan.runs(config, "mine")] == [10, 80]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("base: nothing\n" + STUDY, "unknown value 'nothing'"),
        ("base: none\n" + STUDY.replace("levels", "# levels"), "give the levels of the family cvt"),
    ],
)
def test_faults_without_the_paper_are_named(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text.encode())


@pytest.mark.parametrize(("text", "value"), [("Fitted", "fitted"), ("1e-2", 0.01)])
def test_the_stabilisation_is_a_word_or_a_number(text, value, tmp_path):
    config = load(tmp_path, STUDY.replace("rtol: 1.0e-8", f"stabilisation: {text}").encode())
    assert plan.runs(config, "mine")[0].spec["stabilisation"] == value


def test_a_numbered_group_is_a_name(tmp_path):
    config = load(tmp_path, (STUDY + "        where: [7, inlet]").encode())
    assert config["examples"]["mine"]["boundary"][0]["where"] == ["7", "inlet"]


def test_null_removes_an_example_and_its_figures():
    config = configuration.load({"examples": {"example2": None}})
    assert "example2" not in config["examples"] and "example2_cvt" not in plan.figures(config)


def test_the_readme_counts_the_claims_of_the_baseline():
    claims = json.loads((ROOT / "results/reference/claims.json").read_text("utf-8"))
    assert tally(claims) in " ".join(
        (ROOT / "README.md").read_text("utf-8").replace("*", "").split()
    )


def test_the_baseline_has_four_levels_up_to_8000_cells():
    rows = tables.read([ROOT / "results/reference/errors.csv"]).query("example == 'example1'")
    assert rows.groupby("family").size().tolist() == [4] * 4
    assert (rows.groupby("family").cells.max() >= 8000).all()
