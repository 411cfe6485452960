"""Write the results as one self-contained page. Whatever a user typed stays text in it."""

import base64
import json
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from .. import job, paper, plan
from ..catalogue import DRAWINGS, EXHIBITS
from ..claims import by_author, holds
from ..paper import timing
from ..paper.assumptions.findings import rests_on
from ..study import BEYOND, Exhibit
from ..tables import FAMILIES
from .claims import count

RESULTS = Path("results")
TEMPLATES = Path(__file__).parents[1] / "report"
DOMAINS = {
    "cube": "the unit cube",
    "octahedron": "the truncated octahedron",
    "square": "the unit square",
    "disc": "the unit disc",
}

Record = dict[str, Any]


def _embedded(path: Path, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _picture(name: str) -> tuple[str, int]:
    """A figure, and the width in the page's pixels that gives all figures one scale."""
    path = RESULTS / f"figures/{name}.png"
    width = int.from_bytes(path.read_bytes()[16:20])  # from the header of a PNG
    return _embedded(path, "image/png"), round(0.6 * width)


def _setup(example: Record) -> dict[str, str]:
    """An example's problem, as its config states it."""
    task = example.get("task", "solve")
    facts: dict[str, str] = {}
    if "equation" in example:
        facts |= {key.capitalize(): str(value) for key, value in example["equation"].items()}
    elif task != "interpolate":
        leading = "Δ(c1 Δu)" if example.get("form") == "laplacian" else "∇²:(c1 ∇²u)"
        data = {"c1": 1, "c2": 0, "c3": 0} | {
            key: example[key] for key in ("c1", "c2", "c3", "f") if key in example
        }
        values = ", ".join(f"{key} = {value}" for key, value in data.items())
        sides = {"vibration": "λ u", "buckling": "−λ Δu"}
        right = " or ".join(sides[kind] for kind in example.get("eigenvalues", {})) or "f"
        facts["Equation"] = f"{leading} − ∇·(c2 ∇u) + c3 u = {right}, with {values}"
        default = [{"kind": "value" if data["c1"] == 0 else "clamped"}]
        conditions = enumerate(example.get("boundary") or default)
        facts["Boundary"] = "; ".join(_condition(table, i > 0) for i, table in conditions)
    if loads := example.get("loads"):
        facts["Point loads"] = "; ".join(f"{load['force']} at {load['at']}" for load in loads)
    if task != "condition" and "exact" in example:
        facts["Solution"] = f"u = {example['exact']}"
    for kind, known in example.get("eigenvalues", {}).items():
        facts[kind.capitalize()] = "λ = " + ", ".join(f"{value:.7g}" for value in known)
    if "stabilisation" in example:
        facts["Stabilisation"] = str(example["stabilisation"])
    meshes = [Path(path).name for path in example.get("meshes", [])]
    if families := ", ".join(FAMILIES[family] for family in example.get("families", [])):
        meshes.insert(0, f"{families}, on {DOMAINS[example.get('domain', 'cube')]}")
    return facts | {"Meshes": "; ".join(meshes)}


def _condition(table: Record, after_others: bool) -> str:
    where = table.get("where", "all")
    places = where if isinstance(where, str) else ", ".join(where)
    if places == "all":
        places = "every face that is left" if after_others else "every face"
    data = [f"{key} = {value}" for key, value in table.items() if key not in ("kind", "where")]
    return ", ".join([f"{table['kind']} on {places}", *data])


def _times(config: Record) -> Record:
    rows = pd.read_csv(RESULTS / "tables/timing.csv")
    rtol = config["examples"]["example3"].get("rtol", config["rtol"])
    caption = timing.CAPTION.format(rtol=rtol, machine=rows.machine[0])
    return {"table": timing.as_printed(rows), "caption": caption}


def _sections(
    figures: list[str], claims: list[Record], config: Record, timed: bool
) -> dict[str, list[Record]]:
    """The exhibits by section, filled with what this config has produced."""
    others = [drawing for name, drawing in plan.figures(config).items() if name not in DRAWINGS]
    own = [
        Exhibit([d], (f"beyond-{d.name}-k",), d.name, d.name, section="Your examples")
        for d in others
    ]
    homes = {start: exhibit for exhibit in [*EXHIBITS, *own] for start in exhibit.claims}

    def home(claim: Record) -> Exhibit:
        return homes[max(filter(claim["id"].startswith, homes), key=len)]

    sections: dict[str, list[Record]] = {}
    for exhibit in [*EXHIBITS, *own]:
        drawn = [
            (d.name, d.label, d.caption, *_picture(d.name))
            for d in exhibit.figures
            if d.name in figures
        ]
        judged = [claim for claim in claims if home(claim) is exhibit]
        times = _times(config) if timed and exhibit is paper.TIMING else None
        if drawn or judged or times:
            example = config["examples"].get(exhibit.example)
            head = {"heading": exhibit.heading, "setup": _setup(example) if example else {}}
            filled = head | {"figures": drawn, "times": times, "claims": judged}
            sections.setdefault(exhibit.section, []).append(filled)
    return sections


def _origin(provenance: Record) -> dict[str, str]:
    states = {True: "changed since that commit", False: "as committed", None: "unknown"}
    return {
        "commit": provenance["commit"] or "unknown: this copy has no repository",
        "tree": states[provenance["changed"]],
        "config": provenance["config_name"],
    }


def _tally(claims: list[Record]) -> Record | None:
    failed = [claim for claim in claims if not holds(claim)]
    return {"count": count(claims), "failed": failed} if claims else None


def main(figures: list[str], tables: list[str], findings: str | None, output: str) -> None:
    """`figures` are names and `tables` paths. The claims and the provenance lie beside `output`.

    `findings` is a file of the target `assumptions`.
    """
    folder = Path(output).parent
    files = {Path(path).name: Path(path) for path in tables}
    claims = job.read(folder / "claims.json")
    provenance = job.read(folder / "provenance.json")
    found = job.read(findings) if findings else None
    for claim in claims:
        claim["rests_on"] = rests_on(claim, found) if found else ""
    theirs, ours = by_author(claims)
    sections = _sections(figures, claims, provenance["config"], "timing.csv" in files)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(
        paper=_tally(theirs),
        ours=_tally(ours),
        beyond=BEYOND,
        findings=found,
        sections=sections,
        last_of_paper=next(
            (e.section for e in paper.STUDY.exhibits[::-1] if e.section in sections), None
        ),
        tables={name: _embedded(path, "text/csv") for name, path in files.items()},
        origin=_origin(provenance),
        provenance=provenance,
        config=json.dumps(provenance["config"], indent=2, ensure_ascii=False),
    )
    job.write(output, page + "\n")


if __name__ == "__main__":
    job.start(main)
