"""Solve the cases of some seeds as a user would, and note the errors and the notices."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

import vem

from ... import job, tables
from ...tasks.case import Row
from . import PLANE, boxes, plates
from .case import Case

PLATES = {3: 0.2, 2: 0.4}  # of the cases, by the dimension
# A count that divides a multiple eigenvalue, and facets that are said to cost less than 1 %
NO_DOUBT = r"multiplicity|facets .* by about 0\.\d+%"


def draw(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    d = 2 if seed >= PLANE else 3
    return plates.draw(rng, d) if rng.random() < PLATES[d] else boxes.draw(rng, d)


def measure(case: Case) -> Row:
    """The error is the largest at any point over the largest |u|, or that of any eigenvalue."""
    space = case.space
    row: Row = {**case.labels, "space": "c1" if space.smooth else "c0", "order": space.order}
    row |= {"stabilisation": "fitted" if space.stabilisation == "fitted" else "paper"}
    row |= {"dofs": space.dofs}
    try:
        with _logged() as notices:
            error, estimate = _errors(case)
    except (vem.SolverError, vem.InputError) as refusal:
        return row | {"error": None, "estimate": None, "notices": "", "refusal": str(refusal)}
    doubts = " | ".join(notice for notice in notices if not re.search(NO_DOUBT, notice))
    return row | {"error": error, "estimate": estimate, "notices": doubts, "refusal": ""}


def _errors(case: Case) -> tuple[float, float]:
    """The true one, and the estimate."""
    if case.points is None:
        modes = vem.modes(case.problem, case.space, len(case.values))
        return np.abs(modes.eigenvalues / case.values - 1).max(), modes.estimates().max()
    u = vem.solve(case.problem, case.space)
    errors = np.abs(u.evaluate(case.points) - case.values)
    return errors.max() / np.abs(case.values).max(), u.estimate().error


@contextmanager
def _logged() -> Iterator[list[str]]:
    """All that the library would tell its user within the block."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    logging.getLogger("vem").addFilter(keep)
    try:
        yield messages
    finally:
        logging.getLogger("vem").removeFilter(keep)


def main(seeds: list[int], output: str) -> None:
    rows = [{"seed": seed, **measure(draw(seed))} for seed in seeds]
    job.write(output, tables.csv(pd.DataFrame(rows)))


if __name__ == "__main__":
    job.start(main)
