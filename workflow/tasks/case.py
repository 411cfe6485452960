"""One example on one mesh, as a task is given it."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import vem
from meshgen import Circle, Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array
from vem.spaces import Space, named_space
from vem.spaces.space import FITTED

from ..warm import warm_up

MOST_THREADS = 4  # a timed job is given every core, but its memory estimate allows for no more

Row = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """What all tasks share.

    Attributes:
        stated: the arguments of a `vem.Problem`, as the config has them.
        variants: those of `named_space`, for each space that is to be run.
        stabilisation: None for the default of the mesh's dimension.
        dofs: where a task may leave its solutions, for other runs to use.
    """

    mesh: Mesh
    stated: Row
    variants: list[Row]
    stabilisation: float | str | None
    solver: str
    rtol: float | None
    timed: bool
    dofs: list[Array] = field(default_factory=list)

    @cached_property
    def problem(self) -> vem.Problem:
        return problem_of(**self.stated)

    def space(self, variant: Row, mesh: Mesh | None = None) -> Space:
        return named_space(mesh or self.mesh, **variant, stabilisation=self.stabilisation)

    def as_in_paper(self, space: Space) -> Space:
        """With the paper's stabilisation, which in the plane is not the default."""
        return space.stabilised(1) if space.stabilisation == FITTED else space

    def solve(self, space: Space) -> vem.Solution:
        return vem.solve(self.problem, space, self.solver, self.rtol, check=False)

    def each_variant(self, rows_of: Callable[[Row], list[Row]]) -> list[Row]:
        """The rows that `rows_of` gives for each variant, with the variant's own keys."""
        with measured(self.timed):
            return [variant | row for variant in self.variants for row in rows_of(variant)]


def problem_of(
    boundary: Sequence[Row] = (), loads: Sequence[Row] = (), **arguments: Any
) -> vem.Problem:
    conditions = [vem.Condition(**table) for table in boundary] or None
    return vem.Problem(**arguments, boundary=conditions, loads=[vem.Load(**t) for t in loads])


def moved(mesh: Mesh, factor: float | Array, shift: float | Array = 0) -> Mesh:
    """With x taken to factor · x + shift. Unequal factors turn circles into plain polygons."""
    if np.all(factor == 1) and np.all(shift == 0):
        return mesh
    x = factor * mesh.vertices + shift
    names = (mesh.boundaries, mesh.regions, mesh.interfaces)
    circles = {
        name: Circle(np.multiply(factor, circle.centre) + shift, np.max(factor) * circle.radius)
        for name, circle in mesh.circles.items()
        if np.ptp(factor) == 0
    }
    rounding = factor * mesh.rounding
    return Mesh(
        x,
        mesh.faces,
        mesh.cells,
        *names,
        mesh.aliases,
        rounding,
        circles=circles,
        periodic=mesh.periodic,
    )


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


def estimated_row(u: vem.Solution, known: Row | None) -> Row:
    """A solution's summary, its estimate, and its error at a point where it is `known`."""
    row: Row = {**u.summary(estimate=False), "estimate": u.estimate().error}
    if known:
        value = float(u.evaluate(known["at"]))
        row |= {"u": value, "point_error": abs(value / known["u"] - 1)}
    return row
