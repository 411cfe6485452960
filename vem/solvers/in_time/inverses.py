"""Approximate inverses of the Jacobian of a step. Each is made at one state, and serves many."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array

from meshgen.tools.arrays import Array

from ...dynamics import Step
from ...equations import Linearised
from ...errors import SolverError
from ...forms.operators import Operator
from ...system import System
from .. import direct
from ..cg import Map, conjugate_gradients
from ..choice import SMALL, choose_together
from ..preconditioner.multilevel import preconditioner

log = logging.getLogger("vem")

Rough = Callable[[Array, float], Array]  # of a right-hand side, and the residual that may be left

REDUCTION = 0.1  # of the residual by CG in an iteration, typically
MOST_CG_STEPS = 2000  # for such a digit: CG has failed long before
USES = 100  # of one matrix, typically, which `auto` weighs against its factorisation
# What making an inverse costs, in iterations of a step. `make calibration` tries other values.
FACTORISING = 25
PREPARING = 10


class Inverse(ABC):
    """On the unknowns that the restraints leave free.

    Attributes:
        cost: of making it, in iterations of a step.
        noise: (unknowns,), about what the rounding of the other fields makes of each.
    """

    cost: float
    noise: Array | None = None

    @abstractmethod
    def at(self, step: Step) -> Rough:
        """The one for a later `step`."""

    def close(self) -> None:  # noqa: B027
        """Free what it holds besides memory."""


def method_for(step: Step, solver: str) -> str:
    """The `solver` that is to run: cg, direct or pardiso."""
    system = step.weighted(step.frozen.at(step.rate))
    plan = step.form.plan
    if 0 in system.signs.values() or plan.partners or plan.is_crossed:
        if solver in ("cg", "pardiso"):
            log.warning("%s cannot solve for these coupled fields, so they are factorised", solver)
        return "direct"
    if solver != "auto":
        return solver
    is_plane = step.space.mesh.dimension == 2 and direct.supernodal()
    if is_plane or step.restraints.basis.shape[1] <= SMALL:
        return "direct"
    references = system.references()
    entries = sum(own.operator.entries for own in references)
    return "cg" if choose_together(references, entries, REDUCTION, USES).steps else "direct"


class Factorised(Inverse):
    """That of the Jacobian at the guess of a `step`, or of the one that `is_averaged`."""

    def __init__(
        self, step: Step, basis: csr_array, is_averaged: bool, planner: direct.Planner
    ) -> None:
        is_plane = step.space.mesh.dimension == 2
        system = step.linearised(step.guess, is_averaged)
        matrix = basis.T.tocsr() @ system.operator.tosparse() @ basis
        try:
            inverse = (
                direct.factorise_symmetric(matrix, is_plane, planner)[0] if system.sign else None
            )
            inverse = inverse or direct.factorise_general(matrix, is_plane)
        except SolverError as error:  # no shorter step mends that
            advice = "Take fewer cells or a lower order" + ", or the cg solver" * bool(system.sign)
            raise MemoryError(f"{str(error).partition('. ')[0]}. {advice}") from None
        if inverse is None:
            raise SolverError("the equations of a step are singular")
        self._inverse = inverse
        self._rate = step.rate
        self.cost = FACTORISING
        if len(step.space.of) > 1:
            self.noise = inverse(_rounding(step, basis, matrix))

    def at(self, step: Step) -> Rough:
        # Another rate changes the slow errors' response in proportion, and the stiff ones' not.
        damping = 2 / (1 + step.rate / self._rate)
        return lambda r, _: damping * self._inverse(r)


def _rounding(step: Step, basis: csr_array, matrix: csr_array) -> Array:
    """(unknowns,): forces as large as the rounding of the terms that couple the fields."""
    forces = np.zeros(matrix.shape[0])
    gross = abs(matrix)
    for field in step.space.of:
        is_own = np.zeros(step.space.size)
        is_own[step.space.dofs_of(field)] = 1
        own = abs(basis).T @ (is_own * np.abs(step.guess))
        forces += np.where(abs(basis).T @ is_own, 0, gross @ own)
    return np.finfo(float).eps * forces * np.random.default_rng(0).standard_normal(len(forces))


class Referenced(Inverse):
    """That of each component's reference form, which is positive and forms no matrix.

    CG applies it, with the rate of each step and the preconditioner of the first. Or PARDISO does.
    """

    def __init__(self, step: Step, method: str) -> None:
        self.cost = PREPARING
        self._lower = step.form.lower_weights(step.time, step.state(step.guess))
        self._resources = ExitStack()
        self._is_exact = method == "pardiso"
        system = self._system(step)
        references = system.references()
        coarse = np.zeros_like if system.is_local else None
        prepare = cache(self._pardiso if self._is_exact else partial(preconditioner, coarse=coarse))
        self._near = [prepare(own) if len(own.rhs) else None for own in references]
        # Memory bounds a product. If the mass outweighs the stiffness, single precision will do.
        precision = np.float32 if system.is_local else float
        rounded = cache(lambda own: [p.U.astype(precision, copy=False) for p in own.operator.parts])
        self._rows = [*map(rounded, references)]

    def _system(self, step: Step) -> Linearised:
        return step.weighted(step.frozen.at(step.rate, self._lower))

    def _pardiso(self, system: System) -> Map:
        return self._resources.enter_context(direct.pardiso(system.tosparse()))

    def at(self, step: Step) -> Rough:
        system = self._system(step)
        references = system.references()
        blocks = []
        for i, own in enumerate(step.space.components()):
            if (near := self._near[i]) is not None:
                solve = (
                    _exact(near) if self._is_exact else _rough(references[i], self._rows[i], near)
                )
                blocks.append((system.signs[own.field], solve, step.restraints.unknowns[i]))

        def inverse(r: Array, reduction: float) -> Array:
            each = [sign * solve(r[at], reduction) for sign, solve, at in blocks]
            return np.concatenate([r[:0], *each])

        return inverse

    def close(self) -> None:
        self._resources.close()


def _exact(solve: Map) -> Rough:
    return lambda r, _: solve(r)


def _rough(system: System, rows: list[Array], near: Map) -> Rough:
    """By CG, with these `rows` in the local matrices of the `system`."""
    parts = [replace(part, U=U) for part, U in zip(system.operator.parts, rows, strict=True)]
    matrix = replace(system, operator=Operator(system.space.size, parts)).matrix.matvec

    def solve(r: Array, reduction: float) -> Array:
        if not (size := np.abs(r).max()):
            return r
        x, steps, reached = conjugate_gradients(matrix, near, r / size, 0, MOST_CG_STEPS, reduction)
        if not reached:
            raise SolverError(f"CG does not converge in {steps} steps")
        return size * x

    return solve
