"""Solve a positive definite system. Whichever solver runs, the residual decides if it succeeded."""

import numpy as np

from meshgen.tools.arrays import Array

from ..errors import SolverError
from ..system import System
from .cg import Map
from .choice import choose
from .methods import MOST_REFINEMENTS, either
from .preconditioner.multilevel import preconditioner
from .refinement import Outcome, refine


def solve_system(
    system: System,
    solver: str = "auto",
    rtol: float | None = None,
    start: Array | None = None,
    coarse: Map | None = None,
) -> Outcome:
    """Reach the relative residual `rtol`. By default, go as far as rounding allows.

    CG sets out from the dofs `start`, if they are given. `coarse` is the coarse correction of a
    similar system, which saves building one.
    """
    if not np.isfinite(system.rhs).all():
        raise SolverError("the linear system is not finite: the data or the coefficients overflow")
    if not system.rhs.any():
        return Outcome(np.zeros(len(system.rhs)), 0.0, 0)

    def iterate(steps: int) -> Outcome:
        guess = None if start is None else system._nearest(start)
        inverse = preconditioner(system, coarse)
        return refine(system.matrix.matvec, inverse, system.rhs, rtol, steps, guess)

    def polish(inverse: Map) -> Outcome:
        """A factorisation is a nearly perfect preconditioner, so CG refines and checks it."""
        found = refine(system.matrix.matvec, inverse, system.rhs, rtol, MOST_REFINEMENTS)
        return found._replace(iterations=0)

    return either(system, solver, lambda: choose(system, rtol), iterate, polish, "CG")
