"""The task adapt: a row for each step of the refinement."""

import meshgen
import vem
from meshgen.tools.compiled import clock
from vem.spaces import Space

from ...tasks.case import Case, Row, estimated_row

UNREACHED = 1e-9  # a tolerance, so that max_dofs ends the curve


def rows(case: Case, max_dofs: int, known: Row | None = None, even: int = 0) -> list[Row]:
    """With `even`, the mesh is also halved evenly so many times, for comparison."""

    def rows_of(variant: Row) -> list[Row]:
        found = _adaptive(case, case.space(variant), max_dofs, known)
        return found + (_even(case, case.space(variant), even, known) if even else [])

    return case.each_variant(rows_of)


def _adaptive(case: Case, space: Space, max_dofs: int, known: Row | None) -> list[Row]:
    """`seconds` is the time up to the end of a step, without that of measuring the errors."""
    found: list[Row] = []
    start = clock()

    def record(u: vem.Solution) -> None:
        nonlocal start
        u.estimate()
        now = clock()
        step = {"refinement": "adaptive", "level": len(found) + 1, "seconds": now - start}
        found.append(step | estimated_row(u, known))
        start += clock() - now

    try:
        vem.adapt(case.problem, space, UNREACHED, max_dofs, case.solver, case.rtol, False, record)
    except vem.ToleranceError as error:
        if not error.at_max_dofs:  # a curve that ends early must not pass for a whole one
            raise
    return found


def _even(case: Case, space: Space, halvings: int, known: Row | None) -> list[Row]:
    """On the mesh of `space`, and then with all its cells halved in width again and again."""
    found = []
    for level in range(1, halvings + 2):
        row = estimated_row(case.solve(space), known)
        found.append({"refinement": "even", "level": level, **row})
        if level <= halvings:
            space = space.on(meshgen.refine(space.mesh, cuts=space.mesh.dimension))
    return found
