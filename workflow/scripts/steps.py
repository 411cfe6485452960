"""The rows of the task adapt: one for each step."""

from typing import Any

import meshgen
import vem
from meshgen.tools.compiled import clock
from vem.spaces import Space

Row = dict[str, Any]

UNREACHED = 1e-9  # a tolerance, so that max_dofs ends the curve


def estimated_row(u: vem.Solution, known: Row | None) -> Row:
    """Its summary, its estimate, and its error at a point where it is `known`."""
    row: Row = {**u.summary(estimate=False), "estimate": u.estimate().error}
    if known:
        value = float(u.evaluate(known["at"]))
        row |= {"u": value, "point_error": abs(value / known["u"] - 1)}
    return row


def adaptive(
    problem: vem.Problem, space: Space, max_dofs: int, known: Row | None, solver: str, rtol: float
) -> list[Row]:
    """`seconds` is the time up to the end of a step, without that of measuring the errors."""
    rows: list[Row] = []
    start = clock()

    def record(u: vem.Solution) -> None:
        nonlocal start
        u.estimate()
        now = clock()
        step = {"refinement": "adaptive", "level": len(rows) + 1, "seconds": now - start}
        rows.append(step | estimated_row(u, known))
        start += clock() - now

    try:
        vem.adapt(problem, space, UNREACHED, max_dofs, solver, rtol, check=False, each=record)
    except vem.ToleranceError as error:
        if "max_dofs" not in str(error):  # a curve that ends early must not pass for a whole one
            raise
    return rows


def even(
    problem: vem.Problem, space: Space, halvings: int, known: Row | None, solver: str, rtol: float
) -> list[Row]:
    """On the mesh of `space`, and then with all its cells halved in width again and again."""
    rows = []
    for level in range(1, halvings + 2):
        u = vem.solve(problem, space, solver, rtol, check=False)
        rows.append({"refinement": "even", "level": level, **estimated_row(u, known)})
        if level <= halvings:
            space = space.on(meshgen.refine(space.mesh, cuts=3))
    return rows
