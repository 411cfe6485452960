"""Run the variants of an example on one generated mesh, and record a row for each."""

import copy
import os
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

import vem
from meshgen import Mesh
from meshgen.formats import vtu
from meshgen.tools.arrays import Array
from meshgen.tools.files import read_bytes
from vem.analyses.scaling import compare_h_nu, condition_numbers
from vem.spaces import Space, named_space

from .. import job, machine
from ..fingerprint import fingerprint
from ..warm import warm_up
from . import steps

UNITS = (1e-3, 1.0, 1e3)  # the side of the domain, in the study of the dof scaling

Row = dict[str, Any]


def _problem(
    boundary: Sequence[Row] = (), loads: Sequence[Row] = (), **arguments: Any
) -> vem.Problem:
    conditions = [vem.Condition(**table) for table in boundary] or None
    return vem.Problem(**arguments, boundary=conditions, loads=[vem.Load(**t) for t in loads])


def _scaled(mesh: Mesh, by: float | Array) -> Mesh:
    names = mesh.boundaries, mesh.regions, mesh.interfaces, mesh.aliases
    return Mesh(by * mesh.vertices, mesh.faces, mesh.cells, *names, by * mesh.rounding)


def _conditioning(problem: vem.Problem, mesh: Mesh, space_on: Callable[[Mesh], Space]) -> list[Row]:
    rows = []
    for side in UNITS:
        space = space_on(_scaled(mesh, side))
        scaled, unscaled = condition_numbers(vem.assemble(problem, space))
        numbers = {"h": mesh.h, "side": side, "scaled": scaled, "unscaled": unscaled}
        rows.append(space.summary() | numbers)
    return rows


def _comparison(
    solve: Callable[[Mesh, float | str], vem.Solution],
    mesh: Mesh,
    factor: float | str,
    known: Row | None,
    thickness: Sequence[float],
) -> list[Row]:
    """The paper's stabilisation and the fitted one, on the mesh with z times each `thickness`."""
    rows = []
    for t in thickness:
        flat = _scaled(mesh, np.array([1, 1, t]))
        point = known and known | {"at": np.multiply([1, 1, t], known["at"])}
        for name, stabilisation in ("paper", factor), ("fitted", "fitted"):
            row = steps.estimated_row(solve(flat, stabilisation), point)
            rows.append({"stabilisation": name, "thickness": t, **row})
    return rows


def _spectra(
    modes: Callable[[float | str, int, str], vem.Modes], factor: float | str, known: Row
) -> list[Row]:
    """For each stabilisation and kind, the largest relative error of the `known` eigenvalues."""
    rows = []
    for name, stabilisation in ("paper", factor), ("fitted", "fitted"):
        row: Row = {"stabilisation": name}
        for kind, values in known.items():
            found, exact = modes(stabilisation, len(values), kind), np.sort(values)
            errors = found.eigenvalues[exact > 0] / exact[exact > 0] - 1
            row |= {**found[0].space.summary(), kind: float(np.abs(errors).max())}
        rows.append(row)
    return rows


def record(
    mesh: Mesh,
    name: str,
    task: str,
    problem: Row,
    stabilisation: float | str,
    rtol: float,
    variants: list[Row],
    timed: bool,
    output: str,
    solver: str = "cg",
    known: Row | None = None,
    thickness: Sequence[float] = (1,),
    eigenvalues: Row | None = None,
    max_dofs: int = 0,
    even: int = 0,
) -> None:
    """`problem` holds the arguments of a `vem.Problem`, and a variant those of `named_space`."""
    stated = _problem(**problem)

    def rows_of(variant: Row) -> list[Row]:
        def space_on(cells: Mesh, choice: float | str = stabilisation) -> Space:
            return named_space(cells, **variant, stabilisation=choice)

        def solve_on(cells: Mesh, choice: float | str) -> vem.Solution:
            return vem.solve(stated, space_on(cells, choice), solver, rtol)

        def modes_of(choice: float | str, count: int, kind: str) -> vem.Modes:
            return vem.modes(stated, space_on(mesh, choice), count, kind, solver, rtol, check=False)

        if eigenvalues:
            return _spectra(modes_of, stabilisation, eigenvalues)
        if task == "adapt":
            options = known, solver, rtol
            rows = steps.adaptive(stated, space_on(mesh), max_dofs, *options)
            return rows + (steps.even(stated, space_on(mesh), even, *options) if even else [])
        if task == "compare":
            return _comparison(solve_on, mesh, stabilisation, known, thickness)
        if task == "condition":
            return _conditioning(stated, mesh, space_on)
        # A copy has cached no geometry, so each timed variant pays for its own.
        own = copy.copy(mesh) if timed else mesh
        if task == "interpolate":
            return [vem.interpolate(problem["exact"], space_on(own)).summary()]
        return [solve_on(own, stabilisation).summary(estimate=False)]

    if timed:
        os.environ["OMP_NUM_THREADS"] = "1"
        warm_up()
        if len(mesh.cells) < 2000:  # the first use of the code costs as much as these do
            vem.solve(stated, vem.C1Space(copy.copy(mesh)), "cg", 1e-3)
    counts = {kind: len(getattr(mesh, kind)) for kind in ("vertices", "edges", "faces")}
    about_mesh = {**counts, "mesh": name, **fingerprint(mesh)}
    rows: list[Row] = []
    for (_, order), group in groupby(variants, lambda v: (v["space"], v["order"])):
        alike = list(group)  # they differ only in h_nu
        if task == "solve" and len(alike) > 1 and not timed:
            choices = [variant["h_nu"] for variant in alike]
            space = vem.C1Space(mesh, order, choices[0], stabilisation)
            results = [[row] for row in compare_h_nu(stated, space, choices, solver, rtol)]
        else:
            results = [rows_of(variant) for variant in alike]
        for variant, found in zip(alike, results, strict=True):
            rows += [{"h_nu": "", **variant, **row, **about_mesh} for row in found]
    job.write(output, {"format": 1, "rows": rows, "machine": machine.describe() if timed else None})


def main(mesh: str, **arguments: Any) -> None:
    record(vtu.read(read_bytes(Path(mesh))), Path(mesh).stem, **arguments)


if __name__ == "__main__":
    job.start(main)
