"""The weights of the error estimate."""

from collections.abc import Iterator
from itertools import cycle, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import vem
from meshgen.generators.families import FAMILIES
from meshgen.tools.arrays import Array
from vem.estimate import weights as shipped
from vem.estimate.jumps import jumps
from vem.estimate.residuals import Solved, inside
from vem.estimate.weights import Weights
from vem.problem.assignment import assign, faces_of
from vem.spaces import named_space

from ...claims.estimates import RESOLVED
from ...tasks.case import Row
from .layout import scatter, section
from .problems import CASES, CELLS, Case, mesh_of, problem_of

# The spaces and stabilisations that each table of weights serves.
TABLES: dict[str, list[tuple[str, float | str]]] = {
    "H2": [("c1", 1), ("c1", "fitted")],
    "H1": [("c0-condensed", 1), ("c0-condensed", "fitted"), ("c1", "fitted")],
    "H1_STIFF": [("c1", 1)],
}
START = Weights(0.1, 0.001, 0.3, 0.02)  # of the least squares
LEAST = 1e-6  # a weight that the fit drives below this is zero


class Group(NamedTuple):
    """Orders of one table that are fitted together. Terms that are not named get no weight."""

    dimension: int
    table: str
    orders: tuple[int, ...]
    own: tuple[str, ...] = ()  # the terms that have a weight for each order
    shared: tuple[str, ...] = ()  # and those with one for all
    is_held: bool = False  # at its released values, so that the numbers of released programs stay


GROUPS = [
    Group(3, "H2", (2, 3, 4), own=Weights._fields, is_held=True),
    Group(3, "H2", (5, 6), shared=("on_faces", "residual", "stabilisation")),
    Group(3, "H1", (2, 3, 4), own=Weights._fields, is_held=True),
    Group(3, "H1", (5, 6), shared=("on_faces", "residual", "stabilisation")),
    Group(3, "H1_STIFF", (2, 3, 4, 5, 6), own=("residual", "stabilisation")),
    *(
        Group(2, table, (2, 3, 4, 5, 6), own=("on_faces", "residual", "stabilisation"))
        for table in TABLES
    ),
]


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    for dimension in CASES:
        yield from in_dimension(dimension, purpose, quick)


def in_dimension(d: int, purpose: str, quick: bool) -> Iterator[Row]:
    """For each solve, its true error and the sums of the estimate's terms."""
    for order, table in product([2] if quick else CELLS[d], TABLES):
        rng = np.random.default_rng(order)
        for family, cells, case in _trials(d, purpose, order, quick):
            kind, stabilisation = TABLES[table][rng.integers(len(TABLES[table]))]
            mesh = mesh_of(case, purpose, family, cells)
            space = named_space(mesh, kind, order=order, stabilisation=stabilisation)
            u = vem.solve(problem_of(case, order, table == "H2"), space, "direct", check=False)
            labels: Row = {"table": table, "dimension": d, "order": order}
            labels |= {"family": family, "cells": cells}
            labels |= {"space": kind, "stabilised by": stabilisation, "u": case.u}
            yield labels | {"error": u.errors()[table[:2]]} | terms_of(u)


def _trials(d: int, purpose: str, order: int, quick: bool) -> Iterator[tuple[str, int, Case]]:
    """Each case runs at each size on a grid, and on another family: in the plane, on all."""
    others = cycle(family for family in FAMILIES[d] if family != "structured")
    for case, cells in product(CASES[d][purpose], CELLS[d][order][: 1 if quick else None]):
        yield "structured", cells, case
        for _ in range(0 if quick else 1 if d == 3 else 3):
            yield next(others), cells, case


