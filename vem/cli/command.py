"""The `vem` command. Bad input ends with status 2, and a failed solve with status 1."""

import logging
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from meshgen import InputError

from ..solvers import SolverError
from . import evolve, examples, info, mesh, modes, reproduce, solve

COMMANDS = {
    "mesh": mesh,
    "info": info,
    "solve": solve,
    "modes": modes,
    "evolve": evolve,
    "examples": examples,
    "reproduce": reproduce,
}
_SIGNED = {
    "solve": [*solve.FLAGS, "--at", "--line"],
    "modes": modes.FLAGS,
    "evolve": evolve.FLAGS,
    "mesh": mesh.FLAGS,
}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> ArgumentParser:
    parser = _Parser(prog="vem", description="C1 virtual elements on polyhedral meshes.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers()

    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.HELP)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser


def _joined(words: Sequence[str]) -> list[str]:
    """Attach each value to its flag, so that an expression may start with a minus sign."""
    result: list[str] = []
    for word in words:
        if result and result[-1] in _SIGNED.get(result[0], []):
            result[-1] += f"={word}"
        else:
            result.append(word)
    return result


def main(argv: Sequence[str] | None = None) -> int:
    logging.basicConfig(format="vem: %(message)s")
    try:
        parser = _parser()
        args = parser.parse_args(_joined(sys.argv[1:] if argv is None else argv))
        if args.version:
            print(version("c1vem"))
        elif "run" in args:
            args.run(args)
        else:
            parser.error(f"choose a command: {', '.join(COMMANDS)}")
    except (InputError, SolverError, MemoryError) as error:
        print(f"vem: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
