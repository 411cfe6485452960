"""`vem solve`."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from meshgen import InputError, Mesh
from meshgen.formats.vtu_writer import check_name
from meshgen.locate import Locator
from meshgen.tools.errors import place
from meshgen.tools.files import check_writable

from ..analyses.static import solve
from ..problem import FORMS, KINDS
from ..solution.function import Solution, find_cells
from ..solution.lines import SAMPLES, check_table, points_along
from ..solvers import SOLVERS, check_options
from ..spaces import H_NU, SPACES
from . import case, settings
from .output import add_json_flag, show

HELP = "solve a problem; flags override a problem file"

# flag -> the section and key that it sets, its help, and what argparse should know of it
FLAGS: dict[str, tuple[str, str, str, dict[str, Any]]] = {
    "--exact": ("equation", "exact", "the solution, from which f and the data follow", {}),
    "--f": ("equation", "f", "the load; the boundary data are then zero", {}),
    "--c1": ("equation", "c1", "the coefficient of the fourth-order term (1)", {}),
    "--c2": ("equation", "c2", "the coefficient of the second-order term (0)", {}),
    "--c3": ("equation", "c3", "the coefficient of u (0)", {}),
    "--form": ("equation", "form", "the fourth-order form (hessian)", {"choices": FORMS}),
    "--space": ("discretisation", "space", "(c1)", {"choices": SPACES}),
    "--order": ("discretisation", "order", "2 to 6 (2)", {"type": int}),
    "--h-nu": ("discretisation", "h_nu", "the gradient dofs' scale (mean-cell)", {"choices": H_NU}),
    "--stabilisation": (
        "discretisation",
        "stabilisation",
        "fitted, or a factor on the paper's (1)",
        {"type": settings.SECTIONS["discretisation"]["stabilisation"]},
    ),
    "--feature-angle": ("discretisation", "feature_angle", "in degrees (30)", {"type": float}),
    "--solver": ("solver", "method", "(auto)", {"choices": SOLVERS}),
    "--rtol": ("solver", "rtol", "the relative residual (rounding level)", {"type": float}),
    "--plot": ("output", "plot", "write a picture of a slice, as FILE.png", {"type": Path}),
    "--cut": ("output", "cut", "and of the cut-open mesh beside it, as FILE.png", {"type": Path}),
    "--csv": ("output", "csv", "write the values along the line, as FILE.csv", {"type": Path}),
    "--line-plot": ("output", "line_plot", "write a picture of them, as FILE.png", {"type": Path}),
    "--samples": ("output", "samples", f"the points of the line ({SAMPLES})", {"type": int}),
    "--plane": ("output", "plane", "the slice, such as x=0.25 (z, through the middle)", {}),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="MESH | PROBLEM.toml")
    parser.add_argument(
        "--bc", metavar="KIND", help=f"{', '.join(KINDS)} (clamped; value if c1 is 0)"
    )
    parser.add_argument("--zero-mean", action="store_true", help="for a body that nothing holds")
    for flag, (_, _, text, options) in FLAGS.items():
        parser.add_argument(flag, help=text, **{"type": str.lower if options else str, **options})
    parser.add_argument("--at", action="append", metavar="X,Y,Z", help="print u at a point")
    parser.add_argument("--line", metavar="X,Y,Z:X,Y,Z", help="for --csv and --line-plot")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.vtu")
    add_json_flag(parser)


def _settings(args: Namespace, is_problem: bool) -> settings.Settings:
    given = settings.read(args.input) if is_problem else settings.checked({})
    if not is_problem:
        given["mesh"]["file"] = args.input
        if args.exact is None and args.f is None:
            raise InputError("give --exact or --f with a mesh, or a problem file ending in .toml")
    for flag, (section, key, _, _) in FLAGS.items():
        if (value := getattr(args, flag[2:].replace("-", "_"))) is not None:
            given[section][key] = value
    if args.bc:
        given["boundary"] = [{"kind": args.bc}]
    if args.output:
        given["output"]["file"] = args.output
    if args.zero_mean:
        given["equation"]["zero_mean"] = True
    for flag, key, value in ("--at", "points", args.at), ("--line", "line", args.line):
        if value is not None:
            with place(flag):
                given["output"][key] = settings.SECTIONS["output"][key](value)
    return given


def _check_files(given: settings.Settings, source: Path) -> None:
    output = given["output"]
    taken = {source.resolve(): "the problem file"}
    taken |= {path.resolve(): "a solution that it reads" for path in given["data"].values()}
    taken[given["mesh"].get("file", Path()).resolve()] = "the mesh file"
    for key in [key for key in settings.OUTPUTS if key in output]:
        check_writable(path := output[key])
        if path.resolve() in taken:
            raise InputError(f"{path}: the output would replace {taken[path.resolve()]}")
        taken[path.resolve()] = "another output"
        if key == "file":
            check_name(path)
        elif key == "csv":
            check_table(path)
        else:
            from ..solution.plotting import check_picture  # matplotlib is slow to import

            check_picture(path)
    if ("line" in output) != bool({"csv", "line_plot"} & set(output)):
        raise InputError("a line and a file for it, csv or line_plot, must be given together")


def _check_places(output: settings.Settings, mesh: Mesh) -> None:
    locator = Locator(mesh)
    find_cells(locator, np.reshape(output.get("points", []), (-1, 3)))
    if "line" in output:
        start, end = output["line"]
        points_along(locator, start, end, output.get("samples", SAMPLES))
    if {"plot", "cut"} & set(output):
        from ..solution.plotting import check_plane

        check_plane(mesh, output.get("plane", "z"))


def _results(solution: Solution, points: list[list[float]]) -> dict[str, Any]:
    result: dict[str, Any] = solution.summary()
    for key, (u, x) in zip(("min", "max"), solution.extremes(), strict=True):
        result[key] = {"x": x.tolist(), "u": u}
    result |= {"load": solution.load(), "reactions": solution.reactions()}
    if points:
        values = zip(points, solution.evaluate(points).tolist(), strict=True)
        result["points"] = [{"x": x, "u": u} for x, u in values]
    return result


def _write(solution: Solution, output: settings.Settings) -> None:
    if "file" in output:
        solution.save(output["file"])
    for key, draw in ("plot", solution.plot_slice), ("cut", solution.plot_cut):
        if key in output:
            draw(output[key], output.get("plane", "z"))
    if "line" in output:
        start, end = output["line"]
        line = solution.along(start, end, output.get("samples", SAMPLES))
        for key, write in ("csv", line.save), ("line_plot", line.plot):
            if key in output:
                write(output[key])


def run(args: Namespace) -> None:
    is_problem = ".toml" in map(str.lower, args.input.suffixes)
    with place(args.input) if is_problem else nullcontext():
        given = _settings(args, is_problem)
        method, rtol = given["solver"].get("method", "auto"), given["solver"].get("rtol")

        # Whatever can be refused is refused before the long work, and before any file is written.
        check_options(method, rtol)
        _check_files(given, args.input)
        mesh = case.mesh_of(given)
        problem, space = case.problem_of(given, mesh), case.space_of(given, mesh)
        _check_places(given["output"], mesh)

        solution = solve(problem, space, method, rtol)
        result = _results(solution, given["output"].get("points", []))
        _write(solution, given["output"])
    show(result, args.json)
