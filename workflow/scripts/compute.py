"""Run the variants of an example on one generated mesh, and record a row for each."""

import copy
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

import vem
from meshgen import Mesh
from meshgen.formats import vtu
from meshgen.tools import parallel
from meshgen.tools.arrays import Array
from meshgen.tools.files import atomic, read_bytes
from vem.analyses.modes.spectrum import spectra
from vem.analyses.static.solving import report_notices, solve_from
from vem.spaces import Space, named_space

from .. import job, machine
from ..fingerprint import fingerprint
from ..tasks.h_nu import compare_h_nu, condition_numbers
from ..warm import warm_up
from . import steps

UNITS = (1e-3, 1.0, 1e3)  # the side of the domain, in the study of the dof scaling
MOST_THREADS = 4  # a timed job is given every core, but its memory estimate allows for no more

Row = dict[str, Any]


def prepare() -> None:
    """What the server does once for all jobs."""
    warm_up()


def problem_of(
    boundary: Sequence[Row] = (), loads: Sequence[Row] = (), **arguments: Any
) -> vem.Problem:
    conditions = [vem.Condition(**table) for table in boundary] or None
    return vem.Problem(**arguments, boundary=conditions, loads=[vem.Load(**t) for t in loads])


def moved(mesh: Mesh, factor: float | Array, shift: float | Array = 0) -> Mesh:
    """With x taken to factor · x + shift."""
    if np.all(factor == 1) and np.all(shift == 0):
        return mesh
    x = factor * mesh.vertices + shift
    names = (mesh.boundaries, mesh.regions, mesh.interfaces)
    return Mesh(x, mesh.faces, mesh.cells, *names, mesh.aliases, factor * mesh.rounding)


@contextmanager
def measured(timed: bool) -> Iterator[None]:
    """What is `timed` runs on one thread. The rest of its job may use a few."""
    if not timed:
        yield
        return
    threads = min(parallel.threads(), MOST_THREADS)
    os.environ["OMP_NUM_THREADS"] = "1"
    try:
        warm_up()
        yield
    finally:
        os.environ["OMP_NUM_THREADS"] = str(threads)


def save(
    output: str, rows: list[Row], mesh: Mesh, name: str, timed: bool, dofs: Sequence[Array] = ()
) -> None:
    """The record of a run, and beside it the `dofs` of its solutions, for other runs to use."""
    counts = {kind: len(getattr(mesh, kind)) for kind in ("vertices", "edges", "faces")}
    about_mesh = {**counts, "mesh": name, **fingerprint(mesh)}
    with atomic(Path(output).with_suffix(".npz")) as temporary:
        np.savez(temporary, *dofs)
    rows = [{"h_nu": "", **row, **about_mesh} for row in rows]
    job.write(output, {"format": 1, "rows": rows, "machine": machine.describe() if timed else None})


def _conditioning(problem: vem.Problem, mesh: Mesh, space_on: Callable[[Mesh], Space]) -> list[Row]:
    rows = []
    for side in UNITS:
        space = space_on(moved(mesh, side))
        scaled, unscaled = condition_numbers(vem.assemble(problem, space))
        numbers = {"h": mesh.h, "side": side, "scaled": scaled, "unscaled": unscaled}
        rows.append(space.summary() | numbers)
    return rows


def _comparison(
    problem: vem.Problem,
    space: Space,
    solved: tuple[Row, Array] | None,
    known: Row | None,
    solver: str,
    rtol: float,
) -> list[Row]:
    """With the stabilisation of `space`, and with the fitted one.

    Another run may have `solved` with the first already: its row, and its dofs.
    """
    if solved:
        first = vem.Solution(space, solved[1], None, solved[0], problem)
    else:
        first = vem.solve(problem, space, solver, rtol)
    second = solve_from(first.x, problem, space.stabilised("fitted"), solver, rtol)
    report_notices(second)
    return [
        {"stabilisation": name, **steps.estimated_row(u, known)}
        for name, u in {"paper": first, "fitted": second}.items()
    ]


def _solved(path: str, number: int) -> tuple[Row, Array]:
    """The row and the dofs of one variant of another run."""
    with np.load(Path(path).with_suffix(".npz")) as dofs:
        return job.read(path)["rows"][number], dofs[f"arr_{number}"]


def _spectra(problem: vem.Problem, space: Space, known: Row, solver: str, rtol: float) -> list[Row]:
    """For each stabilisation and kind, the largest relative error of the `known` eigenvalues."""
    rows = []
    counts = {kind: len(values) for kind, values in known.items()}
    for name, stabilised in ("paper", space), ("fitted", space.stabilised("fitted")):
        row: Row = {"stabilisation": name}
        for kind, found in spectra(problem, stabilised, counts, solver, rtol).items():
            exact = np.sort(known[kind])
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
    solved: str = "",
) -> None:
    """`problem` holds the arguments of a `vem.Problem`, and a variant those of `named_space`."""
    stated = problem_of(**problem)
    dofs = list[Array]()

    def rows_of(variant: Row) -> list[Row]:
        def space_on(cells: Mesh) -> Space:
            return named_space(cells, **variant, stabilisation=stabilisation)

        def compared_at(t: float) -> list[Row]:
            space = space_on(moved(mesh, np.array([1, 1, t])))
            point = known and known | {"at": np.multiply([1, 1, t], known["at"])}
            first = _solved(solved, variants.index(variant)) if solved else None
            rows = _comparison(stated, space, first, point, solver, rtol)
            return [{"stabilisation": None, "thickness": t} | row for row in rows]

        if eigenvalues:
            return _spectra(stated, space_on(mesh), eigenvalues, solver, rtol)
        if task == "adapt":
            options = known, solver, rtol
            rows = steps.adaptive(stated, space_on(mesh), max_dofs, *options)
            return rows + (steps.even(stated, space_on(mesh), even, *options) if even else [])
        if task == "compare":
            return [row for t in thickness for row in compared_at(t)]
        if task == "condition":
            return _conditioning(stated, mesh, space_on)
        return [vem.interpolate(problem["exact"], space_on(mesh)).summary()]

    def row_of_solve(variant: Row) -> Row:
        with measured(timed):
            # A copy has cached no geometry, so each timed variant pays for its own.
            own = copy.copy(mesh) if timed else mesh
            space = named_space(own, **variant, stabilisation=stabilisation)
            solution = vem.solve(stated, space, solver, rtol)
        dofs.append(solution.x)
        return solution.summary(estimate=False)

    rows: list[Row] = []
    for (_, order), group in groupby(variants, lambda v: (v["space"], v["order"])):
        alike = list(group)  # they differ only in h_nu
        if task != "solve":
            with measured(timed):
                results = [rows_of(variant) for variant in alike]
        elif len(alike) > 1 and not timed:
            space = vem.C1Space(mesh, order, stabilisation=stabilisation)
            shared = compare_h_nu(stated, space, [v["h_nu"] for v in alike], solver, rtol)
            results = [[row] for row, _ in shared]
            dofs += [x for _, x in shared]
        else:
            results = [[row_of_solve(variant)] for variant in alike]
        rows += [v | row for v, found in zip(alike, results, strict=True) for row in found]
    save(output, rows, mesh, name, timed, dofs)


def main(mesh: str, **arguments: Any) -> None:
    record(vtu.read(read_bytes(Path(mesh))), Path(mesh).stem, **arguments)


if __name__ == "__main__":
    job.start(main)
