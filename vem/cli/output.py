"""Print a result, as a table or as JSON."""

import json
from argparse import ArgumentParser
from typing import Any

from meshgen.tools.errors import listed, point

_NAMED = {"boundaries": "faces", "interfaces": "interior faces", "regions": "cells"}


def add_json_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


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
    width = max(map(len, rows))
    for key, value in rows.items():
        print(f"{key:{width}}  {format(value, '.6g') if isinstance(value, float) else value}")
