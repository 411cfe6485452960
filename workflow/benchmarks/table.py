"""The benchmarks as Markdown: medians, with the range of the repeats."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import job, machine, tables
from .plot import error_against_time
from .targets import BENCHMARKS, IN_THE_PLANE, KINDS, SIDES, Figure


def _number(value: float) -> str:
    return f"{value:.3g}" if value < 999 else f"{value:.0f}"


def _row(figure: Figure, repeats: list[dict[str, Any]]) -> dict[str, str]:
    top, bottom = (
        np.array([r.get(key, 1) for r in repeats]) for key in (figure.top, figure.bottom)
    )
    values = top / bottom
    median = float(np.median(values))
    target = ""
    if figure.at_least:
        target = f"≥ {_number(figure.at_least)}: {'met' if median >= figure.at_least else 'missed'}"
    if figure.at_most:
        target = f"≤ {_number(figure.at_most)}: {'met' if median <= figure.at_most else 'missed'}"
    return {
        "what": figure.what,
        "medians": " / ".join(_number(np.median(v)) for v in (top, bottom))
        if figure.bottom
        else "",
        "figure": f"**{_number(median)}**",
        "range (repeats)": f"{_number(values.min())}–{_number(values.max())} ({len(values)})",
        "target": target,
    }


def _errors(found: dict[str, Any]) -> pd.DataFrame:
    """Our C⁰ errors beside PolyDiM's, each with its order from the mesh before."""
    rows = []
    for name in BENCHMARKS["c0_errors"].contestants:
        row = {"mesh": name, "family": name.split()[0], "h": found[f"{name}.h"]}
        pairs = [(norm, who) for norm in ("H1", "L2") for who in ("ours", "polydim")]
        rows.append(row | {f"{norm} {who}": found[f"{name}.{who}"][norm] for norm, who in pairs})
    table = pd.DataFrame(rows)
    steps = np.log(table.drop(columns=["mesh", "family"])).groupby(table.family).diff()
    for column in table.columns[3:]:
        orders = (steps[column] / steps.h).map(" ({:.2f})".format).replace(" (nan)", "")
        table[column] = table[column].map("{:.2e}".format) + orders
    return table.drop(columns=["family", "h"])


def _winners(repeats: list[dict[str, Any]], goals: list[str], of: str = "") -> pd.DataFrame:
    """The mesh and order of each side's fastest run."""
    rows = []
    for kind, goal in product(KINDS, goals):
        row = {"goal": f"{of}{goal}, {kind}"}
        for who in SIDES:
            runs = [found[f"{who} {kind}.winners"][goal] for found in repeats]
            fastest = min(runs, key=lambda run: run["seconds"])
            row[who] = f"order {fastest['order']} on {fastest['cells']}: {fastest['error']:.3%}"
        rows.append(row)
    return pd.DataFrame(rows)


def _fastest(found: dict[str, Any], who: str) -> dict[str, str]:
    return {"PFHub 1b": who, "run": found[f"{who}.run"], "error": f"{found[f'{who}.error']:.1%}"}


def _in_the_plane(found: dict[str, Any], who: str) -> dict[str, str]:
    run = f"{found[f'{who}.method']}, {found[f'{who}.n']} across"
    return {"The plane": who, "run": run, "error": f"{found[f'{who}.error']:.3%}"}


def _of_plates(found: dict[str, Any], who: str) -> dict[str, str]:
    run = f"{found[f'{who}.method']}, {found[f'{who}.cells']} of them"
    return {"The plate with holes": who, "run": run, "error": f"{found[f'{who}.error']:.3%}"}


def _growth(families: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(families)
    table["growth"] = [f"{large / small:.2f}" for small, large in table.steps]
    for pair in "cells", "steps":
        table[pair] = [f"{small}, {large}" for small, large in table[pair]]
    return table


def main(inputs: list[str], output: str, plot: str) -> None:
    results = {Path(path).stem: job.read(path) for path in inputs}
    rows = [
        _row(f, found["repeats"])
        for name, found in results.items()
        for f in BENCHMARKS[name].figures
    ]
    description = machine.sentence(results["assembly"]["machine"])
    steps, auto, errors = (results[name]["repeats"][0] for name in ("steps", "auto", "c0_errors"))
    details = [
        _winners(results["ngsolve"]["repeats"], ["1 %", "0.1 %"]),
        _winners(results["ngsolve_modes"]["repeats"], ["0.1 %"], "λ₁ to "),
        pd.DataFrame(_fastest(results["pfhub"]["repeats"][0], who) for who in SIDES),
        pd.DataFrame(_in_the_plane(results["plane"]["repeats"][0], who) for who in IN_THE_PLANE),
        pd.DataFrame(_of_plates(results["plates"]["repeats"][0], who) for who in SIDES),
        pd.DataFrame(results["edge"]["repeats"][0]["ours.rows"]),
        _growth(steps["ours.families"]),
        pd.DataFrame(steps["ours.hard"]),
        pd.DataFrame(auto["ours.rows"]).round(2),
        _errors(errors),
    ]
    head = f"{tables.markdown(pd.DataFrame(rows))}\nMeasured with: {description}.\n"
    job.write(output, "\n".join([head, *map(tables.markdown, details)]))
    error_against_time(results["ngsolve"]["repeats"], plot)


if __name__ == "__main__":
    job.start(main)
