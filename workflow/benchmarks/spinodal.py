"""From noise until the phases have formed, on the mesh that is named. With none, on a tiny one.

This script runs under earlier releases too, so it imports nothing else of the workflow.
"""

import json
import resource
import sys
from time import perf_counter

import meshgen
import vem


def run(mesh: meshgen.Mesh, solver: str) -> dict[str, float]:
    start = perf_counter()
    space = vem.C1Space(mesh, stabilisation="fitted")
    problem = vem.CahnHilliard(kappa=4e-4, noise=0.1)
    found = vem.evolve(problem, space, 0.02, tol=1e-3, solver=solver, check=False)
    seconds = perf_counter() - start
    return {"seconds": seconds, "steps": found.statistics["steps"], "F": found.free_energy[-1]}


if __name__ == "__main__":
    run(meshgen.generate("cvt", "cube", 30), "cg")  # which loads the kernels
    if len(sys.argv) > 1:
        result = run(meshgen.read(sys.argv[1]), "auto")
        unit = 2**20 if sys.platform == "darwin" else 2**10
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
        print(json.dumps(result | {"peak": peak}))
