"""Meshes of any family whose opposite sides match."""

from collections.abc import Callable

import numpy as np

from ..hanging import lying_on, with_vertices
from ..mesh import Mesh
from ..periodic import on_sides
from ..tools.arrays import Ragged, distinct
from ..tools.errors import MeshError
from .domains import SIDES, Domain, cuboid


def matched(mesh: Mesh, axes: tuple[str, ...]) -> Mesh:
    """A plane mesh in which each side has gained the vertices of the opposite one.

    A polygon may have any number of vertices, so the cells keep their shapes.
    """
    x = mesh.vertices
    ends = mesh.faces.values.reshape(-1, 2)
    outer = mesh.boundary_faces
    divided = [np.empty(0, np.int64)]
    points = [x]
    for axis in ("xy".index(name) for name in axes):
        *rows, slack = on_sides(x, mesh.rounding, mesh.faces.take(outer), axis)
        lower, upper = (outer[own] for own in rows)
        for own, other, level in (lower, upper, x[:, axis].min()), (upper, lower, x[:, axis].max()):
            copies = x[distinct(ends[other])]
            copies[:, axis] = level
            side, at = lying_on(x[ends[own]], copies, np.full(len(own), slack))
            divided.append(own[side])
            points.append(copies[at])

    x = np.vstack(points)
    new = np.arange(len(mesh.vertices), len(x))
    chains = with_vertices(x, ends, np.concatenate(divided), new)
    first = np.delete(chains.values, chains.offsets[1:] - 1)
    second = np.delete(chains.values, chains.offsets[:-1])
    pieces = Ragged.from_sizes(np.arange(len(first)), chains.sizes - 1)  # of each old side
    of_cells = pieces.take(mesh.cells.values)
    return Mesh(
        x,
        np.column_stack([first, second]),
        Ragged.from_sizes(of_cells.values, mesh.cells.reduce(of_cells.sizes)),
        {name: pieces.take(faces).values for name, faces in mesh.boundaries.items()},
        rounding=0,
        circles=mesh.circles,
        periodic=axes,
    )


def mirrored(
    fill: Callable[[Domain, int], Mesh], box: Domain, cells: int, axes: tuple[str, ...]
) -> Mesh:
    """A mesh of one half of the `box` along each of the `axes`, with its mirror images.

    Opposite sides are then images of each other. The images of Voronoi cells are the Voronoi cells
    of the images of their points, so a CVT gives a periodic CVT.
    """
    low, high = box.centre + box.size * np.array([box.corners.min(axis=0), box.corners.max(axis=0)])
    if abs(box.volume / np.prod(high - low) - 1) > 1e-9:
        raise MeshError("a periodic mesh in space needs a box as its domain")
    halved = ["xyz".index(name) for name in axes]
    size = high - low
    size[halved] /= 2
    part = fill(cuboid(size, low), max(1, round(cells / 2 ** len(halved))))

    x = part.vertices
    faces = part.faces
    sides = part.cells
    named = dict(part.boundaries)
    for axis in halved:
        image = x.copy()
        image[:, axis] = low[axis] + high[axis] - x[:, axis]
        lower, upper = SIDES[2 * axis : 2 * axis + 2]
        of_image = len(x) + np.arange(len(x))
        on_mirror = faces.take(named[upper]).values
        of_image[on_mirror] = on_mirror
        opposite = len(faces) + named[lower]
        named = {name: np.append(own, len(faces) + own) for name, own in named.items()}
        named |= {lower: opposite - len(faces), upper: opposite}
        sides = Ragged.join([sides, sides.holding(len(faces) + sides.values)])
        faces = Ragged.join([faces, faces.holding(of_image[faces.values])])
        x = np.vstack([x, image])

    names = dict(zip(map(tuple, box.normals.round(9)), box.names, strict=True))
    normals = np.eye(3).repeat(2, axis=0) * np.tile([-1, 1], 3)[:, None]
    boundaries: dict[str, list[int]] = {}
    for side, normal in zip(SIDES, normals, strict=True):
        boundaries.setdefault(names[tuple(normal)], []).extend(named[side].tolist())
    return Mesh(x, faces, sides, boundaries, rounding=0, periodic=axes)
