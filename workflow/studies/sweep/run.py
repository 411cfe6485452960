"""Solve the cases of some seeds as a user would, and note the errors and the notices."""

import numpy as np
import pandas as pd

import vem

from ... import job, tables
from ...tasks.case import Row
from . import boxes, plates
from .case import Case

PLATES = 0.2  # of the cases


def draw(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    return plates.draw(rng) if rng.random() < PLATES else boxes.draw(rng)


def measure(case: Case) -> Row:
    """The error is the largest at any point over the largest |u|, or that of any eigenvalue."""
    space = case.space
    row: Row = {**case.labels, "space": "c1" if space.smooth else "c0", "order": space.order}
    row |= {"stabilisation": "fitted" if space.stabilisation == "fitted" else "paper"}
    row |= {"dofs": space.dofs}
    try:
        if case.points is None:
            modes = vem.modes(case.problem, space, len(case.values), check=False)
            error = np.abs(modes.eigenvalues / case.values - 1).max()
            estimate = modes.estimates().max()
            # That a count divides a multiple eigenvalue is no doubt about its value.
            notices = [notice for notice in modes.notices() if "multiplicity" not in notice]
        else:
            u = vem.solve(case.problem, space, check=False)
            error = np.abs(u.evaluate(case.points) - case.values).max() / np.abs(case.values).max()
            estimate = u.estimate().error
            notices = u.notices()
    except (vem.SolverError, vem.InputError) as refusal:
        return row | {"error": None, "estimate": None, "notices": "", "refusal": str(refusal)}
    return row | {
        "error": error,
        "estimate": estimate,
        "notices": " | ".join(notices),
        "refusal": "",
    }


def main(seeds: list[int], output: str) -> None:
    rows = [{"seed": seed, **measure(draw(seed))} for seed in seeds]
    job.write(output, tables.csv(pd.DataFrame(rows)))


if __name__ == "__main__":
    job.start(main)