def terms_of(u: vem.Solution) -> Row:
    """The sum over the cells of each term before its weight, over the squared seminorm of Πu."""
    assert u.problem
    solved = Solved.of(u._pieces, u.problem)
    (cells,) = inside([solved])
    skipped = faces_of(assign(u.problem, u.space.mesh))
    between = jumps(u.space, cells.p, solved.unit, solved.problem, skipped)
    has_papers = u.space.stabilisation != "fitted"
    terms = {
        "on_faces": between.on_faces,
        "across_faces": between.across_faces,
        "residual": cells.residual,
        "stabilisation": has_papers * cells.stabilising / cells.leading,
        "roughness": cells.roughness * cells.norm,
        "energy": cells.energy / cells.leading,
    }
    sums = {name: float(term.sum() / cells.norm.sum()) for name, term in terms.items()}
    return sums | {"homogeneous": u.problem.homogeneous}


def estimates(rows: pd.DataFrame, weights: dict[int, Weights]) -> Array:
    """What the library would estimate for these solves, with these `weights` by the order."""
    terms = rows[[*Weights._fields]].to_numpy() * [weights[order] for order in rows.order]
    of_mesh = terms[:, :3].sum(axis=1) + rows.roughness
    squares = of_mesh + terms[:, 3]
    excess = (rows.stabilisation - of_mesh).clip(0) / (rows.energy.clip(1) + rows.stabilisation)
    return np.sqrt((squares + rows.homogeneous * excess**2) / (1 + squares)).to_numpy()


def fit(rows: pd.DataFrame, group: Group) -> dict[int, Weights]:
    """The weights, to two digits, with the least squares of log(estimate / error)."""
    unknowns: list[tuple[str, tuple[int, ...]]]  # a term, and the orders that share its weight
    unknowns = [(term, (order,)) for term in group.own for order in group.orders]
    unknowns += [(term, group.orders) for term in group.shared]

    def by_order(values: Array) -> dict[int, Weights]:
        weights = dict.fromkeys(group.orders, Weights())
        for (term, orders), value in zip(unknowns, values, strict=True):
            weights |= {order: weights[order]._replace(**{term: value}) for order in orders}
        return weights

    def misses(logarithms: Array) -> Array:
        return np.log(estimates(rows, by_order(np.exp(logarithms))) / rows.error)

    start = np.log([getattr(START, term) for term, _ in unknowns])
    best = np.exp(least_squares(misses, start, bounds=(np.log(LEAST / 2), np.inf)).x)
    return by_order(np.array([float(f"{value:.2g}") * (value > LEAST) for value in best]))


def listed(weights: dict[int, Weights]) -> str:
    return "; ".join(
        f"{order}: " + ", ".join(f"{value:g}" for value in row) for order, row in weights.items()
    )


def shipped_for(group: Group) -> dict[int, Weights]:
    return {order: getattr(shipped, group.table)[group.dimension][order] for order in group.orders}


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = f"""
        The weights of an order are those of the jumps on the faces, the jumps across them, the
        residual and the stabilisation. A fit makes log(estimate / error) least in the mean square,
        over the solves with an error up to {100 * RESOLVED:g} %. The last columns give that root
        mean square, and the range of estimate / error. *Free* is a fit of all four weights at each
        order. *Held* weights keep their released values. The other shipped weights are the *fit*.
    """
    rows = []
    for group in GROUPS:
        chosen = f"table == '{group.table}' and order in {[*group.orders]} and error <= {RESOLVED}"
        chosen += f" and dimension == {group.dimension}"
        tuned = tuning.query(chosen)
        checked = check.query(chosen)
        group = group._replace(orders=tuple(sorted(set(tuned.order))))  # the quick size has few
        if not group.orders:
            continue
        candidates = {"held" if group.is_held else "shipped": shipped_for(group)}
        if not group.is_held:
            candidates["fit"] = fit(tuned, group)
        candidates["free"] = fit(tuned, group._replace(own=Weights._fields, shared=()))
        rows += [
            {
                "dimension": group.dimension,
                "table": group.table,
                "weights": name,
                "by the order": listed(weights),
                "solves": f"{len(tuned)} + {len(checked)}",
                "tuning": scatter(estimates(tuned, weights) / tuned.error),
                "check": scatter(estimates(checked, weights) / checked.error),
            }
            for name, weights in candidates.items()
        ]
    return section("The weights of the estimate", text, rows)
