"""What the commands that take a mesh or a problem file share: their flags, and their files."""

from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from meshgen import InputError
from meshgen.formats.vtu_writer import check_name
from meshgen.tools.errors import place
from meshgen.tools.files import check_writable

from ..models.scalar.equation import FORMS
from ..plots.checks import check_picture
from ..problem import KINDS
from ..problem.sections import Settings
from ..problem_file import settings
from ..problem_file.building import equation_section, is_in_time
from ..problem_file.catalogue import SECTIONS
from ..solution.lines import check_table
from ..solvers.methods import SOLVERS
from ..spaces import H_NU, SPACES
from .output import add_json_flag
from .results import step_files

# flag -> the section and key that it sets, its help, and what argparse should know of it
Flags = dict[str, tuple[str, str, str, dict[str, Any]]]


def of_the_operator(stabilisation: str) -> Flags:
    """With the command's default `stabilisation`, for the help."""
    return {
        "--c1": ("equation", "c1", "the coefficient of the fourth-order term (1)", {}),
        "--c2": ("equation", "c2", "the coefficient of the second-order term (0)", {}),
        "--c3": ("equation", "c3", "the coefficient of u (0)", {}),
        "--form": ("equation", "form", "the fourth-order form (hessian)", {"choices": FORMS}),
        "--space": ("discretisation", "space", "(c1)", {"choices": SPACES}),
        "--order": ("discretisation", "order", "2 to 6 (2; 4 for a plate)", {"type": int}),
        "--h-nu": (
            "discretisation",
            "h_nu",
            "the gradient dofs' scale (mean-cell)",
            {"choices": H_NU},
        ),
        "--stabilisation": (
            "discretisation",
            "stabilisation",
            f"fitted, or a factor on the paper's ({stabilisation})",
            {"type": SECTIONS["discretisation"].keys["stabilisation"]},
        ),
        "--feature-angle": ("discretisation", "feature_angle", "in degrees (30)", {"type": float}),
        "--solver": ("solver", "method", "(auto)", {"choices": SOLVERS}),
    }


def of_refinement() -> Flags:
    return {
        "--tol": (
            "adaptivity",
            "tol",
            "refine until the estimate is at most this",
            {"type": float},
        ),
        "--max-dofs": (
            "adaptivity",
            "max_dofs",
            "or stop here (what the memory holds)",
            {"type": SECTIONS["adaptivity"].keys["max_dofs"], "metavar": "N"},
        ),
    }


def add_arguments(parser: ArgumentParser, flags: Flags) -> None:
    parser.add_argument("input", type=Path, metavar="MESH | PROBLEM.toml")
    parser.add_argument(
        "--bc", metavar="KIND", help=f"{', '.join(KINDS)} (clamped; value if c1 is 0)"
    )
    add_flags(parser, flags, "FILE.vtu")


def add_flags(parser: ArgumentParser, flags: Flags, output: str) -> None:
    for flag, (_, _, text, options) in flags.items():
        parser.add_argument(flag, help=text, **{"type": str.lower if options else str, **options})
    parser.add_argument("-o", "--output", type=Path, metavar=output)
    add_json_flag(parser)


def is_problem(path: Path) -> bool:
    return ".toml" in map(str.lower, path.suffixes)


def naming(path: Path) -> AbstractContextManager[None]:
    """Errors name a problem file. A mesh's reader names its file itself."""
    return place(path) if is_problem(path) else nullcontext()


def settings_of(path: Path) -> Settings:
    """Those of a problem file, or the defaults on a mesh."""
    if is_problem(path):
        return settings.read(path)
    return settings.checked({}) | {"mesh": {"file": path}}


def override(given: Settings, args: Namespace, flags: Flags) -> None:
    own = equation_section(given)  # where --density goes for a plate
    for flag, (section, key, _, _) in flags.items():
        if (value := getattr(args, flag[2:].replace("-", "_"))) is not None:
            is_the_models = section == "equation" and key in SECTIONS[own].keys
            given[own if is_the_models else section][key] = value
    if getattr(args, "bc", None):
        given["boundary"] = [{"kind": args.bc}]
    if args.output:
        given["output"]["file"] = args.output


def check_files(given: Settings, source: Path) -> None:
    output = given["output"]
    taken = {source.resolve(): "the problem file"}
    taken |= {path.resolve(): "a solution that it reads" for path in given["data"].values()}
    taken[given["mesh"].get("file", Path()).resolve()] = "the mesh file"
    paths = [(key, output[key]) for key in SECTIONS["output"].paths if key in output]
    if "file" in output and output["file"].name:
        count = max((np.size(values) for values in given.get("steps", {}).values()), default=0)
        paths += [("file", path) for path in step_files(output["file"], count if count > 1 else 0)]
    for key, path in paths:
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"{path}: the output would replace {taken[path.resolve()]}")
        taken[path.resolve()] = "another output"
        if key == "file" and is_in_time(given):
            from ..analyses.evolution.series import check_series  # SymPy is slow to import

            check_series(path)
        elif key == "file":
            check_name(path)
        elif key == "csv":
            check_table(path)
        else:
            check_picture(path)
