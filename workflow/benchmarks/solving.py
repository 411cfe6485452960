"""Assembly, solves, modes and refinement on Examples 1 and 3."""

from time import perf_counter
from typing import Any

import numpy as np

import meshgen
import vem

from ..warm import warm_up

Result = dict[str, Any]


def prepare() -> None:
    """Before a contestant is timed."""
    warm_up()


def _example(number: int) -> vem.Problem:
    if number == 1:
        return vem.Problem.from_solution("sin(pi*x*y*z)", c3=1)
    return vem.Problem.from_solution("sin(2*x*y)*cos(z)", c1=0, c2=1, c3=1)


def assembly(mesh: str, who: str) -> Result:
    """Geometry, projectors, operator and load. Reading the mesh is not counted."""
    loaded = meshgen.read(mesh)
    problem = _example(1 if who == "c1" else 3)
    if who == "polydim":
        from .polydim import Peer

        cells = Peer(loaded).cells(problem)
        start = perf_counter()
        for _ in cells:
            pass
    else:
        start = perf_counter()
        vem.assemble(problem, (vem.C1Space if who == "c1" else vem.C0Space)(loaded))
    return {"seconds": perf_counter() - start}


def solve(mesh: str, solver: str) -> Result:
    """Example 1 to a residual of 1e-9. `seconds` is the solve alone; `total` adds assembly."""
    space = vem.C1Space(meshgen.read(mesh))
    if solver == "pyamg":
        return _pyamg(vem.assemble(_example(1), space))
    found = vem.solve(_example(1), space, solver, 1e-9, check=False).statistics
    total = found["t_assembly"] + found["t_solve"]
    return {**found, "seconds": found["t_solve"], "total": total, "dofs": space.dofs}


def stabilised(mesh: str, stabilisation: float | str) -> Result:
    """As `solve` with CG, and then the estimate."""
    space = vem.C1Space(meshgen.read(mesh), stabilisation=stabilisation)
    solution = vem.solve(_example(1), space, "cg", 1e-9, check=False)
    found = solution.statistics
    start = perf_counter()
    solution.estimate()
    total = found["t_assembly"] + found["t_solve"]
    return {**found, "t_estimate": perf_counter() - start, "total": total}


def refinement(mesh: str) -> Result:
    """Cutting every cell once, with the new mesh's checks, and then Example 1 on that mesh."""
    loaded = meshgen.read(mesh)
    meshgen.refine(loaded, [0])  # compiles
    start = perf_counter()
    space = vem.C1Space(meshgen.refine(loaded), stabilisation="fitted")
    seconds = perf_counter() - start
    found = vem.solve(_example(1), space, check=False).statistics
    return {"seconds": seconds, "total": found["t_assembly"] + found["t_solve"]}


def modes(mesh: str) -> Result:
    """Ten vibration modes of Example 1's operator, as `vem modes` finds them, less the notices."""
    space = vem.C1Space(meshgen.read(mesh), stabilisation="fitted")
    found = vem.modes(_example(1), space, 10, check=False).statistics
    return {**found, "total": found["t_assembly"] + found["t_solve"]}


def _pyamg(system: vem.System) -> Result:
    """Aggregation on 4 × 4 blocks with the quadratics as candidates. Forming the matrix is free.

    Two levels and plain aggregates take a third of the time of pyamg's deeper hierarchies.
    """
    import pyamg
    from scipy.sparse import bsr_matrix

    quadratics = "1 x y z x*x x*y x*z y*y y*z z*z".split()
    candidates = np.column_stack([vem.interpolate(p, system.space).x for p in quadratics])
    matrix = bsr_matrix(system.tosparse(), blocksize=(4, 4))
    b = system.rhs
    matrix.indices = matrix.indices.astype(np.int32)
    matrix.indptr = matrix.indptr.astype(np.int32)
    start = perf_counter()
    levels = pyamg.smoothed_aggregation_solver(
        matrix,
        system.basis.T @ candidates,
        smooth=None,
        improve_candidates=None,
        max_levels=2,
        coarse_solver="splu",
    )
    history: list[float] = []
    y = levels.solve(b, tol=1e-9, accel="cg", maxiter=1000, residuals=history)
    seconds = perf_counter() - start
    residual = np.linalg.norm(b - matrix @ y) / np.linalg.norm(b)
    if not residual <= 2e-9:
        raise vem.SolverError(f"pyamg reached only {residual:.1e}")
    return {"seconds": seconds, "iterations": len(history) - 1, "residual": residual}


def c0_errors(mesh: str) -> Result:
    from .polydim import Peer

    loaded = meshgen.read(mesh)
    problem = _example(3)
    ours = vem.solve(problem, vem.C0Space(loaded), check=False).errors()
    return {"h": loaded.h, "ours": ours, "polydim": Peer(loaded).errors(problem)}
