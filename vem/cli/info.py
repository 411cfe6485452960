"""`vem info`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import meshgen
from meshgen.tools.errors import listed

from .output import add_json_flag, show

_NAMED = {"boundaries": "faces", "interfaces": "interior faces", "regions": "cells"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("mesh", type=Path)
    add_json_flag(parser)


def run(args: Namespace) -> None:
    result = meshgen.summary(meshgen.read(args.mesh))
    show(result, args.json, _names(result))


def _names(result: dict[str, Any]) -> dict[str, Any]:
    """The rows of the named faces and cells, and of the arrays."""
    rows: dict[str, Any] = {}
    for key, members in _NAMED.items():
        rows |= {f"{members} in '{name}'": count for name, count in result[key].items()}
    for key in "point_data", "cell_data":
        if result[key]:
            rows[key] = listed(result[key])
    return rows
