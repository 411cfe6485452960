"""Print a result, as a table or as JSON."""

import json
from argparse import ArgumentParser
from math import pi, sqrt
from typing import Any

from meshgen.tools.errors import listed, point

_NAMED = {"boundaries": "faces", "interfaces": "interior faces", "regions": "cells"}


def add_json_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _line(*columns: str) -> str:
    return "".join(f"{column:13} " for column in columns).rstrip()


def _history(entries: list[dict[str, float]]) -> dict[str, str]:
    keys = [key for key in ("free_energy", "mass", "H2", "L2") if entries and key in entries[0]]
    rows = {f"t = {e['time']:.15g}": _line(*(f"{e[key]:.7g}" for key in keys)) for e in entries}
    return {"history": _line(*keys), **rows}


def _modes(result: dict[str, Any]) -> dict[str, str]:
    vibrates = result["kind"] == "vibration"
    rows = {result["kind"]: _line("eigenvalue", *(["frequency"] if vibrates else []), "estimate")}
    for i, (value, error) in enumerate(
        zip(result["eigenvalues"], result["estimates"], strict=True)
    ):
        frequency = [f"{sqrt(value) / (2 * pi):.6g}"] if vibrates else []
        remark = result["rigid"][i] if i < len(result["rigid"]) else f"{error:.3g}"
        rows[f"mode {i + 1}"] = _line(f"{value:.8g}", *frequency, remark)
    return rows


def show(result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(result, allow_nan=False))
        return
    rows: dict[str, Any] = {
        key: value for key, value in result.items() if isinstance(value, int | float)
    }
    for key, members in _NAMED.items():
        rows |= {f"{members} in '{name}'": count for name, count in result.get(key, {}).items()}
    for key in "point_data", "cell_data":
        rows |= {key: listed(result[key])} if result.get(key) else {}
    for key in "min", "max":
        if key in result:
            rows[key] = f"{result[key]['u']:.6g} at {point(result[key]['x'])}"
    rows |= {f"reaction: {name}": force for name, force in result.get("reactions", {}).items()}
    rows |= {f"u{point(entry['x'])}": entry["u"] for entry in result.get("points", [])}
    rows |= _modes(result) if "eigenvalues" in result else {}
    rows |= _history(result["history"]) if "history" in result else {}
    width = max(map(len, rows))
    for key, value in rows.items():
        print(f"{key:{width}}  {format(value, '.6g') if isinstance(value, float) else value}")
