"""`vem info`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import meshgen

from .output import add_json_flag, show


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("mesh", type=Path)
    add_json_flag(parser)


def run(args: Namespace) -> None:
    show(meshgen.summary(meshgen.read(args.mesh)), args.json)
