"""Solve the linear systems of several fields, by a method that suits their matrix.

One that looks definite goes to CG, and any other to GMRES, unless a factorisation should be faster.
A saddle point is factorised whenever that is bearable, and so is what an iteration fails on. Both
iterations are preconditioned by the scalar preconditioner of each component's reference form.
"""

import logging
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import LinearOperator, gmres

from meshgen import InputError
from meshgen.tools.arrays import Array

from ..errors import SolverError, quiet
from ..system import System
from . import direct
from .cg import ADVICE, Map
from .choice import SMALL, choose_together
from .methods import MOST_REFINEMENTS, MOST_STEPS
from .preconditioner.multilevel import preconditioner
from .refinement import DOUBTFUL, TRUSTED, Outcome, check_reached, refine

if TYPE_CHECKING:
    from ..equations import Linearised  # which imports SymPy

log = logging.getLogger("vem")

RESTART = 100  # of GMRES, which keeps so many vectors
MOST_OF_GMRES = 3000  # steps
GMRES_RTOL = 1e-11  # by default. Its restarts rarely get further
REFINEMENTS = 30  # around a factorisation that is not definite. Each must halve the correction
PROBED = 1e-6  # GMRES's residual for a random load. A singular matrix leaves about 1 / √unknowns

Solve = Callable[[Array, float | None], Outcome]  # of a right-hand side and a relative residual


class Scaled:
    """The matrix of a `system`, divided by its scales on both sides, and by its sign."""

    def __init__(self, system: "Linearised") -> None:
        self.system = system
        self.scales = system.scales
        self.sign = system.sign or 1

    def product(self, y: Array) -> Array:
        return self.sign * self.system.product(y.ravel() / self.scales) / self.scales

    def tosparse(self) -> csr_array:
        scaling = diags_array(1 / self.scales)
        return self.sign * scaling @ self.system.tosparse() @ scaling

    @cached_property
    def references(self) -> list[System]:
        return self.system.references()

    def preconditioner(self) -> Map:
        """Components with the same form and the same conditions share theirs."""
        system = self.system
        signs = [self.sign * system.signs[own.field] for own in system.space.components()]
        each = zip(self.references, signs, system.restraints.unknowns, strict=True)
        of_reference = cache(
            partial(preconditioner, coarse=np.zeros_like if system.is_local else None)
        )
        blocks = [(sign, of_reference(own), at) for own, sign, at in each if len(own.rhs)]

        def inverse(r: Array) -> Array:
            r = r * self.scales
            return np.concatenate([sign * solve(r[at]) for sign, solve, at in blocks]) * self.scales

        return inverse


class Inverse:
    """That of a `system`, for any number of right-hand sides.

    Attributes:
        matrix: the system's, scaled.
        negative: how many of its eigenvalues are negative, if a factorisation has told.
        factors: the inverse of a positive definite `matrix` as its factorisation gives it, with no
            refinement, once a solve has made one.
    """

    def __init__(self, system: "Linearised", solver: str) -> None:
        self.matrix = Scaled(system)
        self.solver = solver
        self.negative: int | None = None
        self.factors: Map | None = None
        self._solve: Solve | None = None  # it must not refer to `self`, or its factors would linger
        self._steps = _allowed_steps(self.matrix, solver)

    @property
    def iterates(self) -> bool:
        """Whether a rough solution costs less than an exact one."""
        return self._steps > 0

    def __call__(self, rhs: Array, rtol: float | None) -> Outcome:
        if not np.isfinite(rhs).all():
            raise SolverError("the linear system is not finite: the data or the fields overflow")
        found = self.of_scaled(self.matrix.sign * rhs / self.matrix.scales, rtol)
        return found._replace(unknowns=found.unknowns / self.matrix.scales)

    def of_scaled(self, b: Array, rtol: float | None) -> Outcome:
        """The inverse of `matrix`."""
        try:
            return self._solved(b, rtol)
        except SolverError as error:
            if not self.iterates or self.solver == "cg":
                raise
            log.info("the matrix is factorised, since an iteration failed: %s", error)
        self._steps = 0  # it may only have looked definite
        self._solve = None
        return self._solved(b, rtol)

    def _solved(self, b: Array, rtol: float | None) -> Outcome:
        if len(b) and self._solve is None:  # even for no load, since it may be singular
            self._solve = self._iteration() if self.iterates else self._factorised()
        return self._solve(b, rtol) if self._solve and b.any() else Outcome(b, 0.0, 0)

    def _iteration(self) -> Solve:
        matrix = self.matrix
        method = refine if matrix.system.sign else _gmres
        solve = partial(method, matrix.product, matrix.preconditioner(), most_steps=self._steps)
        if not matrix.system.sign:
            solve(_random_load(matrix), PROBED)  # as in `_probed`
        return solve

    def _factorised(self) -> Solve:
        matrix = self.matrix
        entries = matrix.tosparse()
        is_plane = matrix.system.space.mesh.dimension == 2
        if matrix.system.sign:
            inverse, self.negative = direct.factorise_symmetric(entries, is_plane)
            if self.negative and (instability := matrix.system.equations.statement.instability):
                raise InputError(instability)
            if inverse is not None and not self.negative:
                self.factors = inverse
                return _probed(matrix, partial(_polished, matrix.product, inverse), inverse)
            del inverse
        if (general := direct.factorise_general(entries, is_plane)) is None:
            raise _singular(matrix.system, None)
        return _probed(matrix, partial(_refined, matrix.product, general), general)


