"""`vem modes`."""

import logging
from argparse import ArgumentParser, Namespace
from math import pi, sqrt
from pathlib import Path
from typing import Any

from meshgen import InputError

from ..analyses.modes.result import KINDS
from ..analyses.modes.spectrum import COUNT, check_request, modes
from ..plots.checks import check_plane
from ..problem.sections import Settings
from ..problem_file.building import check_steady, problem_of, space_of
from ..problem_file.meshes import mesh_of
from ..solvers.eigen import RTOL
from ..solvers.methods import check_options
from ..spaces.space import FITTED
from . import flags
from .output import columns, show

log = logging.getLogger("vem")


FLAGS: flags.Flags = {
    "--kind": ("modes", "kind", "(vibration)", {"choices": [*KINDS]}),
    "--count": ("modes", "count", f"how many, from the lowest on ({COUNT})", {"type": int}),
    "--density": ("equation", "density", "for vibration (1)", {}),
    **flags.of_the_operator(stabilisation=FITTED),
    "--rtol": ("solver", "rtol", f"each pair's relative residual ({RTOL:g})", {"type": float}),
    "--plot": ("output", "plot", "write a sheet of slices, as FILE.png", {"type": Path}),
    "--plane": ("output", "plane", "such as x=0.25, or x (where each mode is largest)", {}),
}
SIGNED = [*FLAGS]


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_arguments(parser, FLAGS)


def _settings(args: Namespace) -> Settings:
    given = flags.settings_of(args.input)
    if given["load"] or {"f", "exact"} & set(given["equation"]):  # its files hold that solution
        if given["output"] and not (args.output or args.plot):
            log.warning("the problem has a load, so [output] is left to vem solve: use -o, --plot")
        given["output"] = {}
    if unused := set(given["output"]) - {"file", "plot", "plane"}:
        raise InputError(f"[output]: modes take file, plot and plane, not {min(unused)}")
    if given["adaptivity"]:
        log.warning("[adaptivity] is left to vem solve: the modes are those of the mesh as it is")
    flags.override(given, args, FLAGS)
    given["discretisation"].setdefault("stabilisation", FITTED)
    return given


def run(args: Namespace) -> None:
    with flags.naming(args.input):
        given = _settings(args)
        count = given["modes"].get("count", COUNT)
        kind = given["modes"].get("kind", "vibration")
        method = given["solver"].get("method", "auto")
        rtol = given["solver"].get("rtol")
        output = given["output"]

        # Whatever can be refused is refused before the long work, and before any file is written.
        check_request(count, kind)
        check_options(method, rtol)
        flags.check_files(given, args.input)
        check_steady(given)
        mesh = mesh_of(given)
        problem = problem_of(given, mesh)
        space = space_of(given, mesh)
        if "plot" in output:
            check_plane(mesh, output.get("plane", "z"))

        found = modes(problem, space, count, kind, method, rtol)
        result = found.summary()
        try:
            if "file" in output:
                found.save(output["file"])
            if "plot" in output:
                found.plot(output["plot"], output.get("plane"))
        finally:  # a full disk does not take the result with it
            show(result, args.json, _spectrum(result))


def _spectrum(result: dict[str, Any]) -> dict[str, str]:
    """A heading, and a row for each mode."""
    vibrates = result["kind"] == "vibration"
    rows = {result["kind"]: columns("eigenvalue", *(["frequency"] if vibrates else []), "estimate")}
    for i, value in enumerate(result["eigenvalues"]):
        frequency = [f"{sqrt(value) / (2 * pi):.6g}"] if vibrates else []
        is_rigid = i < len(result["rigid"])
        remark = result["rigid"][i] if is_rigid else f"{result['estimates'][i]:.3g}"
        rows[f"mode {i + 1}"] = columns(f"{value:.8g}", *frequency, remark)
    return rows
