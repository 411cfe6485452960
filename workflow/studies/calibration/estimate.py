"""The weights of the error estimate."""

from collections.abc import Iterator
from itertools import cycle, product
from typing import Any

import numpy as np

import vem
from vem.estimate.jumps import jumps
from vem.estimate.residuals import Solved, inside
from vem.problem.assignment import assign, faces_of
from vem.spaces import named_space

from .problems import CASES, CELLS, FAMILIES, Case, mesh_of, problem_of

Row = dict[str, Any]

# The spaces and stabilisations that each table of weights serves.
TABLES: dict[str, list[tuple[str, float | str]]] = {
    "H2": [("c1", 1), ("c1", "fitted")],
    "H1": [("c0-condensed", 1), ("c0-condensed", "fitted"), ("c1", "fitted")],
    "H1_STIFF": [("c1", 1)],
}


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """For each solve, its true error and the sums of the estimate's terms."""
    for order, table in product([2] if quick else CELLS, TABLES):
        rng = np.random.default_rng(order)
        for family, cells, case in _trials(purpose, order, quick):
            kind, stabilisation = TABLES[table][rng.integers(len(TABLES[table]))]
            mesh = mesh_of(case, purpose, family, cells)
            space = named_space(mesh, kind, order=order, stabilisation=stabilisation)
            u = vem.solve(problem_of(case, order, table == "H2"), space, "direct", check=False)
            labels = {"table": table, "order": order, "family": family, "cells": cells}
            labels |= {"space": kind, "stabilisation": stabilisation, "u": case.u}
            yield labels | {"error": u.errors()[table[:2]]} | _terms(u)


def _trials(purpose: str, order: int, quick: bool) -> Iterator[tuple[str, int, Case]]:
    """Each case runs on cubes of both sizes, and on two of the other families."""
    others = cycle(FAMILIES[1:])
    for case, cells in product(CASES[purpose], CELLS[order][:1] if quick else CELLS[order]):
        yield "structured", cells, case
        if not quick:
            yield next(others), cells, case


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
        "energy": cells.energy / cells.leading,
    }
    sums = {name: float(term.sum() / cells.norm.sum()) for name, term in terms.items()}
    return sums | {"homogeneous": u.problem.homogeneous}
