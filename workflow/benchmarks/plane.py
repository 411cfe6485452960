"""The plane: a million dofs, a mesh with holes, and the time to a given error in H²."""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import meshgen
import vem
from vem.spaces.space import ORDERS

from ..warm import warm_up
from .waves import EXACT, LOAD, Solve

Result = dict[str, Any]
Method = Callable[[int], Solve]  # on n × n squares or their halves. The mesh is not timed

GOAL = 1e-3  # the relative error in H²
LADDER = 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 32, 36, 40, 48, 56, 64, 80, 96
CENTRE = 0.00126531909  # of the clamped unit square under the load 1


def prepare() -> None:
    warm_up()
    for order in ORDERS:
        vem.solve(vem.Problem(1), vem.C1Space(meshgen.box((1, 1), (24, 24)), order), check=False)


def million(family: str, cells: int) -> Result:
    """The clamped square at order 3. The time is that of the space, the assembly and the solve."""
    mesh = meshgen.generate(family, "square", cells)
    start = perf_counter()
    u = vem.solve(vem.Problem(1), vem.C1Space(mesh, 3), check=False)
    seconds = perf_counter() - start
    return {
        "seconds": seconds,
        "dofs": u.space.dofs,
        "error": abs(u.evaluate([0.5] * 2) / CENTRE - 1),
    }


def cvt_with_holes() -> Result:
    """An L with three round holes and a square one."""
    holes: list[Any] = [meshgen.Circle(at, 0.2) for at in ((0.5, 0.5), (1.5, 0.5), (0.5, 1.5))]
    holes.append([(0.4, 0.9), (0.6, 0.9), (0.6, 1.1), (0.4, 1.1)])
    start = perf_counter()
    outline = meshgen.Outline([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)], holes)
    cells = len(meshgen.cvt(outline, 10_000).cells)
    return {"seconds": perf_counter() - start, "cells": cells}


def _ours(n: int, order: int, problem: vem.Problem) -> Solve:
    mesh = meshgen.box((1, 1), (n, n))

    def solve() -> Callable[[], float]:
        u = vem.solve(problem, vem.C1Space(mesh, order), check=False)
        return lambda: u.errors()["H2"] or 0

    return solve


def _methods(who: str) -> Iterator[tuple[str, Method]]:
    """Each with its name, from the highest order down."""
    if who == "ours":
        problem = vem.Problem(LOAD, exact=EXACT)
        for order in reversed(ORDERS):
            yield f"order {order} on squares", partial(_ours, order=order, problem=problem)
    elif who == "ngsolve":
        from .hhj import hybridised

        for order in 24, 20, 16, 14, 12, 10, 8, 7, 6, 5, 4:
            for cells in "squares", "triangles":
                method = partial(hybridised, order=order, squares=cells == "squares")
                yield f"order {order} on {cells}", method
    else:
        from .argyris import argyris

        yield "order 5 on triangles", argyris


def _timed(method: Method, n: int) -> dict[str, float]:
    solve = method(n)
    start = perf_counter()
    error = solve()
    seconds = perf_counter() - start
    return {"n": n, "seconds": seconds, "error": float(np.nan_to_num(error(), nan=1))}


def race(who: str) -> Result:
    """Every method goes up the ladder, until it reaches the goal or is too slow to win."""
    methods = [*_methods(who)]
    _timed(methods[-1][1], LADDER[0])  # any code is slow at first
    best: Result = {"seconds": np.inf}
    for name, method in methods:
        for n in LADDER:
            run = _timed(method, n)
            if run["error"] <= GOAL and run["seconds"] < best["seconds"]:
                best = {"method": name, **run}
            if run["error"] <= GOAL or run["seconds"] > best["seconds"]:
                break
    return best
