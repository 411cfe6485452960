"""The task equation: the errors of a user's own equation against its exact solution."""

from typing import Any

import vem
from meshgen import InputError
from meshgen.tools.errors import place, unknown
from vem.models.own.completeness import highest_derivatives
from vem.solution.norms import NORMS
from vem.spaces.space import FITTED

from .case import Case, Row

TABLES = {"boundary": vem.Condition, "loads": vem.Load, "supports": vem.Support}


def rows(case: Case, equation: Row) -> list[Row]:
    """Each row has the `leading` error, and the order that theory has `expected` of it.

    That error is the largest of the fields', each in the seminorm of its highest derivatives. A
    field of order k with m derivatives has the order k + 1 − m, and the least of these counts.
    """
    arguments = {key: _built(key, value) for key, value in equation.items()} | case.stated

    def of_variant(variant: Row) -> list[Row]:
        stabilisation = case.stabilisation or FITTED
        model = vem.Equation(**arguments, order=variant["order"], stabilisation=stabilisation)
        solver = "auto" if case.solver == "cg" else case.solver  # it need not be definite
        fields = vem.solve(model, case.mesh, solver, case.rtol, check=False)
        case.dofs.append(fields.x)

        spaces = fields.space.of
        statement = model.statement(case.mesh)
        highest = highest_derivatives(statement.scope, statement.in_cells)
        summary = fields.summary(estimate=False)
        errors = summary.pop("errors")
        summary.pop("parameter", None)
        row = summary | {f"{n} of {f}": e for f, own in errors.items() for n, e in own.items()}
        row["space"] = "c1" if any(space.smooth for space in spaces.values()) else "c0"
        row["leading"] = max(own[NORMS[highest[field]]] for field, own in errors.items())
        row["expected"] = min(space.order + 1 - highest[field] for field, space in spaces.items())
        return [row | {"linf": None, "linf_grad": None}]

    return case.each_variant(of_variant)


def _built(key: str, value: Any) -> Any:
    """With objects in place of the tables of the conditions, the loads and the supports."""
    if key not in TABLES or isinstance(value, str):
        return value
    known = TABLES[key].__annotations__.keys() - {"_"}
    built = []
    for table in value if isinstance(value, list) else [value]:
        with place(f"equation: {key}"):
            if not isinstance(table, dict):
                raise InputError("each entry must be a table, such as {kind: clamped}")
            if strangers := table.keys() - known:
                raise InputError(unknown("key", min(strangers), sorted(known)))
            if key != "boundary" and not table.keys() & {"at", "line"}:
                raise InputError("a load needs at and force, and a support at")
            built.append(TABLES[key](**table))
    return built
