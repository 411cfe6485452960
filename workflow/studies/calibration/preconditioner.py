"""What the preconditioner's constants for order 2 rest on: python -m workflow.benchmarks.tuning.

For values on both sides of each, it prints CG's steps and the seconds of a solve on one thread.
"""

import os
from collections.abc import Sequence
from types import ModuleType
from unittest.mock import patch

import meshgen
import vem
from vem.solvers.preconditioner import multilevel, smoother
from vem.spaces import Space

from ...warm import warm_up

PLATE = vem.Problem.from_solution("sin(pi*x*y*z)", c3=1)
MEMBRANE = vem.Problem.from_solution("sin(2*x*y)*cos(z)", c1=0, c2=1, c3=1)
ROUNDS = 3  # the values take turns, since a machine's speed drifts. The least time counts


def compare(
    case: str,
    problem: vem.Problem,
    space: Space,
    module: ModuleType,
    name: str,
    values: Sequence[float],
) -> None:
    """Solve with each of the `values` for the module's constant of that `name`."""
    runs: list[list[dict[str, float]]] = [[] for _ in values]
    for _ in range(ROUNDS):
        for value, found in zip(values, runs, strict=True):
            with patch.object(module, name, value):
                found.append(vem.solve(problem, space, "cg", 1e-9, check=False).statistics)
    for value, found in zip(values, runs, strict=True):
        seconds = min(run["t_solve"] for run in found)
        print(f"{case}, {name} = {value}: {found[0]['iterations']} steps, {seconds:.1f} s")


def aggregates(mesh: meshgen.Mesh) -> None:
    sizes = [150, 250, 400]
    compare("C¹ plate", PLATE, vem.C1Space(mesh), multilevel, "AGGREGATE", sizes)
    compare("C¹ membrane", MEMBRANE, vem.C1Space(mesh), multilevel, "AGGREGATE", sizes)
    compare("C⁰ membrane", MEMBRANE, vem.C0Space(mesh), multilevel, "AGGREGATE", sizes)


def loose_gradients(mesh: meshgen.Mesh) -> None:
    space = vem.C1Space(mesh, h_nu="min-edge")
    compare("min-edge", PLATE, space, smoother, "LOOSE", [0, 0.015, 0.03, 0.06])
    compare("min-edge", PLATE, space, smoother, "LOOSE_CLUSTER", [12, 24, 48])


def main() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    warm_up()
    mesh = meshgen.generate("random", "octahedron", 6000, seed=1)
    aggregates(mesh)
    loose_gradients(mesh)


if __name__ == "__main__":
    main()
