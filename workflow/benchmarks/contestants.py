"""One measurement in a process of its own: python -m workflow.benchmarks.contestants JSON."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import meshgen
import vem
from meshgen.generators.voronoi import centroids
from meshgen.tools import parallel
from vem.spaces.quadrature import cell_rule

from .. import job, machine
from ..warm import warm_up
from . import phases, race, solvers

Result = dict[str, Any]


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
    found = vem.solve(_example(1), space, solver, 1e-9).statistics
    total = found["t_assembly"] + found["t_solve"]
    return {**found, "seconds": found["t_solve"], "total": total, "dofs": space.dofs}


def stabilised(mesh: str, stabilisation: float | str) -> Result:
    """As `solve` with CG, and then the estimate."""
    space = vem.C1Space(meshgen.read(mesh), stabilisation=stabilisation)
    solution = vem.solve(_example(1), space, "cg", 1e-9)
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
    found = vem.solve(_example(1), space).statistics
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


def sines() -> Result:
    """What threads can gain on this machine: calls that share nothing and hold no lock.

    Each round is about as long as a product with the operator of 8000 cells.
    """
    pairs = [(np.linspace(0, 1, 2**20), np.empty(2**20)) for _ in range(2)]
    start = perf_counter()
    for _ in range(100):
        list(parallel.each(lambda pair: np.sin(*pair), pairs))
    return {"seconds": perf_counter() - start}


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


def c0_errors(mesh: str) -> Result:
    from .polydim import Peer

    loaded = meshgen.read(mesh)
    problem = _example(3)
    ours = vem.solve(problem, vem.C0Space(loaded)).errors()
    return {"h": loaded.h, "ours": ours, "polydim": Peer(loaded).errors(problem)}


def _seconds(*arguments: str, **environment: str) -> float:
    """Of a Python command, on all cores."""
    unlimited = {k: v for k, v in os.environ.items() if not k.endswith("_THREADS")}
    start = perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, check=True, env=unlimited | environment, stdout=sys.stderr)
    return perf_counter() - start


def paper(cores: int, target: str) -> Result:
    """A target from nothing, with no compiled code at hand. Its folder stays, for its logs."""
    snakefile = Path(__file__).parents[2] / "Snakefile"
    folder = Path("results/benchmarks", target)
    shutil.rmtree(folder, ignore_errors=True)
    options = [target, f"--snakefile={snakefile}", f"--directory={folder}", f"--cores={cores}"]
    with tempfile.TemporaryDirectory() as cache:
        return {"seconds": _seconds("-m", "snakemake", *options, NUMBA_CACHE_DIR=cache)}


def start_up(mesh: str) -> Result:
    """Whole commands on a tiny mesh. The first solve compiles, and the second loads."""
    solving = ["-m", "vem", "solve", mesh, "--f=1"]
    commands = {
        "first": solving,
        "imports": ["-c", "import numpy, scipy.sparse"],
        "help": ["-m", "vem", "--help"],
        "info": ["-m", "vem", "info", mesh],
        "second": solving,
    }
    with tempfile.TemporaryDirectory() as cache:
        return {name: _seconds(*words, NUMBA_CACHE_DIR=cache) for name, words in commands.items()}


def main(name: str, **arguments: Any) -> None:
    contestants: list[Any] = [sines, cvt, lloyd_steps, polydim_cvt, c0_errors, paper, start_up]
    solving: list[Any] = [assembly, solve, stabilised, modes, race.race, race.same_mesh]
    solving += [refinement, solvers.steps, solvers.auto]
    solving += [phases.pfhub, phases.fipy, phases.spinodal, phases.edge]
    measure = {f.__name__: f for f in [*contestants, *solving]}[name]
    if measure in solving:
        warm_up()
    result = measure(**arguments)
    print(json.dumps(result | {"MB": machine.peak_memory()}))


if __name__ == "__main__":
    job.start(main)
