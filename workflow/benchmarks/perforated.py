"""The first 20 frequencies of a clamped plate with five round holes, at each side's best."""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import meshgen
import vem
from meshgen.tools.arrays import Array

from .holes import COUNT, HOLES, OMEGAS, POISSON, SIZE, Method

GOAL = 1e-3  # for each frequency
LADDER = 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024  # cells, about
TRIES = 3  # of a run that reaches the goal, since it is short. The fastest counts


def _ours(cells: int, order: int, family: str) -> tuple[int, Callable[[], Array]]:
    outline = meshgen.rectangle(SIZE, holes=[meshgen.Circle((x, y), r) for x, y, r in HOLES])
    mesh = meshgen.generate(family, outline, cells)

    def solve() -> Array:
        plate = vem.Plate(
            stiffness=[[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]],
            density=1,
            boundary=[vem.Condition("clamped", "outline"), vem.Condition("free")],
            order=order,
        )
        return np.sqrt(vem.modes(plate, mesh, COUNT, rtol=1e-3, check=False).eigenvalues)

    return len(mesh.cells), solve


def _methods(who: str) -> Iterator[tuple[str, Method]]:
    """Each with its name, from the highest order down."""
    if who == "ours":
        for order in 6, 5, 4, 3:
            for family in "cvt", "structured":
                yield f"order {order} on {family} cells", partial(_ours, order=order, family=family)
    else:
        from .hhj import frequencies

        for order in 8, 7, 6, 5, 4, 3:
            yield f"order {order} on curved triangles", partial(frequencies, order=order)


def _timed(solve: Callable[[], Array]) -> dict[str, float]:
    start = perf_counter()
    omegas = solve()
    return {"seconds": perf_counter() - start, "error": float(np.abs(omegas / OMEGAS - 1).max())}


def race(who: str) -> dict[str, Any]:
    """Every method goes up the ladder, until it reaches the goal or is too slow to win."""
    methods = [*_methods(who)]
    for _, method in methods:
        _timed(method(LADDER[0])[1])  # any code is slow at first
    best: dict[str, Any] = {"seconds": np.inf}
    for name, method in methods:
        for size in LADDER:
            cells, solve = method(size)
            run = _timed(solve)
            if run["error"] <= GOAL:
                run = min(
                    [run, *(_timed(solve) for _ in range(TRIES - 1))], key=lambda r: r["seconds"]
                )
                best = min(
                    best, {"method": name, "cells": cells, **run}, key=lambda r: r["seconds"]
                )
            if run["error"] <= GOAL or run["seconds"] > 1.5 * best["seconds"]:
                break
    return best
