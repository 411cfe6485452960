"""Solve some of the known plates with the defaults, and note each value beside the known one."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import meshgen
import vem

from ... import job, tables
from . import CELLS, KNOWN, SHARES, TOL
from .cases import Case, outline_of, plate_of

Row = dict[str, Any]

EXPRESSIONS = {"w": "u", "corner_force": "2*abs(Mxy)"}


def is_singular(case: Case) -> bool:
    """Whether it has a point load, or is a polygon: those have obtuse supported corners."""
    return "polygon" in case or "forces" in case.get("load", {})


def rows_of(known: Case, family: str, tol: float | None) -> Iterator[Row]:
    case = known["definition"]
    mesh = meshgen.generate(family, outline_of(case), CELLS)

    @cache
    def static() -> vem.Fields:
        plate = plate_of(case)
        return (
            vem.adapt(plate, mesh, tol, check=False) if tol else vem.solve(plate, mesh, check=False)
        )

    for result in known["results"]:
        quantity = result["quantity"]
        values = np.atleast_1d(result["value"])
        if quantity == "omega":
            rigid = 3 * _is_free(case)
            modes = vem.modes(plate_of(case), mesh, rigid + len(values), check=False, tol=tol)
            found = np.sqrt(modes.eigenvalues[len(modes.rigid) :])
            details = [f"mode {number}" for number in range(1, len(values) + 1)]
            last = modes[-1]
        elif quantity == "buckling":
            modes = vem.modes(plate_of(case, result["N"]), mesh, 1, "buckling", check=False)
            found = modes.eigenvalues
            details = [", ".join(f"{name} = {force}" for name, force in result["N"].items())]
            last = modes[-1]
        else:
            last = static()
            found = last.evaluate(EXPRESSIONS.get(quantity, quantity), [result["at"]])
            details = ["at ({:.3g}, {:.3g})".format(*result["at"])]
        for detail, value, ours in zip(details, values, found, strict=True):
            row = {"plate": known["name"], "quantity": quantity, "detail": detail, "known": value}
            yield row | {
                "tol": tol or 0,
                "family": family,
                "found": ours,
                "cells": len(last.space.mesh.cells),
            }


def _is_free(case: Case) -> bool:
    edges = case["edges"]
    letters = edges if isinstance(edges, str) else edges.values()
    return set(letters) == {"F"} and not {"supports", "winkler"} & case.keys()


def main(family: str, share: int, output: str) -> None:
    rows = []
    for number, known in [*enumerate(job.read(KNOWN)["cases"])][share::SHARES]:
        for tol in [None, TOL] if is_singular(known["definition"]) else [None]:
            rows += [{"number": number, **row} for row in rows_of(known, family, tol)]
    job.write(output, tables.csv(pd.DataFrame(rows)))


if __name__ == "__main__":
    job.start(main)
