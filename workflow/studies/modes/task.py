"""The task modes: the largest relative error of some known eigenvalues."""

import numpy as np

from vem.analyses.modes.spectrum import spectra
from vem.spaces import Space

from ...tasks.case import Case, Row


def rows(case: Case, eigenvalues: dict[str, list[float]]) -> list[Row]:
    """A row for each stabilisation, with a column for each kind of the known `eigenvalues`."""
    counts = {kind: len(values) for kind, values in eigenvalues.items()}

    def row_of(name: str, space: Space) -> Row:
        row: Row = {"stabilisation": name, **space.summary()}
        for kind, found in spectra(case.problem, space, counts, case.solver, case.rtol).items():
            exact = np.sort(eigenvalues[kind])
            errors = found.eigenvalues[exact > 0] / exact[exact > 0] - 1
            row[kind] = float(np.abs(errors).max())
        return row

    def rows_of(variant: Row) -> list[Row]:
        space = case.as_in_paper(case.space(variant))
        return [row_of("paper", space), row_of("fitted", space.stabilised("fitted"))]

    return case.each_variant(rows_of)
