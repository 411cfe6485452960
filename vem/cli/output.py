"""Print a result, as a table or as JSON."""

import json
from argparse import ArgumentParser
from typing import Any


def add_json_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def columns(*entries: str) -> str:
    """One value of the table, made of several."""
    return "".join(f"{entry:13} " for entry in entries).rstrip()


def show(result: dict[str, Any], as_json: bool, more: dict[str, Any]) -> None:
    """The table has a row for each number of the `result`, and then the rows of `more`."""
    if as_json:
        print(json.dumps(result, allow_nan=False))
        return
    rows = {key: value for key, value in result.items() if isinstance(value, int | float)} | more
    width = max(map(len, rows))
    for key, value in rows.items():
        print(f"{key:{width}}  {format(value, '.6g') if isinstance(value, float) else value}")
