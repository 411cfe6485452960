"""What a picture of a plane mesh has beyond a slice: its exact outline, and contours."""

import numpy as np
import scipy
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from meshgen import Mesh
from meshgen.drawing import draw_sides
from meshgen.tools.arrays import Array

LEVEL = 1e-9  # of the largest |u|: a function that varies less has no contours, only rounding


def extended(u: Array) -> Array:
    """The pixels u (p, p), with the nearest value in place of each NaN outside the mesh."""
    nearest = scipy.ndimage.distance_transform_edt(
        np.isnan(u), return_distances=False, return_indices=True
    )
    return u[tuple(nearest)]


def sides(mesh: Mesh, faces: Array) -> Array:
    """(f, 2, 2): the ends of the `faces`."""
    return mesh.vertices[mesh.faces.take(faces).values].reshape(-1, 2, 2)


def clip(axes: Axes, artist: Artist, mesh: Mesh) -> None:
    """Show only what is on the mesh. Signed triangles over its boundary add up to just that."""
    outer = sides(mesh, mesh.boundary_faces)
    triangles = np.insert(outer, 0, outer[0, 0], axis=1)
    artist.set_clip_path(Path.make_compound_path_from_polys(triangles), axes.transData)


def draw_outline(axes: Axes, mesh: Mesh, with_cells: bool = False) -> None:
    inner = np.flatnonzero(with_cells & (mesh.face_cells[:, 1] >= 0))
    draw_sides(axes, sides(mesh, inner), sides(mesh, mesh.boundary_faces), "#00000060")


def draw_contours(axes: Axes, mesh: Mesh, u: Array, count: int) -> None:
    """About `count` at round values, of the pixels u (p, p) that cover the mesh."""
    low, high = np.nanmin(u), np.nanmax(u)
    if not count or not high - low > LEVEL * max(-low, high):
        return
    levels = np.asarray(MaxNLocator(count).tick_values(low, high))
    margin = 0.01 * (high - low)  # one at the least or the greatest value would trace rounding
    levels = levels[(levels > low + margin) & (levels < high - margin)]
    (left, bottom), (right, top) = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    box = left, right, bottom, top
    lines = axes.contour(
        extended(u), levels, origin="lower", extent=box, colors="white", linewidths=0.7
    )
    clip(axes, lines, mesh)
