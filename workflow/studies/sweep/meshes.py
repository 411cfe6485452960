"""Meshes of the unit cube and square in six families each, and plates from polygons."""

from collections.abc import Sequence
from math import factorial

import numpy as np
from scipy.spatial import Delaunay

import meshgen
from meshgen import Mesh
from meshgen.tools.arrays import Array

from ...tasks.case import moved

FAMILIES = {
    3: ("boxes", "triangular prisms", "polygonal prisms", "tetra", "cvt", "random"),
    2: ("boxes", "halved boxes", "rows of polygons", "triangle", "cvt", "random"),
}
LAYERED = *FAMILIES[3][:3], *FAMILIES[2][:3]  # with any count of cells along each axis
SIDES = [(f"{axis}min", f"{axis}max") for axis in "xyz"]


def unit_cube(family: str, counts: Sequence[int], grading: Array, rng: np.random.Generator) -> Mesh:
    """About `counts` cells along the axes. Along each, the last is `grading` times the first."""
    d = len(counts)
    cube = meshgen.unit_cube() if d == 3 else meshgen.rectangle((1, 1))
    seed = int(rng.integers(2**31))
    cells = int(np.prod(counts))
    if family == "cvt":
        return meshgen.cvt(cube, cells, seed)
    if family == "random":
        return meshgen.voronoi(cube, _graded(rng.random((cells, d)), grading))
    if family in ("tetra", "triangle"):
        even = meshgen.generate(family, cube, factorial(d) * cells, seed)
        return Mesh(_graded(even.vertices, grading), even.faces, even.cells, even.boundaries)
    if family == "boxes":
        return meshgen.box(
            d * [1], counts, grading=np.where(np.array(counts) > 1, grading, 1).tolist()
        )

    nx, ny, *layers = counts
    if family in ("triangular prisms", "halved boxes"):
        nodes = np.indices((nx + 1, ny + 1)).reshape(2, -1).T.astype(float)
        is_inner = (nodes > 0) & (nodes < (nx, ny))
        nodes += is_inner * rng.uniform(-0.25, 0.25, nodes.shape)
        heights = _graded(np.linspace(0, 1, layers[0] + 1), grading[2]) if layers else None
        return extruded(_graded(nodes / (nx, ny), grading[:2]), Delaunay(nodes).simplices, heights)

    # Seeds in layers have prisms for their cells. They are round before the box is made a cube.
    seeds = np.moveaxis(np.indices(counts), 0, -1) + 0.5
    seeds[..., :2] += rng.uniform(-0.35, 0.35, (nx, ny, *len(layers) * [1], 2))
    seeds = _graded(seeds.reshape(-1, d) / counts, grading) * counts
    block = meshgen.cuboid(counts) if layers else meshgen.rectangle(counts)
    return moved(meshgen.voronoi(block, seeds), 1 / np.array(counts))


def _graded(x: Array, ratio: Array | float) -> Array:
    """A map of [0, 1] whose slope at 1 is `ratio` times that at 0."""
    rate = np.where(np.equal(ratio, 1), 1e-9, np.log(ratio))
    return np.expm1(rate * x) / np.expm1(rate)


def extruded(nodes: Array, polygons: Array, heights: Array | None) -> Mesh:
    """Prisms over the `polygons` of `nodes` (n, 2), or with no `heights` the polygons themselves.

    The sides of their bounding box are named.
    """
    if heights is None:
        mesh = Mesh.from_cells(nodes, polygons.tolist())
    else:
        n = len(nodes)
        vertices = np.vstack([np.insert(nodes, 2, z, axis=1) for z in heights])
        cells = []
        for layer in range(len(heights) - 1):
            for base in polygons + n * layer:
                walls = [[a, b, b + n, a + n] for a, b in zip(base, np.roll(base, -1), strict=True)]
                cells.append([base, base + n, *walls])
        mesh = Mesh.from_cells(vertices, cells)

    outer = mesh.boundary_faces
    normals = mesh.geometry.face_normals[outer]
    named = {
        name: outer[is_side]
        for axis, names in enumerate(SIDES[: mesh.dimension])
        for name, sign in zip(names, (-1, 1), strict=True)
        if (is_side := sign * normals[:, axis] > 1 - 1e-9).any()
    }
    return Mesh(mesh.vertices, mesh.faces, mesh.cells, named)
