"""The task solve: the errors of each variant against the exact solution."""

import copy
from itertools import groupby

import vem
from meshgen.tools.arrays import Array

from .case import Case, Row, measured
from .h_nu import compare_h_nu


def rows(case: Case) -> list[Row]:
    found = []
    for (_, order), group in groupby(case.variants, lambda v: (v["space"], v["order"])):
        alike = list(group)  # they differ only in h_nu
        if len(alike) > 1 and not case.timed:
            space = vem.C1Space(case.mesh, order, stabilisation=case.stabilisation)
            choices = [variant["h_nu"] for variant in alike]
            results = compare_h_nu(case.problem, space, choices, case.solver, case.rtol)
        else:
            results = [_solved(case, variant) for variant in alike]
        for variant, (row, x) in zip(alike, results, strict=True):
            found.append(variant | row)
            case.dofs.append(x)
    return found


def _solved(case: Case, variant: Row) -> tuple[Row, Array]:
    with measured(case.timed):
        # A copy has cached no geometry, so each timed variant pays for its own.
        mesh = copy.copy(case.mesh) if case.timed else case.mesh
        solution = case.solve(case.space(variant, mesh))
    return solution.summary(estimate=False), solution.x
