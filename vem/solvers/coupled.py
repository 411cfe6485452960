"""Solve the linear systems of several fields, by a method that suits their matrix.

One that looks definite goes to CG or to a factorisation, whichever should be faster. Any other is
factorised if that is bearable, and else goes to GMRES. Both iterations are preconditioned by the
scalar preconditioner of each component's reference form.
"""

import logging
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, gmres

from meshgen import InputError
from meshgen.tools.arrays import Array

from ..errors import SolverError, quiet
from ..system import System
from . import direct
from .cg import ADVICE, Map
from .choice import SMALL, Choice, choose_together
from .methods import MOST_REFINEMENTS, MOST_STEPS
from .preconditioner.multilevel import preconditioner
from .refinement import DOUBTFUL, TRUSTED, Outcome, refine

if TYPE_CHECKING:
    from ..equations import Linearised  # which imports SymPy

log = logging.getLogger("vem")

RESTART = 100  # of GMRES, which keeps so many vectors
MOST_OF_GMRES = 3000  # steps
GMRES_RTOL = 1e-11  # by default. Its restarts rarely get further
REFINEMENTS = 30  # around a factorisation that is not definite. Each must halve the correction
# A random vector must come back from its image to this much of one entry. In a singular system it
# errs by about 1, and in a regular one by the root of the condition number times the rounding.
RECOVERED = 1e-3

Solve = Callable[[Array, float | None], Outcome]  # of a right-hand side and a relative residual


class Singular(SolverError):
    """The matrix does not determine the unknowns."""


class Inverse:
    """That of a `system`, for any number of right-hand sides.

    It works on the matrix divided by its `scales` on both sides, and by its sign.

    Attributes:
        negative: how many eigenvalues have the other sign, if a factorisation has told.
    """

    def __init__(self, system: "Linearised", solver: str) -> None:
        self.system = system
        self.solver = solver
        self.scales = system.scales
        self.sign = system.sign or 1
        self.negative: int | None = None
        self._solve: Solve | None = None
        if solver == "pardiso":
            raise InputError("the pardiso solver is for the built-in models: use direct or auto")
        self._steps = self._allowed_steps()

    @property
    def iterates(self) -> bool:
        """Whether a rough solution costs less than an exact one."""
        return self._steps > 0

    def __call__(self, rhs: Array, rtol: float | None) -> Outcome:
        if not np.isfinite(rhs).all():
            raise SolverError("the linear system is not finite: the data or the fields overflow")
        found = self.of_product(self.sign * rhs / self.scales, rtol)
        return found._replace(unknowns=found.unknowns / self.scales)

    def of_product(self, b: Array, rtol: float | None) -> Outcome:
        """The inverse of `product`."""
        try:
            return self._solved(b, rtol)
        except SolverError as error:
            if not self.iterates or self.solver == "cg" or isinstance(error, Singular):
                raise
            log.info("the matrix is factorised, since an iteration failed: %s", error)
            self._steps = 0  # it may only have looked definite
            self._solve = None
            return self._solved(b, rtol)

    def _solved(self, b: Array, rtol: float | None) -> Outcome:
        if not len(b):
            return Outcome(b, 0.0, 0)
        self._solve = self._solve or (self._iteration() if self.iterates else self._factorised())
        return self._solve(b, rtol) if b.any() else Outcome(b, 0.0, 0)

    def product(self, y: Array) -> Array:
        return self.sign * self.system.product(y / self.scales) / self.scales

    def _allowed_steps(self) -> int:
        """Those of an iteration, or 0 if the matrix is to be factorised."""
        system = self.system
        can_iterate = all(system.signs.values())
        if self.solver == "cg" and not can_iterate:
            raise InputError(
                "an iteration needs each field to have a stiffness of one sign, of its own or "
                "through another field. Use the solver direct or auto"
            )
        is_cheap = len(self.scales) <= SMALL or (
            system.spaces.mesh.dimension == 2 and direct.supernodal()
        )
        if self.solver == "cg":
            choice = Choice(np.inf, False)
        elif self.solver == "direct" or is_cheap or not can_iterate:
            choice = Choice(0, True)
        else:
            choice = choose_together(self._references, system.operator.entries)
        return 0 if choice.factorise and not system.sign else int(min(choice.steps, MOST_STEPS))

    def _iteration(self) -> Solve:
        steps = self._steps
        inverse = self.preconditioner()
        if self.system.sign:
            return lambda b, rtol: refine(self.product, inverse, b, rtol, steps)
        return self._probed(lambda b, rtol: _gmres(self.product, inverse, b, rtol, steps))

    @cached_property
    def _references(self) -> list[System]:
        return self.system.references()

    def preconditioner(self) -> Map:
        system = self.system
        of_reference = {
            own: preconditioner(own) for own in dict.fromkeys(self._references) if len(own.rhs)
        }
        signs = [self.sign * system.signs[own.field] for own in system.spaces.components()]
        each = [*zip(self._references, signs, system.restraints.unknowns, strict=True)]

        def inverse(r: Array) -> Array:
            r = r * self.scales
            parts = [
                sign * of_reference[own](r[at]) for own, sign, at in each if own in of_reference
            ]
            return np.concatenate(parts) * self.scales

        return inverse

    def _factorised(self) -> Solve:
        system = self.system
        scaling = diags_array(1 / self.scales)
        matrix = self.sign * scaling @ system.tosparse() @ scaling
        is_plane = system.spaces.mesh.dimension == 2
        if system.sign:
            inverse, negative = direct.factorise_symmetric(matrix, is_plane)
            if inverse is not None and not negative:
                self.negative = 0

                def polished(b: Array, rtol: float | None) -> Outcome:
                    found = refine(self.product, inverse, b, rtol, MOST_REFINEMENTS)
                    return found._replace(iterations=0)

                return self._probed(polished)
            self.negative = negative
            del inverse
        general = direct.factorise_general(matrix, is_plane)
        if general is None:
            raise self._singular(None)
        return self._probed(lambda b, rtol: _refined(self.product, general, b, rtol))

    def _probed(self, solve: Solve) -> Solve:
        """A singular system may well have a solution with a small residual, but not only one."""
        known = np.random.default_rng(0).standard_normal(len(self.scales))
        try:
            with quiet():
                error = solve(self.product(known), None).unknowns - known
        except _Stalled:
            raise
        except SolverError:
            raise self._singular(None) from None
        if not np.linalg.norm(error) <= RECOVERED:
            raise self._singular(error)
        return solve

    def _singular(self, error: Array | None) -> Singular:
        """The `error` of a probe is a vector that the matrix does not see."""
        system = self.system
        what = "the fields"
        if error is not None and np.isfinite(error).all():
            shares = [np.linalg.norm(error[own]) for own in system.restraints.unknowns]
            what = [*system.spaces.components()][int(np.argmax(shares))].field
        elif weightless := [field for field, sign in system.signs.items() if not sign]:
            what = weightless[0]
        return Singular(
            f"the system is singular: the equations do not determine {what}. Look for a missing "
            "condition or term, for a coefficient that vanishes in a region, and for a multiplier "
            "whose order is not below that of the field that it constrains. If all is in order, "
            f"rounding has taken the solution. {ADVICE}"
        )


