"""From the settings of a problem file to its problem and its space."""

from pathlib import Path
from typing import Any

from meshgen import InputError, Mesh
from meshgen.tools.errors import place
from meshgen.tools.files import PathLike

from ..problem.sections import Model, Settings
from ..spaces import Space, named_space
from . import settings as files
from .catalogue import COMMON, MODELS, SECTIONS
from .meshes import mesh_of
from .saved import read_solution

TIME = "time"  # the section that only the models in time take


def model_of(settings: Settings) -> Model:
    """The model whose section is there. With none it is the default, and with several the last."""
    present = [model for model in MODELS if settings[model.section]]
    return present[-1] if present else MODELS[0]


def is_in_time(settings: Settings) -> bool:
    return TIME in model_of(settings).goes_with


def sections_in_time() -> list[str]:
    """Those of the models that are in time, in brackets."""
    return [f"[{model.section}]" for model in MODELS if TIME in model.goes_with]


def check_steady(settings: Settings) -> None:
    """Refuse whatever belongs to a run in time."""
    if is_in_time(settings) or settings[TIME] or "energy_plot" in settings["output"]:
        sections = ", ".join([*sections_in_time(), f"[{TIME}]"])
        raise InputError(f"{sections} and energy_plot are for vem evolve")


def problem_of(settings: Settings, mesh: Mesh) -> Any:
    """The problem. Its expressions may name the mesh file's arrays, and the solutions of [data]."""
    model = model_of(settings)
    if not is_in_time(settings):
        check_steady(settings)
    for name in SECTIONS:
        if settings[name] and name not in (*COMMON, model.section, *model.goes_with):
            raise InputError(
                f"[{name}] does not go with [{model.section}], which has {model.about}"
            )
    with place("[data]"):
        solutions = {name: read_solution(path) for name, path in settings["data"].items()}
    shared: Settings = {"data": {**mesh.point_data, **mesh.cell_data, **solutions}}
    if "feature_angle" in settings["discretisation"]:
        shared["feature_angle"] = settings["discretisation"]["feature_angle"]
    return model.build(settings, shared)


def space_of(settings: Settings, mesh: Mesh) -> Space:
    options = dict(settings["discretisation"])
    options.pop("feature_angle", None)
    if stabilisation := model_of(settings).stabilisation:
        options.setdefault("stabilisation", stabilisation)
    return named_space(mesh, **options)


def read_problem(path: PathLike) -> tuple[Any, Space]:
    """Read the problem and the space of a problem file.

    The sections that say what to do with them are for the `vem` command: [modes], [adaptivity],
    [time], [solver] and [output].

    Args:
        path: a TOML file, as docs/problem-files.md describes it.

    Returns:
        The problem, which is a `Problem` or a `CahnHilliard`, and its space. The mesh is
        `space.mesh`.

    Raises:
        InputError: with the file, the section and the key of whatever is wrong.
    """
    with place(path):
        settings = files.read(Path(path))
        mesh = mesh_of(settings)
        return problem_of(settings, mesh), space_of(settings, mesh)
