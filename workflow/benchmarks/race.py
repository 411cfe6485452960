"""The time to a given accuracy on the clamped cube, at each side's best."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations
from time import perf_counter
from typing import Any

import numpy as np

import meshgen
import vem
from vem.spaces import Element
from vem.spaces.numbering import CELL
from vem.spaces.space import ORDERS

from ..warm import warm_up
from .cube import Answer, Cells

# By Legendre–Galerkin. The deflection is u at the centre and ∫u, for f = 1.
EXACT = {"deflection": (8.4585482e-4, 1.5977668e-4), "eigenvalue": (2365.566557,)}
GOALS = {"1 %": 1e-2, "0.1 %": 1e-3}

Method = Callable[[Cells, str], Callable[[], Answer]]  # builds its own mesh, which is not timed


def prepare() -> None:
    """Before a contestant is timed."""
    warm_up()


def _generated(cells: int) -> Cells:
    mesh = meshgen.tetra(meshgen.unit_cube(), cells)
    return Cells(0, mesh.vertices, mesh.cell_vertices.values.reshape(-1, 4))


@cache
def _ladder(kind: str) -> list[Cells]:
    """The meshes that both sides may choose from: tetrahedra of our generator and of Netgen's."""
    if kind == "grids":
        return [Cells(n) for n in (1, 2, 3, 4, 5, 6, 8, 10, 12, 16)]
    from .ngsolve import netgen_tetrahedra

    ours = [_generated(cells) for cells in (12, 24, 50, 100, 160, 300, 500, 750, 1500, 3000)]
    return sorted([*ours, *map(netgen_tetrahedra, (1, 0.4, 0.25))], key=lambda cells: cells.size)


def _ours(cells: Cells, question: str, order: int) -> Callable[[], Answer]:
    if cells.n:
        mesh = meshgen.structured(meshgen.unit_cube(), cells.size)
    else:
        faces = [[*combinations(corners, 3)] for corners in cells.tetrahedra.tolist()]
        mesh = meshgen.Mesh.from_cells(cells.vertices, faces)

    def answer() -> Answer:
        space = vem.C1Space(mesh, order, stabilisation="fitted")
        if question == "eigenvalue":
            return (_lowest(space),)
        solution = vem.solve(vem.Problem(1), space, check=False)
        return float(solution.evaluate([0.5] * 3)), _integral(solution)

    return answer


def _lowest(space: vem.C1Space) -> float:
    try:
        return float(vem.modes(vem.Problem(), space, 1, check=False).eigenvalues[0])
    except meshgen.InputError:  # the clamp leaves the coarsest meshes no unknown
        return np.nan


def _integral(solution: vem.Solution) -> float:
    space = solution.space
    x = solution.x
    if space.counts[CELL]:  # the mean over each cell is a dof
        means = x[space.starts[CELL] :: space.counts[CELL]]
        return float(means @ space.mesh.geometry.cell_volumes)

    def over(e: Element) -> float:
        return float(np.vdot(np.vecmat(e.mass[:, 0], e.pi_zero), x[e.dofs]))

    return sum(space.map("Integral", over, 2 * space.order))


def _methods(who: str) -> Iterator[tuple[int, Method]]:
    """Each with its order, from the highest down."""
    if who == "ours":
        yield from ((order, partial(_ours, order=order)) for order in reversed(ORDERS))
        return
    from .ngsolve import interior_penalty

    for order in range(9, 2, -1):
        for fewer_points in True, False:
            yield order, partial(interior_penalty, order=order, fewer_points=fewer_points)


def _timed(method: Method, cells: Cells, question: str = "deflection") -> dict[str, float]:
    answer = method(cells, question)
    start = perf_counter()
    found = answer()
    seconds = perf_counter() - start
    error = np.abs(np.divide(found, EXACT[question]) - 1).max()
    return {"cells": cells.size, "seconds": seconds, "error": float(np.nan_to_num(error, nan=1))}


def race(who: str, kind: str, question: str = "deflection") -> dict[str, Any]:
    """Every order goes up the ladder, until the next mesh is too slow to win."""
    points: list[dict[str, float]] = []

    def best(goal: float) -> dict[str, float]:
        reached = [point for point in points if point["error"] <= goal]
        return min(reached, key=lambda point: point["seconds"], default={"seconds": np.inf})

    _timed([*_methods(who)][-1][1], _ladder(kind)[1], question)  # any code is slow at first
    for order, method in _methods(who):
        for cells in _ladder(kind):
            points.append({"order": order, **_timed(method, cells, question)})
            if points[-1]["seconds"] > 0.8 * best(min(GOALS.values()))["seconds"]:
                break
    winners = {name: best(goal) for name, goal in GOALS.items()}
    times = {name: point["seconds"] for name, point in winners.items()}
    return {**times, "winners": winners, "points": points}


def same_mesh(who: str) -> dict[str, float]:
    """Order 4 on 2000 tetrahedra."""
    method = [method for order, method in _methods(who) if order == 4][-1]
    _timed(method, _generated(12))
    return _timed(method, _generated(2000))
