"""The meshes, cut open along their own faces."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import meshgen
from meshgen.tools.arrays import unit
from meshgen.tools.ties import ranks

from ..figures.style import COLOURS
from ..tables import FAMILIES

EYE = unit(np.array([1.0, 0.62, 0.55]))
LIGHT = unit(np.array([0.6, 0.2, 1.0]))


def draw(paths: dict[str, str]) -> Figure:
    figure = Figure(figsize=(7, 2.1), layout="constrained")
    axes = figure.subplots(1, len(paths), squeeze=False)[0]
    for i, (family, path) in enumerate(paths.items()):
        mesh = meshgen.read(path)
        _cut_open(axes[i], mesh, COLOURS[i])
        axes[i].set_title(
            f"({'abcde'[i]}) {FAMILIES.get(family, family)}, {len(mesh.cells)} cells", y=-0.17
        )
    return figure


def _cut_open(axes: Axes, mesh: meshgen.Mesh, colour: str) -> None:
    """Without the cells of the octant that faces the viewer. The faces of the cut are coloured."""
    geometry = mesh.geometry
    centre = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
    kept = np.append(~(geometry.cell_centroids > centre - 0.05 * mesh.h).all(axis=1), False)[
        mesh.face_cells
    ]
    normals = geometry.face_normals * np.where(kept[:, :1], 1, -1)
    faces = np.flatnonzero((kept[:, 0] != kept[:, 1]) & (normals @ EYE > 0))
    owners = mesh.face_cells[faces, kept[faces].argmax(axis=1)]
    faces = faces[np.lexsort([faces, ranks(geometry.cell_centroids[owners] @ EYE)])]  # far first

    right = unit(np.cross([0, 0, 1], EYE))
    screen = mesh.vertices @ np.column_stack([right, np.cross(EYE, right)])
    tint = np.where(mesh.face_cells[faces, 1:] < 0, 0.97, 0.3 + 0.7 * np.array(to_rgb(colour)))
    shade = 0.62 + 0.38 * np.clip(normals[faces] @ LIGHT, 0, 1)[:, None]
    polygons = [screen[mesh.faces[face]] for face in faces]
    axes.add_collection(
        PolyCollection(
            polygons, facecolors=tint * shade, edgecolors="0.15", linewidths=0.25, joinstyle="round"
        )
    )
    axes.margins(0.01)
    axes.set_aspect("equal")
    axes.set_axis_off()
