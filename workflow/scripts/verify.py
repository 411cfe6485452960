"""The gate: compare the results with the theory and with the baseline. Timings never count."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .. import job, tables
from ..claims.criteria import about

# Other processors and thread counts change a value only through the solver's tolerance.
RELATIVE, ABSOLUTE = 1e-3, 1e-8
VALUES = ["cells", "dofs", "h", *tables.ERRORS]
MAGIC = {".png": b"\x89PNG", ".pdf": b"%PDF"}


def _name(key: tuple[object, ...]) -> str:
    return "row (" + ", ".join(f"{k}={v}" for k, v in zip(tables.KEY, key, strict=True)) + ")"


def theorem(errors: pd.DataFrame) -> Iterator[str]:
    """The H² error of Example 1 must fall at least like h, whatever the baseline says."""
    for _, line in errors[errors.example == "example1"].groupby(tables.LINE):
        order, row = tables.slopes(line, "H2")[-1], line.loc[line.level.idxmax(), tables.KEY]
        if not order >= about(1).low:
            yield f"{_name(tuple(row))}: the H² order is {order:.3f}; the theorem says 1"


def values(errors: pd.DataFrame, baseline: pd.DataFrame) -> Iterator[str]:
    """Rows that the baseline lacks, such as a user's own example, are not compared."""
    found = errors.set_index(tables.KEY)[VALUES].to_dict("index")
    for key, row in baseline.set_index(tables.KEY)[VALUES].iterrows():
        if key not in found:
            yield f"{_name(key)}: missing"
            continue
        for column, expected in row.items():
            if not np.isclose(found[key][column], expected, RELATIVE, ABSOLUTE, equal_nan=True):
                yield f"{_name(key)}: {column} is {found[key][column]:.6g}, not {expected:.6g}"


def verdicts(claims: Path, baseline: Path) -> Iterator[str]:
    found = {claim["id"]: claim for claim in job.read(claims)}
    for expected in job.read(baseline):
        name = expected["id"]
        if name not in found:
            yield f"claim {name}: missing"
        elif found[name]["verdict"] != expected["verdict"] and not name.startswith("cost-"):
            now = f"{found[name]['verdict']} with {found[name]['measured']}"
            yield f"claim {name}: {now}, but {expected['verdict']} in the baseline"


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


def failures(results: Path, files: list[str], baseline: Path | None) -> list[str]:
    errors = tables.read([results / "tables/errors.csv"])
    found = [*theorem(errors), *figures(files)]
    if baseline:
        found += values(errors, tables.read([baseline / "errors.csv"]))
        if (baseline / "interpolation.csv").exists():
            ours = results / "tables/interpolation.csv"
            theirs = tables.read([baseline / ours.name])
            found += values(tables.read([ours]) if ours.exists() else theirs[:0], theirs)
        found += verdicts(results / "claims.json", baseline / "claims.json")
    return found


def main(files: list[str], baseline: str | None) -> None:
    if found := failures(Path("results"), files, Path(baseline) if baseline else None):
        sys.exit("\n".join([*found, f"verify: {len(found)} checks failed"]))
    print("verify: the results agree with the theory" + " and the baseline" * bool(baseline))


if __name__ == "__main__":
    job.start(main)