class _Stalled(SolverError):
    """An iteration ran out of steps, which says nothing of the matrix."""


def _gmres(matrix: Map, inverse: Map, b: Array, rtol: float | None, most_steps: int) -> Outcome:
    """With the preconditioner on the right, so that it lowers the true residual."""
    size = np.abs(b).max()
    b = b / size
    aim = rtol or GMRES_RTOL
    residuals: list[float] = []
    operator = LinearOperator((len(b), len(b)), lambda z: matrix(inverse(z)), dtype=float)
    z, _ = gmres(
        operator,
        b,
        rtol=aim,
        restart=RESTART,
        maxiter=-(-min(most_steps, MOST_OF_GMRES) // RESTART),
        callback=residuals.append,
        callback_type="pr_norm",
    )
    y = inverse(z)
    residual = float(np.linalg.norm(b - matrix(y)) / np.linalg.norm(b))
    if not residual <= (rtol or TRUSTED):
        raise _Stalled(
            f"GMRES did not converge: the residual is {residual:.1e} after {len(residuals)} steps. "
            "Try the direct solver"
        )
    return Outcome(size * y, residual, len(residuals))


def _refined(matrix: Map, inverse: Map, b: Array, rtol: float | None) -> Outcome:
    """Correct the solution while the corrections shrink. The last is then the size of its error."""
    size = np.abs(b).max()
    b = b / size
    y = np.zeros_like(b)
    r = b
    previous = np.inf
    with np.errstate(all="ignore"):
        for _ in range(REFINEMENTS):
            step = inverse(r)
            y += step
            r = b - matrix(y)
            moved = np.abs(step).max() / np.abs(y).max()
            if not TRUSTED < moved <= previous / 2:
                break
            previous = moved
    residual = float(np.linalg.norm(r) / np.linalg.norm(b))
    if not moved <= DOUBTFUL:
        raise SolverError(
            "the solution is lost to rounding: a correction still moves it by "
            f"{moved:.0e} of its size. {ADVICE}"
        )
    if rtol is not None and not residual <= rtol:
        raise SolverError(
            f"the solver did not converge: rounding holds the residual at {residual:.1e}, "
            f"above rtol = {rtol:.1e}. Leave rtol out, to get all that rounding allows"
        )
    return Outcome(size * y, residual, 0)
