"""The `vem` command. Bad input ends with status 2, and a failed solve with status 1."""

import json
import logging
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

import meshgen
from meshgen import InputError
from meshgen.domains import DOMAINS
from meshgen.errors import place, point
from meshgen.families import FAMILIES
from meshgen.files import check_writable
from meshgen.formats.vtu import check_name

from . import case, settings
from .problem import FORMS, KINDS
from .reproduce import reproduce
from .solution import find_cells, solve
from .solvers import SOLVERS, SolverError, check_options
from .spaces import H_NU

# flag -> the section and key that it sets, its help, and what argparse should know of it
_SOLVE_FLAGS: dict[str, tuple[str, str, str, dict[str, Any]]] = {
    "--exact": ("equation", "exact", "the solution, from which f and the data follow", {}),
    "--f": ("equation", "f", "the load; the boundary data are then zero", {}),
    "--c1": ("equation", "c1", "the coefficient of the fourth-order term (1)", {}),
    "--c2": ("equation", "c2", "the coefficient of the second-order term (0)", {}),
    "--c3": ("equation", "c3", "the coefficient of u (0)", {}),
    "--form": ("equation", "form", "the fourth-order form (hessian)", {"choices": FORMS}),
    "--space": ("discretisation", "space", "(c1)", {"choices": settings.SPACES}),
    "--order": ("discretisation", "order", "2, 3 or 4 (2)", {"type": int}),
    "--h-nu": ("discretisation", "h_nu", "the gradient dofs' scale (mean-cell)", {"choices": H_NU}),
    "--stabilisation": ("discretisation", "stabilisation", "its factor (1)", {"type": float}),
    "--feature-angle": ("discretisation", "feature_angle", "in degrees (30)", {"type": float}),
    "--solver": ("solver", "method", "(auto)", {"choices": SOLVERS}),
    "--rtol": ("solver", "rtol", "the relative residual (rounding level)", {"type": float}),
    "--plot": ("output", "plot", "write a picture of a slice, as FILE.png", {"type": Path}),
    "--plane": ("output", "plane", "the slice, such as x=0.25 (z, through the middle)", {}),
}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> ArgumentParser:
    parser = _Parser(prog="vem", description="C1 virtual elements on polyhedral meshes.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers()

    mesh = commands.add_parser("mesh", help="generate a mesh")
    mesh.set_defaults(run=_mesh)
    mesh.add_argument("family", choices=FAMILIES, type=str.lower)
    mesh.add_argument("--domain", choices=DOMAINS, type=str.lower, default="cube")
    mesh.add_argument("--cells", type=int, required=True, help="approximate unless Voronoi")
    mesh.add_argument("--seed", type=int, default=0)
    mesh.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.vtu")

    info = commands.add_parser("info", help="describe a mesh")
    info.set_defaults(run=_info)
    info.add_argument("mesh", type=Path)

    one = commands.add_parser("solve", help="solve a problem; flags override a problem file")
    one.set_defaults(run=_solve)
    one.add_argument("input", type=Path, metavar="MESH | PROBLEM.toml")
    one.add_argument("--bc", choices=KINDS, type=str.lower, help="(clamped, or value if c1 is 0)")
    for flag, (_, _, text, options) in _SOLVE_FLAGS.items():
        one.add_argument(flag, help=text, **{"type": str.lower if options else str, **options})
    one.add_argument("--at", action="append", metavar="X,Y,Z", help="print u at a point")
    one.add_argument("-o", "--output", type=Path, metavar="FILE.vtu")
    for command in info, one:
        command.add_argument("--json", action="store_true", help="print one JSON object")

    paper = commands.add_parser("reproduce", help="run the paper's pipeline")
    paper.set_defaults(run=lambda a: reproduce(a.directory, a.quick, a.config, a.arguments))
    paper.add_argument("-d", "--directory", type=Path, default=Path(), help="where results/ goes")
    paper.add_argument("--quick", action="store_true", help="small meshes only")
    paper.add_argument("-c", "--config", type=Path, action="append", default=[], metavar="FILE")
    paper.add_argument("arguments", nargs="*", help="after --: for Snakemake")
    return parser


def _mesh(args: Namespace) -> None:
    check_name(args.output)
    check_writable(args.output)
    mesh = meshgen.generate(args.family, args.domain, args.cells, args.seed)
    meshgen.write(mesh, args.output)
    print(f"{args.output}: {len(mesh.cells)} cells, {len(mesh.vertices)} vertices")


def _info(args: Namespace) -> None:
    _show(meshgen.summary(meshgen.read(args.mesh)), args.json)


def _settings(args: Namespace, is_problem: bool) -> settings.Settings:
    given = settings.read(args.input) if is_problem else settings.checked({})
    if not is_problem:
        given["mesh"]["file"] = args.input
        if args.exact is None and args.f is None:
            raise InputError("give --exact or --f with a mesh, or a problem file ending in .toml")
    for flag, (section, key, _, _) in _SOLVE_FLAGS.items():
        if (value := getattr(args, flag[2:].replace("-", "_"))) is not None:
            given[section][key] = value
    if args.bc:
        given["boundary"] = [{"kind": args.bc}]
    if args.output:
        given["output"]["file"] = args.output
    if args.at:
        with place("--at"):
            points = settings.SECTIONS["output"]["points"]([text.split(",") for text in args.at])
        given["output"]["points"] = points
    return given


def _solve(args: Namespace) -> None:
    is_problem = ".toml" in map(str.lower, args.input.suffixes)
    with place(args.input) if is_problem else nullcontext():
        given = _settings(args, is_problem)
        output, plane = given["output"], given["output"].get("plane", "z")
        method, rtol = given["solver"].get("method", "auto"), given["solver"].get("rtol")

        # Whatever can be refused is refused before the long work, and before any file is written.
        check_options(method, rtol)
        for path in filter(None, map(output.get, ["file", "plot"])):
            check_writable(path)
            if path.resolve() == given["mesh"].get("file", Path()).resolve():
                raise InputError(f"{path}: the output would replace the mesh file")
        if "file" in output:
            check_name(output["file"])
        problem = case.problem_of(given)
        space = case.space_of(given, case.mesh_of(given))
        points = np.reshape(output.get("points", []), (-1, 3))
        if len(points):
            find_cells(space.mesh, points)
        if "plot" in output:
            from .plotting import check_slice  # matplotlib is slow to import

            check_slice(space.mesh, output["plot"], plane)

        solution = solve(problem, space, method, rtol)
        result: dict[str, Any] = solution.summary()
        if len(points):
            values = zip(points.tolist(), solution.evaluate(points).tolist(), strict=True)
            result["points"] = [{"x": x, "u": u} for x, u in values]
        if "file" in output:
            solution.save(output["file"])
        if "plot" in output:
            solution.plot_slice(output["plot"], plane)
    _show(result, args.json)


def _show(result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(result, allow_nan=False))
        return
    rows = {key: value for key, value in result.items() if isinstance(value, int | float)}
    rows |= {f"faces in '{name}'": count for name, count in result.get("boundaries", {}).items()}
    rows |= {f"u{point(entry['x'])}": entry["u"] for entry in result.get("points", [])}
    width = max(map(len, rows))
    for key, value in rows.items():
        print(f"{key:{width}}  {value if isinstance(value, int) else format(value, '.6g')}")


def _joined(words: Sequence[str]) -> list[str]:
    """Attach each value to its flag, so that an expression may start with a minus sign."""
    result: list[str] = []
    for word in words:
        if result[:1] == ["solve"] and result[-1] in (*_SOLVE_FLAGS, "--at"):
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
            parser.error("choose a command: mesh, info, solve or reproduce")
    except (InputError, SolverError, MemoryError) as error:
        print(f"vem: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
