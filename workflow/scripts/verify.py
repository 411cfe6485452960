"""The gate: compare the results with the theory and with the baseline. Timings never count."""

import sys
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import catalogue, configuration, job, paper, tables
from ..claims import is_ours, of_modules
from ..claims.criteria import Band, Claim, about
from ..claims.equations import observed, of_equations, with_equations

# Other processors and thread counts change a value only through the solver's tolerance.
RELATIVE = 1e-3
ABSOLUTE = 1e-8
MOVED = 1e-6  # of a mesh's `geometry`: far above rounding, and far below any cell's size
MAGIC = {".png": b"\x89PNG", ".pdf": b"%PDF"}

Record = dict[str, Any]


def _name(key: tuple[object, ...]) -> str:
    return "row (" + ", ".join(f"{k}={v}" for k, v in zip(tables.KEY, key, strict=True)) + ")"


def theorem(errors: pd.DataFrame) -> Iterator[str]:
    """The H² error of Example 1 must fall at least like h, whatever the baseline says."""
    for _, line in errors[errors.example == "example1"].groupby(tables.LINE):
        order = tables.slopes(line, "H2")[-1]
        row = line.loc[line.level.idxmax(), tables.KEY]
        if not order >= about(1).low:
            yield f"{_name(tuple(row))}: the H² order is {order:.3f}; the theorem says 1"


def orders(errors: pd.DataFrame, judged: Collection[str]) -> Iterator[str]:
    """An equation's error must fall as fast as theory says, unless a baseline has `judged` it."""
    rows = with_equations(errors)
    for _, line in rows[~rows.example.isin(judged)].groupby(tables.LINE):
        last = line.loc[line.level.idxmax()]
        if not (order := observed(line)) >= about(last.expected).low:
            name = _name(tuple(last[tables.KEY]))
            yield f"{name}: the order is {order:.3f}; the theory says {last.expected:g}"


def _unlike(ours: pd.Series, theirs: pd.Series) -> str:
    """How the meshes of two rows differ, if they do."""
    if ours.topology == theirs.topology:
        moved = not np.isclose(ours.geometry, theirs.geometry, 1e-8, MOVED)
        return "its vertices have moved" if moved else ""
    for count in "cells", "vertices", "faces":
        if ours[count] != theirs[count]:
            return f"it has {ours[count]} {count}, not {theirs[count]}"
    return "its cells are connected or numbered differently"


def rows(results: pd.DataFrame, baseline: pd.DataFrame) -> Iterator[str]:
    """A mesh that differs is named once, in place of all the values on it.

    Rows that the baseline lacks, such as a user's own example, are not compared.
    """
    found = dict(results.set_index(tables.KEY).iterrows())
    meshes = {}
    values = []
    for key, expected in baseline.set_index(tables.KEY).iterrows():
        if key not in found:
            values.append(f"{_name(key)}: missing")
            continue
        row = found[key]
        has_fingerprints = pd.notna([row.get("topology"), expected.get("topology")]).all()
        if has_fingerprints and (how := _unlike(row, expected)):
            meshes[row.mesh] = f"mesh {row.mesh} differs from the baseline's: {how}"
            continue
        for column in tables.VALUES:
            if not np.isclose(row[column], expected[column], RELATIVE, ABSOLUTE, equal_nan=True):
                now = row[column]
                then = expected[column]
                values.append(f"{_name(key)}: {column} is {now:.6g}, not {then:.6g}")
    yield from [*meshes.values(), *values]


def verdicts(
    claims: list[Record], baseline: list[Record], more: Iterable[Claim] = ()
) -> Iterator[str]:
    found = {claim["id"]: claim for claim in claims}
    bands = {
        claim.id: claim.band for claim in [*of_modules(catalogue.claims_of(*catalogue.ALL)), *more]
    }
    for expected in baseline:
        name = expected["id"]
        if name not in found:
            yield f"claim {name}: missing"
        elif found[name]["verdict"] != expected["verdict"] and not name.startswith("cost-"):
            now = f"{found[name]['verdict']} with {found[name]['measured']}"
            yield f"claim {name}: {now}, but {expected['verdict']} in the baseline"
        elif is_ours(expected):
            yield from _measures_lost(found[name], expected, bands[name])


