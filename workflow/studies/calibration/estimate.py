"""The weights of the error estimate."""

from collections.abc import Iterator
from itertools import cycle, product
from typing import Any

import vem
from vem.estimate.jumps import jumps
from vem.estimate.residuals import Solved, inside
from vem.problem.assignment import assign, faces_of
from vem.spaces import named_space

from .problems import CASES, CELLS, FAMILIES, mesh_of

Row = dict[str, Any]

# The spaces and stabilisations that each table of weights serves.
TABLES: dict[str, list[tuple[str, float | str]]] = {
    "H2": [("c1", 1), ("c1", "fitted")],
    "H1": [("c0-condensed", 1), ("c0-condensed", "fitted"), ("c1", "fitted")],
    "H1_STIFF": [("c1", 1)],
}


def measure(quick: bool) -> Iterator[Row]:
    """For each solve, its true error and the sums of the estimate's terms."""
    for purpose, order, table in product(CASES, [2] if quick else CELLS, TABLES):
        cases = cycle(CASES[purpose])
        sizes = CELLS[order][:1] if quick else CELLS[order]
        repeats = 1 if quick else {"H2": 2, "H1": 1, "H1_STIFF": 3}[table]
        for family, cells, variant, _ in product(FAMILIES, sizes, TABLES[table], range(repeats)):
            case = next(cases)
            kind, stabilisation = variant
            mesh = mesh_of(purpose, family, case.domain, cells)
            space = named_space(mesh, kind, order=order, stabilisation=stabilisation)
            u = vem.solve(case.problem(table == "H2"), space, "direct", check=False)
            labels = {"purpose": purpose, "table": table, "order": order, "family": family}
            labels |= {"cells": cells, "space": kind, "stabilisation": stabilisation, "u": case.u}
            yield labels | {"error": u.errors()[table[:2]]} | _terms(u)


def _terms(u: vem.Solution) -> Row:
    """The sum over the cells of each term before its weight, over the squared seminorm of Πu."""
    assert u.problem
    solved = Solved.of(u._pieces, u.problem)
    (cells,) = inside([solved])
    skipped = faces_of(assign(u.problem, u.space.mesh))
    between = jumps(u.space, cells.p, solved.problem.equation, skipped)
    has_papers = u.space.stabilisation != "fitted"
    terms = {
        "on_faces": between.on_faces,
        "across_faces": between.across_faces,
        "residual": cells.residual,
        "stabilising": has_papers * cells.stabilising / cells.leading,
        "roughness": cells.roughness * cells.norm,
    }
    return {name: float(term.sum() / cells.norm.sum()) for name, term in terms.items()}
