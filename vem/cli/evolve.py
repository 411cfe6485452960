"""`vem evolve`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from meshgen import InputError
from meshgen.tools.errors import place

from ..analyses.evolution.result import Evolution
from ..analyses.evolution.run import EvolutionError, evolve
from ..analyses.evolution.section import times_of
from ..analyses.evolution.series import folder_of
from ..plots.checks import check_plane
from ..problem.sections import Settings
from ..problem.times import TOL
from ..problem_file import settings
from ..problem_file.building import is_in_time, problem_and_space, sections_in_time
from ..problem_file.meshes import mesh_of
from ..solvers.methods import check_options
from ..spaces.space import FITTED, Space
from . import confirm, flags
from .output import columns, show

HIGHEST = 4  # order of a run
_SHARED = flags.of_the_operator(stabilisation=FITTED)
FLAGS: flags.Flags = {
    "--end": ("time", "end", "stop at this time; later saved times are left out", {"type": float}),
    "--tol": ("time", "tol", f"each step's relative error ({TOL:g})", {"type": float}),
    "--order": ("discretisation", "order", f"2 to {HIGHEST} (2)", {"type": int}),
    **{flag: _SHARED[flag] for flag in ("--stabilisation", "--solver")},
    "--csv": ("output", "csv", "write time,free_energy, as FILE.csv", {"type": Path}),
    "--energy-plot": ("output", "energy_plot", "and a picture of it, as FILE.png", {"type": Path}),
    "--plot": ("output", "plot", "write slices of the phases, as FILE.png", {"type": Path}),
    "--cut": ("output", "cut", "and views of the cut-open mesh, as FILE.png", {"type": Path}),
    "--plane": ("output", "plane", "such as x=0.25 (through the middle)", {}),
}
SIGNED = [*FLAGS]
_OUTPUT = "file", "csv", "energy_plot", "plot", "cut", "plane"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="PROBLEM.toml")
    flags.add_flags(parser, FLAGS, "FILE.pvd")
    confirm.add_flag(parser)


def _settings(args: Namespace) -> Settings:
    if not flags.is_problem(args.input):
        raise InputError(f"{args.input}: give a problem file, ending in .toml")
    given = settings.read(args.input)
    if not is_in_time(given):
        raise InputError(f"it has no section {' or '.join(sections_in_time())}")
    if unused := set(given["output"]) - {*_OUTPUT}:
        raise InputError(f"[output]: a run takes {', '.join(_OUTPUT)}, not {min(unused)}")
    if "rtol" in given["solver"]:
        raise InputError("[solver]: a run takes no rtol: its accuracy is tol, under [time]")
    flags.override(given, args, FLAGS)
    with place("[time]"):
        given["time"] = times_of(given["time"], is_cut=args.end is not None)
    return given


def _check_inputs(given: Settings) -> None:
    if series := given["output"].get("file"):
        for path in given["mesh"].get("file"), *given["data"].values():
            if path and path.resolve().parent == folder_of(series).resolve() and _is_frame(path):
                raise InputError(f"{series}: the output would replace {path}, which the run reads")


def _is_frame(path: Path) -> bool:
    return path.name.startswith(f"{path.resolve().parent.name}_")


def _write(evolution: Evolution, output: Settings) -> None:
    for key, write in ("csv", evolution.save_energy), ("energy_plot", evolution.plot_energy):
        if key in output:
            write(output[key])
    if "plot" in output:
        evolution.plot_slice(output["plot"], output.get("plane"))
    if "cut" in output:
        evolution.plot_cut(output["cut"], output.get("plane", "z"))


def run(args: Namespace) -> None:
    with flags.naming(args.input):
        given = _settings(args)
        method = given["solver"].get("method", "auto")
        output = given["output"]

        # Whatever can be refused is refused before the long work, and before any file is written.
        check_options(method, None)
        flags.check_files(given, args.input)
        _check_inputs(given)
        mesh = mesh_of(given)
        problem, space = problem_and_space(given, mesh)
        if {"plot", "cut"} & set(output):
            check_plane(mesh, output.get("plane", "z"))

        options = {**given["time"], "solver": method}

        def again(other: Space) -> dict[str, Any]:
            return evolve(problem, other, **options).summary()

        try:
            evolution = evolve(problem, space, **options, file=output.get("file"))
            failure: Exception | None = None
        except EvolutionError as error:
            evolution = error.evolution
            failure = error
        result = evolution.summary()
        try:
            _write(evolution, output)
            if args.confirm and not failure:
                failure = confirm.confirm(result, _numbers, space, again, HIGHEST)
        finally:  # a full disk does not take the result with it
            show(result, args.json, _history(result["history"]) | confirm.rows(result))
    if failure:
        raise failure


def _numbers(result: Mapping[str, Any]) -> confirm.Numbers:
    energies = {entry["time"]: entry["free_energy"] for entry in result["history"]}
    return {f"t = {t:.15g}: free_energy": (F, abs(F)) for t, F in energies.items()}


def _history(entries: list[dict[str, float]]) -> dict[str, str]:
    """A heading, and a row for each saved time."""
    keys = [key for key in ("free_energy", "mass", "H2", "L2") if entries and key in entries[0]]
    rows = {"history": columns(*keys)}
    for entry in entries:
        rows[f"t = {entry['time']:.15g}"] = columns(*(f"{entry[key]:.7g}" for key in keys))
    return rows