def _measures_lost(claim: Record, expected: Record, band: Band) -> Iterator[str]:
    """A claim that fails on one family still guards the others, and no row of theirs gates."""
    for key, then in expected["measured"].items():
        now = claim["measured"].get(key, then)
        if band.holds(then) and not band.holds(now):
            yield f"claim {claim['id']}: {key} is {now:g}, not {band} as in the baseline"


def figures(files: list[str]) -> Iterator[str]:
    """Pictures must be what their names say, and every curve needs two visible points."""
    for path in map(Path, files):
        if not path.is_file() or not path.read_bytes().startswith(MAGIC.get(path.suffix, b"panel")):
            yield f"figure {path}: missing or damaged"
        elif path.suffix == ".csv":
            points = pd.read_csv(path).fillna({"curve": "none"})
            visible = ((points[["x", "y"]] > 0) & (points[["x", "y"]] < np.inf)).all(axis=1)
            if points.empty:
                yield f"figure {path.stem}: it has no curve"
            for (panel, curve), shown in visible.groupby([points.panel, points.curve]):
                if len(shown) < 2 or not shown.all():
                    yield f"figure {path.stem}, panel {panel}: the curve '{curve}' is empty"


def _rows_in(folder: Path) -> pd.DataFrame:
    more = [folder / f"{example}.csv" for example in catalogue.GATED]
    return tables.read([folder / "errors.csv", *filter(Path.exists, more)])


def _expected(baseline: Path, part: str) -> tuple[pd.DataFrame, list[Record]]:
    """The baseline's rows and verdicts, without those of a study that has been deleted."""
    studies = [study for study in catalogue.ALL if study.name == part] or catalogue.TOGETHER
    examples = [
        *paper.EXAMPLES,
        *([] if part == "paper" else configuration.of_studies("full")["examples"]),
    ]
    starts = tuple(start for s in studies for exhibit in s.exhibits for start in exhibit.claims)
    without_runs = {
        c.id for c in of_modules(catalogue.claims_of(*studies)) if c.example not in examples
    }
    known = _rows_in(baseline)
    claims = [c for c in job.read(baseline / "claims.json") if c["id"].startswith(starts)]
    return known[known.example.isin(examples)], [c for c in claims if c["id"] not in without_runs]


def failures(results: Path, files: list[str], baseline: Path | None, part: str = "") -> list[str]:
    """Of the default target, or of one `part`: the paper, or a study that stands alone."""
    summaries = results / part
    ours = _rows_in(summaries if part else results / "tables")
    found = [*theorem(ours), *figures(files)]
    judged: Collection[str] = ()
    if baseline:
        expected, claims = _expected(baseline, part)
        found += rows(ours, expected)
        found += verdicts(job.read(summaries / "claims.json"), claims, of_equations(ours))
        judged = set(expected.example)
    return [*found, *orders(ours, judged)]


def main(
    files: list[str], baseline: str | None, findings: str | None = None, part: str = ""
) -> None:
    """Failures go to the file `findings` if it is given, for the caller to show."""
    found = failures(Path("results"), files, Path(baseline) if baseline else None, part)
    if not found:
        judges = "the theory and the baseline" if baseline else "the theory"
        print(f"verify: the results agree with {judges}")
        return
    count = "1 check" if len(found) == 1 else f"{len(found)} checks"
    text = "\n".join([*found, f"verify: {count} failed"])
    if findings:
        job.write(findings, text + "\n")
    sys.exit(1 if findings else text)


if __name__ == "__main__":
    job.start(main)
