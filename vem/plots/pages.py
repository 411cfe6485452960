"""Several slices on one page."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meshgen import Mesh
from meshgen.tools.ties import first_max


def thinnest(mesh: Mesh) -> str:
    """The axis along which the body is shortest. Of about equal ones, the last."""
    sides = np.ptp(mesh.vertices, axis=0)
    if mesh.dimension == 2:
        return "z"
    return "zyx"[first_max(-sides[::-1] / sides.max(), 0.05)]


def page(mesh: Mesh, axis: int, count: int) -> tuple[Figure, list[Axes]]:
    """With a panel for each of `count` slices across the `axis`."""
    width, height = (np.ptp(mesh.vertices[:, i]) for i in range(3) if i != axis)
    shape = float(np.clip(height / width, 0.25, 2))
    columns = int(np.ceil(min(np.sqrt(2 * count * shape), count)))
    rows = -(-count // columns)
    inches = 1.9 / min(shape, 1) ** 0.5
    columns = -(-count // rows)
    size = 0.9 + inches * columns, (inches * shape + 0.5) * rows + 0.3
    figure = Figure(figsize=size, layout="constrained")
    look: dict[str, Any] = {"xticks": [], "yticks": [], "facecolor": "0.8"}
    return figure, [figure.add_subplot(rows, columns, 1 + i, **look) for i in range(count)]
