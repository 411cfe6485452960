"""Meshes of the unit cube in six families, and plates from plane triangles."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import Delaunay

import meshgen
from meshgen import Mesh
from meshgen.tools.arrays import Array

from ...tasks.case import moved

LAYERED = (
    "boxes",
    "triangular prisms",
    "polygonal prisms",
)  # with any count of cells along each axis
FAMILIES = *LAYERED, "tetra", "cvt", "random"
SIDES = [(f"{axis}min", f"{axis}max") for axis in "xyz"]


def unit_cube(family: str, counts: Sequence[int], grading: Array, rng: np.random.Generator) -> Mesh:
    """About `counts` cells along the axes. Along each, the last is `grading` times the first."""
    cube = meshgen.unit_cube()
    seed = int(rng.integers(2**31))
    cells = int(np.prod(counts))
    if family == "cvt":
        return meshgen.cvt(cube, cells, seed)
    if family == "random":
        return meshgen.voronoi(cube, _graded(rng.random((cells, 3)), grading))
    if family == "tetra":
        even = meshgen.tetra(cube, 6 * cells, seed)
        return Mesh(_graded(even.vertices, grading), even.faces, even.cells, even.boundaries)
    if family == "boxes":
        return meshgen.box(
            (1, 1, 1), counts, grading=np.where(np.array(counts) > 1, grading, 1).tolist()
        )

    nx, ny, nz = counts
    if family == "triangular prisms":
        nodes = np.indices((nx + 1, ny + 1)).reshape(2, -1).T.astype(float)
        is_inner = (nodes > 0) & (nodes < (nx, ny))
        nodes += is_inner * rng.uniform(-0.25, 0.25, nodes.shape)
        heights = _graded(np.linspace(0, 1, nz + 1), grading[2])
        return extruded(_graded(nodes / (nx, ny), grading[:2]), Delaunay(nodes).simplices, heights)

    # Seeds in layers have prisms for their cells. They are round before the box is made a cube.
    seeds = np.indices(counts).transpose(1, 2, 3, 0) + 0.5
    seeds[..., :2] += rng.uniform(-0.35, 0.35, (nx, ny, 1, 2))
    seeds = _graded(seeds.reshape(-1, 3) / counts, grading) * counts
    return moved(meshgen.voronoi(meshgen.cuboid(counts), seeds), 1 / np.array(counts))


def _graded(x: Array, ratio: Array | float) -> Array:
    """A map of [0, 1] whose slope at 1 is `ratio` times that at 0."""
    rate = np.where(np.equal(ratio, 1), 1e-9, np.log(ratio))
    return np.expm1(rate * x) / np.expm1(rate)


def extruded(nodes: Array, polygons: Array, heights: Array) -> Mesh:
    """Prisms over the `polygons` of `nodes` (n, 2). The sides of their bounding box are named."""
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
        for axis, names in enumerate(SIDES)
        for name, sign in zip(names, (-1, 1), strict=True)
        if (is_side := sign * normals[:, axis] > 1 - 1e-9).any()
    }
    return Mesh(mesh.vertices, mesh.faces, mesh.cells, named)
