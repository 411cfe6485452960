"""From settings, as a problem file holds them, to a mesh, a problem and a space."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import meshgen
from meshgen import InputError, Mesh
from meshgen.generators.domains import DOMAINS
from meshgen.generators.families import FAMILIES
from meshgen.tools.errors import place, unknown
from meshgen.tools.files import PathLike

from ..problem import Condition, Load, Problem, Support
from ..solution.function import read_solution
from ..spaces import Space, named_space
from ..spaces.space import FITTED
from . import settings as files
from .settings import Settings

if TYPE_CHECKING:
    from ..problem.cahn_hilliard import CahnHilliard

BOX = "box"


def mesh_of(settings: Settings) -> Mesh:
    given = settings["mesh"]
    if set(given) == {"file"}:
        return meshgen.read(given["file"])
    with place("[mesh]"):
        if "file" in given or not {"family", "divisions"} & set(given):
            raise InputError("give either a file, or a family and a number of cells")
        return generated(given)


def generated(given: Settings) -> Mesh:
    """The mesh of the keys of [mesh], which are also the flags of `vem mesh`."""
    given = dict(given)
    family = given.pop("family", BOX)
    domain = given.pop("domain", None)
    if family not in (*FAMILIES, BOX):
        raise InputError(unknown("mesh family", family, [*FAMILIES, BOX]))
    if domain not in (None, *DOMAINS, BOX):
        raise InputError(unknown("domain", domain, [*DOMAINS, BOX]))
    place_and_size = {key: given.pop(key) for key in ("size", "origin") if key in given}
    is_box = family == BOX or domain == BOX or bool(place_and_size)
    if is_box and domain not in (None, BOX):
        raise InputError(f"a box has a size, and the domain {domain} has its own: give one of them")
    needed, optional = ("divisions", "grading") if family == BOX else ("cells", "seed")
    if extra := set(given) - {needed, optional}:
        raise InputError(f"the family {family} takes {needed} and {optional}, not {min(extra)}")
    if needed not in given:
        raise InputError(f"the family {family} needs its {needed}")
    place_and_size.setdefault("size", (1, 1, 1))
    if family == BOX:
        return meshgen.box(**place_and_size, **given)
    shape = meshgen.cuboid(**place_and_size) if is_box else domain or "cube"
    return meshgen.generate(family, shape, **given)


def problem_of(settings: Settings, mesh: Mesh) -> Problem:
    """Its expressions may name the mesh file's arrays, and the solutions of [data]."""
    if settings["cahn_hilliard"] or settings["time"] or "energy_plot" in settings["output"]:
        raise InputError("[cahn_hilliard], [time] and energy_plot are for vem evolve")
    return Problem(
        **settings["equation"],
        boundary=[Condition(**table) for table in settings["boundary"]] or None,
        loads=[Load(**table) for table in settings["load"]],
        supports=[Support(**table) for table in settings["support"]],
        **_shared(settings, mesh),
    )


def cahn_hilliard_of(settings: Settings, mesh: Mesh) -> "CahnHilliard":
    from ..problem.cahn_hilliard import CahnHilliard  # SymPy is slow to import

    for name in "equation", "boundary", "load", "support", "modes", "adaptivity":
        if settings[name]:
            raise InputError(
                f"[{name}] does not go with [cahn_hilliard], which has its own equation, no flux "
                "through any boundary, and a fixed mesh"
            )
    shared = _shared(settings, mesh)
    with place("[cahn_hilliard]"):
        return CahnHilliard(**settings["cahn_hilliard"], **shared)


def _shared(settings: Settings, mesh: Mesh) -> Settings:
    """The arguments of both kinds of problem."""
    with place("[data]"):
        solutions = {name: read_solution(path) for name, path in settings["data"].items()}
    angle = {k: v for k, v in settings["discretisation"].items() if k == "feature_angle"}
    return {**angle, "data": {**mesh.point_data, **mesh.cell_data, **solutions}}


def space_of(settings: Settings, mesh: Mesh) -> Space:
    options = {k: v for k, v in settings["discretisation"].items() if k != "feature_angle"}
    if settings["cahn_hilliard"]:
        options.setdefault("stabilisation", FITTED)
    return named_space(mesh, **options)


def read_problem(path: PathLike) -> tuple[Any, Space]:
    """The `Problem` or the `CahnHilliard` of a problem file, and its space."""
    with place(path):
        settings = files.read(Path(path))
        mesh = mesh_of(settings)
        stated = cahn_hilliard_of if settings["cahn_hilliard"] else problem_of
        return stated(settings, mesh), space_of(settings, mesh)
