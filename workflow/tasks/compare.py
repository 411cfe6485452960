"""The task compare: each variant with the paper's stabilisation, and with the fitted one."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

import vem
from meshgen.tools.arrays import Array
from vem.analyses.static.solving import report_notices, solve_from

from .. import job
from .case import Case, Row, estimated_row, moved


def rows(
    case: Case, known: Row | None = None, thickness: Sequence[float] = (1,), solved: str = ""
) -> list[Row]:
    """Another run may have `solved` with the same stabilisation already: this is its record."""

    def compared(variant: Row, t: float) -> list[Row]:
        factors = np.append(np.ones(case.mesh.dimension - 1), t)
        given = case.space(variant, moved(case.mesh, factors))
        space = case.as_in_paper(given)
        if solved and space is given:
            row, x = _stored(solved, case.variants.index(variant))
            first = vem.Solution(space, x, None, row, case.problem)
        else:
            first = case.solve(space)
        fitted = space.stabilised("fitted")
        second = solve_from(first.x, case.problem, fitted, case.solver, case.rtol)
        if case.problem.exact is None and not known:  # then the table cannot show what is wrong
            report_notices(first)
            report_notices(second)
        point = known and known | {"at": [*known["at"][:-1], t * known["at"][-1]]}
        return [
            {"stabilisation": name, "thickness": t, **estimated_row(u, point)}
            for name, u in {"paper": first, "fitted": second}.items()
        ]

    return case.each_variant(lambda v: [row for t in thickness for row in compared(v, t)])


def _stored(path: str, number: int) -> tuple[Row, Array]:
    """The row and the dofs of one variant of another run."""
    with np.load(Path(path).with_suffix(".npz")) as dofs:
        return job.read(path)["rows"][number], dofs[f"arr_{number}"]
