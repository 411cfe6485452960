"""--tol: run an analysis that refines its mesh, and tell of each step."""

import sys
from collections.abc import Callable
from typing import Any

from ..analyses.adaptive.loop import ToleranceError


def refined(
    run: Callable[..., Any], measure: Callable[[Any], tuple[Any, float]]
) -> tuple[Any, dict[str, Any], ToleranceError | None]:
    """The last result of `run(each=…)`, what is to be said of the steps, and any failure.

    `measure` gives the space and the estimate of a result.
    """
    steps: list[dict[str, float]] = []

    def report(found: Any) -> None:
        space, estimate = measure(found)
        cells = len(space.mesh.cells)
        steps.append({"cells": cells, "dofs": space.dofs, "estimate": estimate})
        line = f"step {len(steps):2}  cells {cells:7}  dofs {space.dofs:8}  estimate {estimate:.4g}"
        print(line, file=sys.stderr)

    try:
        last = run(each=report)
        failure = None
    except ToleranceError as error:
        last = error.solution
        failure = error
    return last, {"reached": failure is None, "steps": steps}, failure


def descended_as(problem: Any, found: Any) -> Any:
    """The `problem`, for the mesh of a solution or of `Fields` that were `found` for it."""
    return problem.descended(found._lineage) if found._lineage else problem
