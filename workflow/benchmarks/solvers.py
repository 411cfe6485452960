"""The solvers on many meshes: how many steps CG takes, and how well `auto` chooses."""

from collections.abc import Iterator
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

import meshgen
import vem
from meshgen import Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.parallel import serial_blas
from vem.solvers.cg import conjugate_gradients
from vem.solvers.linear import solve_system
from vem.solvers.methods import MOST_STEPS
from vem.solvers.preconditioner.multilevel import preconditioner

from ..warm import warm_up

Case = tuple[str, vem.Problem, Mesh, int]  # with its name and order

CUBE = vem.Problem(1)
PLATE = vem.Problem(1, boundary=[vem.Condition("free", ["zmin", "zmax"]), vem.Condition("clamped")])
BAR = vem.Problem(1, boundary=[vem.Condition("clamped", "xmin"), vem.Condition("free")])
# The larger mesh of each family has ten times the cells.
PAIRS = {
    "structured": (512, 4913),
    "tetra": (1500, 15000),
    "cvt": (200, 2000),
    "random": (200, 2000),
}


def prepare() -> None:
    """Before a contestant is timed."""
    warm_up()


@cache
def _cube(family: str, cells: int) -> Mesh:
    return meshgen.generate(family, "cube", cells)


def _moved(mesh: Mesh, vertices: Array) -> Mesh:
    return Mesh(vertices, mesh.faces, mesh.cells, mesh.boundaries)


def _flattened(family: str, cells: int) -> Mesh:
    mesh = _cube(family, cells)
    return _moved(mesh, mesh.vertices * [1, 1, 0.01])


def _graded(n: int) -> Mesh:
    """Along each axis, the last cell is a hundred times as long as the first."""
    mesh = _cube("structured", n**3)
    ratio = 100 ** (n / (n - 1))
    return _moved(mesh, (ratio**mesh.vertices - 1) / (ratio - 1))


def _grid(divisions: tuple[int, int, int], size: tuple[float, float, float]) -> Mesh:
    names = [axis + end for end in ("max", "min") for axis in "xyz"]
    box = meshgen.Domain(np.vstack([np.eye(3), -np.eye(3)]), [*divisions, 0, 0, 0], names)
    mesh = meshgen.structured(box, int(np.prod(divisions)))
    return _moved(mesh, mesh.vertices / divisions * size)


def _inclusion(x: Array, y: Array, z: Array) -> Array:
    return np.where(np.abs(np.array([x, y, z]) - 0.5).max(axis=0) < 0.25, 1e6, 1)


def _hard_cases() -> Iterator[Case]:
    stiff_core = vem.Problem(1, c1=_inclusion)
    for order, sizes in (2, (1728, 6000, 500)), (3, (512, 1500, 125)):
        for family, cells in zip(("structured", "tetra", "cvt"), sizes, strict=True):
            yield f"{family} {cells}, flattened", PLATE, _flattened(family, cells), order
            yield f"{family} {cells}, jump", stiff_core, _cube(family, cells), order
        yield f"structured {sizes[0]}, graded", CUBE, _graded(round(sizes[0] ** (1 / 3))), order


def _steps(problem: vem.Problem, mesh: Mesh, order: int, stabilisation: float | str) -> int:
    """By CG's own residual, since on flat cells rounding alone holds the true one above 1e-8."""
    system = vem.assemble(problem, vem.C1Space(mesh, order, stabilisation=stabilisation))
    b = system.rhs / np.linalg.norm(system.rhs)
    with serial_blas():
        inverse = preconditioner(system)
        return conjugate_gradients(system.matrix.matvec, inverse, b, 1e-8, MOST_STEPS)[1]


def steps() -> dict[str, Any]:
    """With the paper's stabilisation; the hard cases with the fitted one too."""
    families = [
        {"family": family, "order": order, "cells": [*sizes]}
        | {"steps": [_steps(CUBE, _cube(family, cells), order, 1) for cells in sizes]}
        for family, sizes in PAIRS.items()
        for order in (3, 4)
    ]
    counts = np.array([row["steps"] for row in families])
    hard: list[dict[str, Any]] = [
        {"mesh": name, "order": order}
        | {
            "paper's": _steps(problem, mesh, order, 1),
            "fitted": _steps(problem, mesh, order, "fitted"),
        }
        for name, problem, mesh, order in _hard_cases()
    ]
    return {
        "most": int(counts.max()),
        "growth": float((counts[:, 1] / counts[:, 0]).max()),
        "most_when_hard": max(row[key] for row in hard for key in ("paper's", "fitted")),
        "families": families,
        "hard": hard,
    }


def _choices() -> Iterator[Case]:
    """None of these is among the systems that the costs in `vem.solvers.choice` were fitted to."""
    by_order = {2: (2744, 12000, 200, 500), 3: (729, 3000, 60, 150), 4: (343, 1000, 30, 80)}
    for order, sizes in (by_order | {5: (125, 300, 12, 30), 6: (27, 100, 8, 12)}).items():
        for family, cells in zip(PAIRS, sizes, strict=True):
            yield f"{family} {cells}", CUBE, _cube(family, cells), order
    yield "plate 16 × 16 × 1, 0.01 thick", PLATE, _grid((16, 16, 1), (1, 1, 0.01)), 3
    yield "plate 40 × 40 × 3", PLATE, _grid((40, 40, 3), (1, 1, 0.05)), 2
    yield "bar 300 × 2 × 2", BAR, _grid((300, 2, 2), (300, 1, 1)), 2
    yield "cvt 500, flattened", PLATE, _flattened("cvt", 500), 2
    yield "structured 1728, graded", CUBE, _graded(12), 2


def auto() -> dict[str, Any]:
    """The solve alone, with the fitted stabilisation and the default tolerance."""
    rows: list[dict[str, Any]] = []
    for name, problem, mesh, order in _choices():
        system = vem.assemble(problem, vem.C1Space(mesh, order, stabilisation="fitted"))
        times: dict[str, list[float]] = {"cg": [], "direct": [], "auto": []}
        for solver in [*times] * 2:
            start = perf_counter()
            iterations = solve_system(system, solver).iterations
            times[solver].append(perf_counter() - start)
        least = {solver: min(seconds) for solver, seconds in times.items()}
        loss = least["auto"] / min(least["cg"], least["direct"])
        took = "cg" if iterations else "direct"
        rows.append({"mesh": name, "order": order, **least, "takes": took, "over the better": loss})
    return {"worst": max(row["over the better"] for row in rows), "rows": rows}
