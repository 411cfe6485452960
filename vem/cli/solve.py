"""`vem solve`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from meshgen import InputError, Mesh
from meshgen.locate import Locator
from meshgen.tools.errors import place, point

from ..analyses.adaptive.loop import ToleranceError, adapt, check_request
from ..analyses.static.solving import solve
from ..estimate.model import LinearModel
from ..plots.checks import check_plane
from ..problem.sections import Settings
from ..problem_file.building import check_steady, problem_of, space_of
from ..problem_file.catalogue import SECTIONS
from ..problem_file.meshes import mesh_of
from ..solution.function import Solution, find_cells
from ..solution.lines import SAMPLES, points_along
from ..solvers.methods import check_options
from ..spaces.space import FITTED, Space
from . import flags
from .output import show

FLAGS: flags.Flags = {
    "--exact": ("equation", "exact", "the solution, from which f and the data follow", {}),
    "--f": ("equation", "f", "the load; the boundary data are then zero", {}),
    **flags.of_the_operator(stabilisation="1; fitted in the plane or with --tol"),
    "--tol": ("adaptivity", "tol", "refine until the estimate is at most this", {"type": float}),
    "--max-dofs": (
        "adaptivity",
        "max_dofs",
        "or stop here (what the memory holds)",
        {"type": SECTIONS["adaptivity"].keys["max_dofs"], "metavar": "N"},
    ),
    "--rtol": ("solver", "rtol", "the relative residual (rounding level)", {"type": float}),
    "--plot": ("output", "plot", "write a picture of u or its slice, as FILE.png", {"type": Path}),
    "--cut": ("output", "cut", "and of the mesh beside it, as FILE.png", {"type": Path}),
    "--csv": ("output", "csv", "write the values along the line, as FILE.csv", {"type": Path}),
    "--line-plot": ("output", "line_plot", "write a picture of them, as FILE.png", {"type": Path}),
    "--samples": ("output", "samples", f"the points of the line ({SAMPLES})", {"type": int}),
    "--plane": ("output", "plane", "the slice, such as x=0.25 (z, through the middle)", {}),
}
SIGNED = [*FLAGS, "--at", "--line"]


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_arguments(parser, FLAGS)
    parser.add_argument("--zero-mean", action="store_true", help="for a body that nothing holds")
    parser.add_argument("--at", action="append", metavar="X,Y[,Z]", help="print u at a point")
    parser.add_argument("--line", metavar="X,Y[,Z]:X,Y[,Z]", help="for --csv and --line-plot")


def _settings(args: Namespace) -> Settings:
    given = flags.settings_of(args.input)
    if not flags.is_problem(args.input) and args.exact is None and args.f is None:
        raise InputError("give --exact or --f with a mesh, or a problem file ending in .toml")
    flags.override(given, args, FLAGS)
    if args.zero_mean:
        given["equation"]["zero_mean"] = True
    for flag, key, value in ("--at", "points", args.at), ("--line", "line", args.line):
        if value is not None:
            with place(flag):
                given["output"][key] = SECTIONS["output"].keys[key](value)
    if "tol" in given["adaptivity"]:
        check_request(**given["adaptivity"])
        given["discretisation"].setdefault("stabilisation", FITTED)
    elif given["adaptivity"]:
        raise InputError("max_dofs limits the refinement to a tolerance: give tol too")
    return given


def _check_places(output: Settings, mesh: Mesh) -> None:
    if ("line" in output) != bool({"csv", "line_plot"} & set(output)):
        raise InputError("a line and a file for it, csv or line_plot, must be given together")
    locator = Locator(mesh)
    if output.get("points"):
        find_cells(locator, np.array(output["points"]))
    if "line" in output:
        start, end = output["line"]
        points_along(locator, start, end, output.get("samples", SAMPLES))
    if {"plot", "cut"} & set(output):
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


def _write(solution: Solution, output: Settings) -> None:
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


def _adapted(
    problem: LinearModel, space: Space, **options: Any
) -> tuple[Solution, dict[str, Any], ToleranceError | None]:
    """The last solution, what the result says of the steps, and any failure."""
    steps: list[dict[str, float]] = []

    def report(u: Solution) -> None:
        cells = len(u.space.mesh.cells)
        dofs = u.space.dofs
        estimate = u.estimate().error
        steps.append({"cells": cells, "dofs": dofs, "estimate": estimate})
        line = f"step {len(steps):2}  cells {cells:7}  dofs {dofs:8}  estimate {estimate:.4g}"
        print(line, file=sys.stderr)

    try:
        solution = adapt(problem, space, each=report, **options)
        failure = None
    except ToleranceError as error:
        solution = error.solution
        failure = error
    return solution, {"reached": failure is None, "steps": steps}, failure


def run(args: Namespace) -> None:
    with flags.naming(args.input):
        given = _settings(args)
        method = given["solver"].get("method", "auto")
        rtol = given["solver"].get("rtol")

        # Whatever can be refused is refused before the long work, and before any file is written.
        check_options(method, rtol)
        flags.check_files(given, args.input)
        check_steady(given)
        mesh = mesh_of(given)
        problem = problem_of(given, mesh)
        space = space_of(given, mesh)
        if given["modes"] and not problem.has_load:
            raise InputError("it asks for modes and has no load: run vem modes, or give f")
        _check_places(given["output"], mesh)

        if options := given["adaptivity"]:
            solution, steps, failure = _adapted(problem, space, solver=method, rtol=rtol, **options)
        else:
            solution = solve(problem, space, method, rtol)
            steps = {}
            failure = None
        result = _results(solution, given["output"].get("points", [])) | steps
        try:
            _write(solution, given["output"])
        finally:  # a full disk does not take the result with it
            show(result, args.json, _places(result))
    if failure:
        raise failure


def _places(result: dict[str, Any]) -> dict[str, Any]:
    """The rows of the extremes, the reactions and the points."""
    rows = {key: f"{result[key]['u']:.6g} at {point(result[key]['x'])}" for key in ("min", "max")}
    rows |= {f"reaction: {name}": force for name, force in result["reactions"].items()}
    rows |= {f"u{point(entry['x'])}": entry["u"] for entry in result.get("points", [])}
    return rows
