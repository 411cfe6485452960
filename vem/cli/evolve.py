"""`vem evolve`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from meshgen import InputError
from meshgen.tools.errors import place

from ..analyses.cahn_hilliard import EvolutionError, evolve
from ..problem.times import SAME, TOL, checked_times
from ..solution.evolution import Evolution
from ..solution.series import folder_of
from ..solvers import check_options
from ..spaces.space import FITTED
from . import case, flags, settings
from .output import show

MOST_SAVES = 100_000
_SHARED = flags.of_the_operator(stabilisation=FITTED)
FLAGS: flags.Flags = {
    "--end": ("time", "end", "stop at this time; later saved times are left out", {"type": float}),
    "--tol": ("time", "tol", f"each step's relative error ({TOL:g})", {"type": float}),
    "--order": ("discretisation", "order", "2 to 4 (2)", {"type": int}),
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


def _settings(args: Namespace) -> settings.Settings:
    if not flags.is_problem(args.input):
        raise InputError(f"{args.input}: give a problem file, ending in .toml")
    given = settings.read(args.input)
    if not given["cahn_hilliard"]:
        raise InputError("it has no section [cahn_hilliard]")
    if unused := set(given["output"]) - {*_OUTPUT}:
        raise InputError(f"[output]: a run takes {', '.join(_OUTPUT)}, not {min(unused)}")
    if "rtol" in given["solver"]:
        raise InputError("[solver]: a run takes no rtol: its accuracy is tol, under [time]")
    flags.override(given, args, FLAGS)
    with place("[time]"):
        given["time"] = _times(given["time"], is_cut=args.end is not None)
    return given


def _times(time: settings.Settings, is_cut: bool) -> settings.Settings:
    """The arguments of `evolve`."""
    time, save = dict(time), time.get("save")
    if "end" not in time and not save:
        raise InputError("give the end, or the times to save")
    end = time.setdefault("end", max(save or [0]))
    if save and is_cut and max(save) > end:
        time["save"] = [*(t for t in save if t < end), end]
    every = time.pop("every", None)
    start = checked_times(**time).start
    if every is not None:
        if not (end - start) / MOST_SAVES <= every < np.inf:
            raise InputError(f"every must be a time that gives at most {MOST_SAVES} saved ones")
        count = int((end - start) / every * (1 + SAME / 2))
        evenly = [float(f"{start + i * every:.15g}") for i in range(count + 1)]
        time["save"] = [*time.get("save", []), *evenly]
    return time


def _check_inputs(given: settings.Settings) -> None:
    if series := given["output"].get("file"):
        for path in given["mesh"].get("file"), *given["data"].values():
            if path and path.resolve().parent == folder_of(series).resolve() and _is_frame(path):
                raise InputError(f"{series}: the output would replace {path}, which the run reads")


def _is_frame(path: Path) -> bool:
    return path.name.startswith(f"{path.resolve().parent.name}_")


def _write(evolution: Evolution, output: settings.Settings) -> None:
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
        mesh = case.mesh_of(given)
        problem = case.cahn_hilliard_of(given, mesh)
        space = case.space_of(given, mesh)
        if {"plot", "cut"} & set(output):
            from ..solution.plotting import check_plane  # matplotlib is slow to import

            check_plane(mesh, output.get("plane", "z"))

        options = {**given["time"], "solver": method, "file": output.get("file")}
        try:
            evolution = evolve(problem, space, **options)
            failure = None
        except EvolutionError as error:
            evolution = error.evolution
            failure = error
        _write(evolution, output)
    show(evolution.summary(), args.json)
    if failure:
        raise failure
