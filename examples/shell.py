"""Writes shell.vtu: Voronoi cells in one octant of the shell 1 < r < 3.

The seeds lie on spheres. Two layers on the same rays meet halfway, in faces that are tangent to a
sphere. So a layer in the hole and one outside shape the shell, and their own cells are dropped.
"""

import numpy as np
from scipy.cluster.vq import kmeans2

import meshgen

RAYS = 40  # the seeds of one layer
RADII = np.geomspace(1, 3, 7)  # between the layers
BULGE = 1 + 1 / (8 * RAYS)  # the mean radius of so many tangent faces, over their sphere's


def unit(x: np.ndarray) -> np.ndarray:
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def rays(rng: np.random.Generator) -> np.ndarray:
    """(RAYS, 3): directions that Lloyd's iteration has spread over the octant."""
    directions = unit(np.abs(rng.normal(size=(20_000, 3))))
    centroids, _ = kmeans2(directions, directions[:RAYS], iter=100)
    return unit(centroids)


def mirrored(seeds: np.ndarray, radius: float) -> np.ndarray:
    return 2 * radius / BULGE * unit(seeds) - seeds


rng = np.random.default_rng(0)
layers = [radius * rays(rng) for radius in (RADII[:-1] + RADII[1:]) / 2]
dropped = [mirrored(layers[0], RADII[0]), mirrored(layers[-1], RADII[-1])]
box = meshgen.voronoi(meshgen.cuboid((4, 4, 4)), np.vstack(layers + dropped))

cells = [[box.faces[face] for face in box.cells[cell]] for cell in range(RAYS * len(layers))]
shell = meshgen.Mesh.from_cells(box.vertices, cells)

faces = shell.boundary_faces
centres = shell.geometry.face_centroids[faces]
is_curved = centres.min(axis=1) > 1e-9
is_inner = np.linalg.norm(centres, axis=1) < RADII.mean()
names = {"hole": faces[is_curved & is_inner], "outside": faces[is_curved & ~is_inner]}
meshgen.write(meshgen.Mesh(shell.vertices, shell.faces, shell.cells, names), "shell.vtu")
