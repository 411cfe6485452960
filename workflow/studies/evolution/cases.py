"""The runs with known answers, each with the defaults in time.

Phase separation gets cells about as wide as its notice allows on squares, at order 4 in the plane
and at order 2 in space. The gallery's equations have 16² cells at order 4. Other families of meshes
get as many cells.
"""

from typing import Any, NamedTuple

import meshgen
import vem

from ... import job
from ...benchmarks import pfhub
from . import EXAMPLES, GALLERY, KNOWN

Known = dict[str, Any]

ACROSS = {"mobility": 16, "logarithmic": 18, **dict.fromkeys(GALLERY, 16)}  # cells
PFHUB_ACROSS = 64
T_SHAPE = [[0, 0], [20, 0], [20, 100], [60, 100], [60, 120], [-40, 120], [-40, 100], [0, 100]]
T_CELLS = 400  # as wide as on that square


class Case(NamedTuple):
    problem: Any
    where: Any  # a mesh or a space
    known: Known


def case_of(name: str, family: str) -> Case:
    answers = job.read(KNOWN)
    if name == "pfhub_1b":
        known = {**answers["pfhub_1a"], "boundary": "no flux", "times": [*pfhub.REFERENCE]}
        known["free_energy"] = [*pfhub.REFERENCE.values()]
    else:
        (known,) = [answers[key] for key in (name, f"{name}_2d", f"{name}_3d") if key in answers]

    if name == "pfhub_1c":
        mesh = meshgen.generate(family, meshgen.Outline(T_SHAPE), T_CELLS)
    else:
        mesh = cell_of(known, family, ACROSS.get(name, PFHUB_ACROSS))
    if name in GALLERY:
        return Case(vem.read_problem(EXAMPLES / f"{name}.toml")[0], mesh, known)
    keys = "potential", "kappa", "mobility", "initial"
    space = vem.C1Space(mesh, 4 if mesh.dimension == 2 else 2, stabilisation="fitted")
    return Case(vem.CahnHilliard(*(known[key] for key in keys)), space, known)


def cell_of(known: Known, family: str, across: int) -> meshgen.Mesh:
    size = known["size"]
    periodic = [*"xyz"[: len(size)]] if known["boundary"].startswith("periodic") else []
    if family == "box":
        return meshgen.box(size, [across] * len(size)).joined(periodic)
    domain = meshgen.cuboid(size) if len(size) == 3 else meshgen.rectangle(size)
    cells = across ** len(size) * (2 if family.startswith("finer") else 1)
    return meshgen.generate(family.removeprefix("finer_"), domain, cells, periodic=periodic)
