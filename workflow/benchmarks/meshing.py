"""Generating a centroidal Voronoi mesh."""

from time import perf_counter
from typing import Any

import numpy as np

import meshgen
from meshgen.generators.voronoi import centroids
from vem.spaces.quadrature import cell_rule

Result = dict[str, Any]


def _energy(mesh: meshgen.Mesh) -> float:
    """The sum over the cells of ∫ |x − centroid|²."""
    x, w = cell_rule(mesh, np.arange(len(mesh.cells)), 2)
    return float((w * ((x - mesh.geometry.cell_centroids[:, None]) ** 2).sum(axis=2)).sum())


def cvt(cells: int) -> Result:
    start = perf_counter()
    mesh = meshgen.cvt(meshgen.unit_cube(), cells)
    return {"seconds": perf_counter() - start, "energy": _energy(mesh)}


def lloyd_steps(cells: int, energy: float) -> Result:
    """The most plain Lloyd steps from our seeds, in fives, that stay above `energy`."""
    cube = meshgen.unit_cube()
    steps = 0
    seconds = 0.0
    seeds = cube.sample(cells, np.random.default_rng(0))
    while _energy(meshgen.voronoi(cube, seeds + cube.centre)) > energy:
        start = perf_counter()
        for _ in range(5):
            seeds = centroids(cube, seeds)
        steps = steps + 5
        seconds = seconds + perf_counter() - start
    return {"steps": steps - 5, "step_seconds": seconds / steps}


def polydim_cvt(cells: int, steps: int) -> Result:
    from .polydim import lloyd

    cube = meshgen.unit_cube()
    seconds, mesh = lloyd(cube.sample(cells, np.random.default_rng(0)) + cube.centre, steps)
    return {"seconds": seconds, "energy": _energy(mesh)}
