"""OpenFOAM cases. A time folder holds only the files of the polyMesh that changed at that time."""

import logging
import re
from pathlib import Path

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged
from ..tools.errors import MeshError, place
from .collector import not_kept
from .openfoam_file import File, Patch

log = logging.getLogger("meshgen")

FILES = "points", "faces", "owner", "neighbour", "boundary"
ZONES = "cellZones", "faceZones", "pointZones"


def locate(path: Path) -> Path | None:
    """The polyMesh folder, given it, one of its files, a time, the case or its .foam file."""
    if not path.is_dir():
        if path.name.removesuffix(".gz") not in FILES and path.suffix.lower() != ".foam":
            return None
        path = path.parent
    for folder in path, path / "polyMesh", *_history(path)[::-1]:
        if _holds_mesh(folder):
            return folder
    if _time(path.resolve()) is not None and (earlier := _history(path.resolve().parent, path)):
        return earlier[-1]
    if regions := sorted(path.glob("constant/*/polyMesh")):
        raise MeshError(f"the case has a mesh for each region: give one, such as {regions[0]}")
    if (path / "processor0").is_dir():
        raise MeshError("the mesh is decomposed: run reconstructParMesh first")
    raise MeshError("a folder must hold an OpenFOAM polyMesh, and this one does not")


def sources(folder: Path) -> list[Path]:
    return [*_files(folder).values()]


def read(folder: Path, given: Path) -> Mesh:
    _say_which(folder, given)
    files = _files(folder)
    with place("points"):
        vertices = File(files["points"]).array(float, 3)
    with place("faces"):
        faces = File(files["faces"]).faces()
    with place("owner"):
        owner = File(files["owner"]).labels(len(faces))
        if len(owner) != len(faces):
            raise MeshError(f"{len(owner)} owners for {len(faces)} faces")
    with place("neighbour"):
        neighbour = File(files["neighbour"]).labels(len(faces))
    with place("boundary"):
        patches = File(files["boundary"]).patches(len(faces))
    cell = np.concatenate([owner, neighbour])
    face = np.concatenate([np.arange(len(owner)), np.arange(len(neighbour))])
    cells = Ragged.from_pairs(cell[cell >= 0], face[cell >= 0], 0)

    zones = []
    for name, count in zip(ZONES, (len(cells), len(faces), len(vertices)), strict=True):
        with place(name):
            zones.append(File(files[name]).zones(count) if files[name].is_file() else {})
    regions, interfaces, of_points = zones
    boundaries = _boundaries(patches)
    # A zone's faces that are on the boundary would join the patch of the same name.
    taken = [name for name in interfaces if name in boundaries]
    not_kept(taken, "since patches have the names of these face zones")
    interfaces = {name: ids for name, ids in interfaces.items() if name not in taken}
    not_kept(of_points, "since they name points")
    named = [*boundaries.items(), *regions.items(), *interfaces.items()]
    not_kept([name for name, ids in named if not len(ids)], "since they hold no face or cell")
    return Mesh(vertices, faces, cells, boundaries, regions, interfaces)


def _boundaries(patches: list[Patch]) -> dict[str, Array]:
    """Each patch by its name, and each group of patches unless a patch has its name."""
    if any(patch.is_cut for patch in patches):
        log.warning("this is one part of a decomposed mesh; reconstructParMesh joins them all")
    named = {patch.name: patch.faces for patch in patches}
    members = dict[str, list[Patch]]()
    for patch in patches:
        for group in patch.groups:
            members.setdefault(group, []).append(patch)
    shadowed = [g for g in members if g in named and any(p.name != g for p in members[g])]
    not_kept(shadowed, "since patches have the names of these groups")
    groups = {g: np.concatenate([p.faces for p in members[g]]) for g in members if g not in named}
    return named | groups


def _say_which(folder: Path, given: Path) -> None:
    case = given if given.is_dir() else given.parent
    history = _history(case)
    if folder not in history:
        return
    if folder.parent.name != "constant":
        log.warning(
            "read the latest mesh, of time %s; for another give its folder, such as %s",
            folder.parent.name,
            history[0],
        )
    if parts := _history(case / "processor0"):
        if _times(parts)[-1] > _times(history)[-1]:
            raise MeshError(
                f"the latest mesh, of time {parts[-1].parent.name}, is decomposed: run "
                f"reconstructParMesh, or give {folder} for the earlier one"
            )
        log.warning("the processor folders are not read; if their mesh is newer, reconstruct it")


def _times(folders: list[Path]) -> list[float]:
    return [_time(folder.parent) or 0 for folder in folders]


def _time(folder: Path) -> float | None:
    if folder.name == "constant":
        return -np.inf
    return float(folder.name) if re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d+)?", folder.name) else None


def _history(case: Path, until: Path | None = None) -> list[Path]:
    """The case's polyMesh folders, the earliest first, up to the time folder `until`."""
    last = None if until is None else _time(until.resolve())
    times = {folder: _time(folder.parent) for folder in case.glob("*/polyMesh")}
    dated = sorted((t, folder) for folder, t in times.items() if t is not None)
    return [folder for t, folder in dated if _holds_mesh(folder) and (last is None or t <= last)]


def _holds_mesh(folder: Path) -> bool:
    return any(_find(folder, name).is_file() for name in FILES)


def _files(folder: Path) -> dict[str, Path]:
    """The latest of each file. Zones hold labels, so they count only from the faces' time on."""
    time = folder.absolute().parent
    folders = [folder]
    if _time(time) is not None:
        folders += _history(time.parent, time)[::-1]

    def latest(name: str, folders: list[Path]) -> Path:
        found = [_find(each, name) for each in folders]
        return next((file for file in found if file.is_file()), found[0])

    files = {name: latest(name, folders) for name in FILES}
    since_faces = folders[: 1 + folders.index(files["faces"].parent)]
    return files | {name: latest(name, since_faces) for name in ZONES}


def _find(folder: Path, name: str) -> Path:
    packed = folder / f"{name}.gz"
    return packed if packed.exists() and not (folder / name).exists() else folder / name
