"""A picture of a function on a plane through a mesh."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.figure import Figure

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike, atomic

PIXELS = 320


def check_slice(mesh: Mesh, path: PathLike, plane: str) -> tuple[int, float]:
    """The axis and the position of a plane such as "z=0.5"."""
    if Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: a plot is written as .png, .pdf or .svg")
    match = re.fullmatch(
        r"([xyz])(?:==?([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?))?", "".join(plane.lower().split())
    )
    if not match:
        raise InputError(f"the plane '{plane}' is not of the form z or z=0.5")
    axis = "xyz".index(match[1])
    low, high = mesh.vertices[:, axis].min(), mesh.vertices[:, axis].max()
    level = float(match[2]) if match[2] else (low + high) / 2
    if not low <= level <= high:
        raise InputError(f"the plane {plane} misses the mesh, which spans {low:g} to {high:g}")
    return axis, level


def plot_slice(mesh: Mesh, u: Callable[[Array], Array], path: PathLike, plane: str) -> None:
    """`u` maps points (..., 3) to values, which are NaN outside the mesh."""
    axis, level = check_slice(mesh, path, plane)
    a, b = (i for i in range(3) if i != axis)
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    t = (np.arange(PIXELS) + 0.5) / PIXELS
    x = np.full((PIXELS, PIXELS, 3), level)
    x[..., a], x[..., b] = np.meshgrid(*(low[i] + t * (high - low)[i] for i in (a, b)))

    figure = Figure(figsize=(5.2, 4.2), layout="compressed")
    axes = figure.subplots()
    aspect: Literal["equal", "auto"] = (
        "equal" if 0.1 < (high - low)[a] / (high - low)[b] < 10 else "auto"
    )
    box = low[a], high[a], low[b], high[b]
    image = axes.imshow(u(x), origin="lower", extent=box, aspect=aspect)
    axes.set(xlabel="xyz"[a], ylabel="xyz"[b], title=f"u on {'xyz'[axis]} = {level:.4g}")
    figure.colorbar(image)
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=150)
