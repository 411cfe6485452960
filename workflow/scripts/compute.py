"""Run the variants of an example on one mesh, and record a row for each."""

import copy
import os
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import meshgen
import vem
from vem.analyses.scaling import compare_h_nu, condition_numbers
from vem.cli import case
from vem.cli.settings import Settings, checked

from .. import job, machine

UNITS = (1e-3, 1.0, 1e3)  # the side of the domain, in the study of the dof scaling

Row = dict[str, Any]


def _solve(settings: Settings, problem: vem.Problem, mesh: meshgen.Mesh) -> Iterator[Row]:
    space, solver = case.space_of(settings, mesh), settings["solver"]
    yield vem.solve(problem, space, solver["method"], solver["rtol"]).summary()


def _solve_together(cases: list[Settings], problem: vem.Problem, mesh: meshgen.Mesh) -> list[Row]:
    space, solver = case.space_of(cases[0], mesh), cases[0]["solver"]
    assert isinstance(space, vem.C1Space)
    choices = [settings["discretisation"]["h_nu"] for settings in cases]
    return compare_h_nu(problem, space, choices, solver["method"], solver["rtol"])


def _interpolate(settings: Settings, problem: vem.Problem, mesh: meshgen.Mesh) -> Iterator[Row]:
    yield vem.interpolate(settings["equation"]["exact"], case.space_of(settings, mesh)).summary()


def _condition(settings: Settings, problem: vem.Problem, mesh: meshgen.Mesh) -> Iterator[Row]:
    for side in UNITS:
        resized = meshgen.Mesh(side * mesh.vertices, mesh.faces, mesh.cells, mesh.boundaries)
        space = case.space_of(settings, resized)
        scaled, unscaled = condition_numbers(vem.assemble(problem, space))
        yield {**space.summary(), "h": mesh.h, "side": side, "scaled": scaled, "unscaled": unscaled}


TASKS = {"solve": _solve, "interpolate": _interpolate, "condition": _condition}


def main(
    mesh: str, task: str, settings: Settings, variants: list[Row], timed: bool, output: str
) -> None:
    if timed:
        os.environ["OMP_NUM_THREADS"] = "1"
    settings, loaded = checked(settings), meshgen.read(mesh)
    rows: list[Row] = []
    problem = case.problem_of(settings)
    counts = {name: len(getattr(loaded, name)) for name in ("vertices", "edges", "faces")}
    if timed and len(loaded.cells) < 2000:  # the first use of the code costs as much as these do
        vem.solve(problem, vem.C1Space(copy.copy(loaded)), "cg", 1e-3)
    for _, group in groupby(variants, lambda variant: (variant["space"], variant["order"])):
        alike = list(group)  # they differ only in h_nu
        cases = [settings | {"discretisation": settings["discretisation"] | v} for v in alike]
        if task == "solve" and len(alike) > 1 and not timed:
            results = [[row] for row in _solve_together(cases, problem, loaded)]
        else:
            # A copy has cached no geometry, so each timed variant pays for its own.
            results = [
                [*TASKS[task](c, problem, copy.copy(loaded) if timed else loaded)] for c in cases
            ]
        for variant, found in zip(alike, results, strict=True):
            rows += [{"h_nu": "", **variant, **row, **counts} for row in found]
    job.write(output, {"format": 1, "rows": rows, "machine": machine.describe() if timed else None})


if __name__ == "__main__":
    job.start(main)
