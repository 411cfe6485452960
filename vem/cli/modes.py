"""`vem modes`."""

import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from functools import partial
from itertools import zip_longest
from math import pi, sqrt
from pathlib import Path
from typing import Any

from meshgen import InputError

from ..analyses.modes.result import KINDS
from ..analyses.modes.spectrum import COUNT, check_request, modes
from ..plots.checks import check_plane
from ..problem.sections import Settings
from ..problem_file.building import check_steady, model_of, problem_and_space
from ..problem_file.meshes import mesh_of
from ..solvers.eigen import RTOL
from ..solvers.methods import check_options
from ..spaces.space import FITTED
from . import confirm, flags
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
    confirm.add_flag(parser)


def _settings(args: Namespace) -> Settings:
    given = flags.settings_of(args.input)
    has_load = given["load"] or {"f", "exact"} & set(given["equation"])
    asks_for_numbers = {"points", "values", "integrals", "line"} & set(given["output"])
    has_fields = model_of(given).has_fields
    if has_load or (has_fields and asks_for_numbers):  # its files hold that solution
        if given["output"] and not (args.output or args.plot):
            log.warning("the problem has a load, so [output] is left to vem solve: use -o, --plot")
        given["output"] = {}
    taken = {"file", "plot", "plane"} | ({"show"} if has_fields else set())
    if unused := set(given["output"]) - taken:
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
        problem, space = problem_and_space(given, mesh)
        if "plot" in output:
            check_plane(mesh, output.get("plane", "z"))

        right = {key: value for key, value in given["modes"].items() if key in ("energy", "weak")}
        find = partial(modes, problem, count=count, kind=kind, solver=method, rtol=rtol, **right)
        found = find(space)
        failure = None
        result = found.summary()
        try:
            if "file" in output:
                found.save(output["file"])
            if "plot" in output:
                shown = {"show": output["show"]} if "show" in output else {}
                found.plot(output["plot"], output.get("plane"), **shown)
            if args.confirm:
                failure = confirm.confirm(
                    result,
                    _numbers,
                    space,
                    lambda other: {"eigenvalues": find(other, check=False).eigenvalues.tolist()},
                )
        finally:  # a full disk does not take the result with it
            show(result, args.json, _spectrum(result) | confirm.rows(result))
    if failure:
        raise failure


def _numbers(result: Mapping[str, Any]) -> confirm.Numbers:
    numbered = enumerate(result["eigenvalues"], start=1)
    return {f"mode {number}": (value, value) for number, value in numbered}


def _spectrum(result: dict[str, Any]) -> dict[str, str]:
    """A heading, and a row for each mode."""
    if "kind" not in result:  # those of an equation of one's own
        remarks = [f"rigid: {name}" for name in result["rigid"]]
        each = enumerate(zip_longest(result["eigenvalues"], remarks, fillvalue=""), start=1)
        return {"modes": "eigenvalue"} | {f"mode {i}": columns(f"{v:.8g}", r) for i, (v, r) in each}
    vibrates = result["kind"] == "vibration"
    rows = {result["kind"]: columns("eigenvalue", *(["frequency"] if vibrates else []), "estimate")}
    for i, value in enumerate(result["eigenvalues"]):
        frequency = [f"{sqrt(value) / (2 * pi):.6g}"] if vibrates else []
        is_rigid = i < len(result["rigid"])
        remark = result["rigid"][i] if is_rigid else f"{result['estimates'][i]:.3g}"
        rows[f"mode {i + 1}"] = columns(f"{value:.8g}", *frequency, remark)
    return rows
