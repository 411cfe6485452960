"""What can be refused of a picture before the work begins."""

import re
from pathlib import Path

from meshgen import InputError, Mesh
from meshgen.tools.errors import shown
from meshgen.tools.files import PathLike


def check_picture(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a plot is written as .png, .pdf or .svg")


def check_plane(mesh: Mesh, plane: str) -> tuple[int, float]:
    """The axis and the position of a plane such as "z=0.5". A plane mesh is its own slice, "z"."""
    plane = plane if isinstance(plane, str) else shown(plane)
    match = re.fullmatch(
        r"([xyz])(?:==?([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?))?", "".join(plane.lower().split())
    )
    if not match:
        raise InputError(f"the plane '{plane}' is not of the form z or z=0.5")
    axis = "xyz".index(match[1])
    if mesh.dimension == 2:
        if axis != 2 or float(match[2] or 0):
            raise InputError(f"the mesh is plane, and has no slice {plane}: leave the plane out")
        return axis, 0.0
    low = mesh.vertices[:, axis].min()
    high = mesh.vertices[:, axis].max()
    level = float(match[2]) if match[2] else (low + high) / 2
    if not low <= level <= high:
        raise InputError(f"the plane {plane} misses the mesh, which spans {low:g} to {high:g}")
    return axis, level
