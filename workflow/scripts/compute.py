"""Run a task on one generated mesh, and record its rows."""

from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from meshgen import Mesh
from meshgen.formats import vtu
from meshgen.tools.files import atomic, read_bytes

from .. import job, machine
from ..fingerprint import fingerprint
from ..tasks.case import Case, Row
from ..warm import warm_up


def prepare() -> None:
    """What the server does once for all jobs."""
    warm_up()


def record(
    mesh: Mesh,
    name: str,
    task: str,
    problem: Row,
    stabilisation: float | str | None,
    rtol: float | None,
    variants: list[Row],
    timed: bool,
    output: str,
    solver: str = "",
    **options: Any,
) -> None:
    """Write the rows of the module `task`, and beside them the dofs that it has left."""
    # A plane mesh is cheap to factorise. Its errors fall so far that `rtol` would show in them.
    if mesh.dimension == 2 and not solver:
        solver = "direct"
        rtol = None
    case = Case(mesh, problem, variants, stabilisation, solver or "cg", rtol, timed)
    rows = import_module(task).rows(case, **options)

    counts = {kind: len(getattr(mesh, kind)) for kind in ("vertices", "edges", "faces")}
    about_mesh = {**counts, "mesh": name, **fingerprint(mesh)}
    with atomic(Path(output).with_suffix(".npz")) as temporary:
        np.savez(temporary, *case.dofs)
    rows = [{"h_nu": "", **row, **about_mesh} for row in rows]
    job.write(output, {"format": 1, "rows": rows, "machine": machine.describe() if timed else None})


def main(mesh: str, **arguments: Any) -> None:
    record(vtu.read(read_bytes(Path(mesh))), Path(mesh).stem, **arguments)


if __name__ == "__main__":
    job.start(main)