def _allowed_steps(matrix: Scaled, solver: str) -> int:
    """Those of an iteration, or 0 if the matrix is to be factorised."""
    system = matrix.system
    signs = set(system.signs.values())
    if solver == "pardiso":
        raise InputError("the pardiso solver is for the built-in models: use direct or auto")
    if system.equations.statement.instability:
        if solver == "cg":
            raise InputError(
                "only a factorisation tells whether this state is stable: use the solver direct or "
                "auto"
            )
        return 0
    if solver == "cg":
        if 0 in signs:
            raise InputError(
                "an iteration needs each field to have a stiffness of one sign, of its own or "
                "through another field. Use the solver direct or auto"
            )
        return MOST_STEPS
    is_plane = system.space.mesh.dimension == 2 and direct.supernodal()
    if solver == "direct" or is_plane or len(matrix.scales) <= SMALL or 0 in signs:
        return 0
    steps, is_bearable = choose_together(matrix.references, system.operator.entries)
    is_saddle = len(signs) > 1 or bool(system.equations.form.plan.partners)
    return 0 if is_saddle and is_bearable else int(min(steps, MOST_STEPS))


def _probed(matrix: Scaled, solve: Solve, inverse: Map) -> Solve:
    """Refuse a singular matrix. It may well have solutions for the load at hand, but none for a
    random one. The factors' `inverse` then returns a vector that it does not see.
    """
    load = _random_load(matrix)
    try:
        with quiet(), np.errstate(all="ignore"):
            solve(load, None)
    except SolverError:
        raise _singular(matrix.system, inverse(load)) from None
    return solve


def _random_load(matrix: Scaled) -> Array:
    return np.random.default_rng(0).standard_normal(len(matrix.scales))


def _singular(system: "Linearised", unseen: Array | None) -> SolverError:
    """It names the field in which a vector that the matrix does not see is largest."""
    if unseen is not None and np.isfinite(unseen).all():
        shares = [np.abs(unseen[own]).max(initial=0) for own in system.restraints.unknowns]
        what = [*system.space.components()][int(np.argmax(shares))].field
    else:
        weightless = [field for field, sign in system.signs.items() if not sign]
        what = [*system.equations.form.plan.partners, *weightless, "the fields"][0]
    return SolverError(
        f"the system is singular: the equations do not determine {what}. Look for a missing "
        "condition or term, for a coefficient that vanishes in a region, and for a multiplier "
        "whose order is not below that of the field that it constrains. A very thin body, or "
        "coefficients of very different size, can also let rounding take the solution"
    )


def _polished(matrix: Map, inverse: Map, b: Array, rtol: float | None) -> Outcome:
    """A definite factorisation is a nearly perfect preconditioner, so CG refines and checks it."""
    return refine(matrix, inverse, b, rtol, MOST_REFINEMENTS)._replace(iterations=0)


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
        raise SolverError(
            f"GMRES did not converge: the residual is {residual:.1e} after {len(residuals)} steps. "
            "The system may be singular. Try the direct solver"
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
    check_reached(residual, rtol)
    return Outcome(size * y, residual, 0)
