"""`vem solve`."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from meshgen import InputError
from meshgen.formats.vtu_writer import check_name
from meshgen.tools.errors import place
from meshgen.tools.files import check_writable

from ..analyses.static import solve
from ..problem import FORMS, KINDS
from ..solution.function import find_cells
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
    "--plane": ("output", "plane", "the slice, such as x=0.25 (z, through the middle)", {}),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="MESH | PROBLEM.toml")
    parser.add_argument(
        "--bc", choices=KINDS, type=str.lower, help="(clamped, or value if c1 is 0)"
    )
    for flag, (_, _, text, options) in FLAGS.items():
        parser.add_argument(flag, help=text, **{"type": str.lower if options else str, **options})
    parser.add_argument("--at", action="append", metavar="X,Y,Z", help="print u at a point")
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
    if args.at:
        with place("--at"):
            points = settings.SECTIONS["output"]["points"]([text.split(",") for text in args.at])
        given["output"]["points"] = points
    return given


def run(args: Namespace) -> None:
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
            from ..solution.plotting import check_slice  # matplotlib is slow to import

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
    show(result, args.json)
