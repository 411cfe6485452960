"""From settings, as a problem file holds them, to a mesh, a problem and a space."""

from pathlib import Path

import meshgen
from meshgen import InputError, Mesh
from meshgen.tools.errors import place
from meshgen.tools.files import PathLike

from ..problem import Condition, Problem
from ..spaces import Space, named_space
from . import settings as files
from .settings import Settings


def mesh_of(settings: Settings) -> Mesh:
    given = settings["mesh"]
    if set(given) == {"file"}:
        return meshgen.read(given["file"])
    with place("[mesh]"):
        if "file" in given or not {"family", "cells"} <= set(given):
            raise InputError("give either a file, or a family and a number of cells")
        return meshgen.generate(**{"domain": "cube", **given})


def problem_of(settings: Settings) -> Problem:
    conditions = [Condition(**table) for table in settings["boundary"]] or None
    options = {k: v for k, v in settings["discretisation"].items() if k == "feature_angle"}
    return Problem(**settings["equation"], boundary=conditions, **options)


def space_of(settings: Settings, mesh: Mesh) -> Space:
    options = {k: v for k, v in settings["discretisation"].items() if k != "feature_angle"}
    return named_space(mesh, **options)


def read_problem(path: PathLike) -> tuple[Problem, Space]:
    """The problem and the space of a problem file, ready for `solve`."""
    with place(path):
        settings = files.read(Path(path))
        return problem_of(settings), space_of(settings, mesh_of(settings))
