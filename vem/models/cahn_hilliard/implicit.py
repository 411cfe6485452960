"""The equations of one implicit step of a flow, by a linear solver that serves many steps."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ...errors import SolverError
from ...solvers import direct
from ...solvers.anderson import accelerated
from ...solvers.cg import Map, conjugate_gradients
from ...solvers.choice import choose
from ...solvers.methods import factorised
from ...solvers.preconditioner.multilevel import preconditioner
from ...system import System
from .flow import Flow
from .free_energy import Survey

MOST_ITERATIONS = 30  # of a step. Beyond these a shorter step is cheaper
SHARE = 0.2  # of a step's tolerance, that is left to its equations
ROUNDING = 1e-13  # of u, and of t
REDUCTION = 0.1  # of the residual, by CG in each iteration
MOST_CG_STEPS = 2000  # for that one digit: CG has failed long before
USES = 100  # of one matrix, typically, which `auto` weighs against its factorisation
MISMATCH = 3  # the ratio of a step's length to its model's, either way, that costs few iterations
MOST_LOWERINGS = 10  # steps of Newton's method, before a shorter step in time is tried
OVERSHOOT = 0.01  # more with each of them, since they alone would near the ceiling from above
OUTSIDE = "u leaves the range in which the potential is finite"


class Model(NamedTuple):
    """A step of the equation with a constant ψ″. Its matrix stands for the Jacobian."""

    rate: float
    curvature: float


class Step(NamedTuple):
    """The equations at a `time`, with `rate` (y − `known`) for ∂u/∂t."""

    time: float
    rate: float
    known: Array
    means: Array | None  # of u in each body, unless a source changes them


class Implicit:
    """Solves the equations of steps. It holds one factorisation or preconditioner, until closed."""

    def __init__(self, flow: Flow, solver: str) -> None:
        if solver == "auto":
            solver = "cg" if choose(flow.system(1), REDUCTION, solves=USES).steps else "direct"
        self.flow = flow
        self.solver = solver
        self.setups = 0
        self._held: tuple[Model, Map] | None = None
        self._resources = ExitStack()

    def close(self) -> None:
        self._held = None
        self._resources.close()

    def model(self, rate: float, curvature: float, old: Model) -> Model:
        """For a step whose greatest ψ″ is `curvature`: the `old` one while it is near enough."""
        middle = max(curvature, 0) / 2
        mine, its = (1 + self._stiffness(rate, c) / 2 for c in (middle, old.curvature))
        if 1 / MISMATCH < old.rate / rate < MISMATCH and 1 / 2 < mine / its < 2:
            return old
        return Model(rate / 2, middle)  # steps tend to grow

    def _stiffness(self, rate: float, curvature: float) -> float:
        """ψ″'s term over each of the other two, on the wavelength where those are equal."""
        problem = self.flow.problem
        return curvature * np.sqrt(problem.mobility / problem.kappa / rate)

    def _inverse(self, model: Model) -> Map:
        if self._held is None or self._held[0] != model:
            self.close()
            self._held = model, self._prepared(self.flow.system(*model))
            self.setups += 1
        return self._held[1]

    def _prepared(self, system: System) -> Map:
        if self.solver == "pardiso":
            return self._resources.enter_context(direct.pardiso(system.tosparse()))
        if self.solver == "direct":
            return factorised(system)
        matrix = system.matrix.matvec
        near = preconditioner(system)

        def solve(r: Array) -> Array:
            if not (size := np.abs(r).max()):
                return r
            goal = REDUCTION * float(np.linalg.norm(r / size))
            x, steps, reached = conjugate_gradients(matrix, near, r / size, goal, MOST_CG_STEPS)
            if not reached:
                raise SolverError(f"CG does not converge in {steps} steps")
            return size * x

        return solve

    def solve(
        self, step: Step, model: Model, guess: Array, allowed: Callable[[Array], float]
    ) -> tuple[Array, int]:
        """y, to a share of the error that is `allowed` it, and the count of iterations."""
        flow = self.flow
        source = self.flow.source(step.time)
        residual = flow.residual(step.rate, step.known, source)
        inverse = self._inverse(model)
        damping = 2 / (1 + step.rate / model.rate)

        def correction(y: Array) -> Array:
            if not np.isfinite(r := residual(y)).all():
                raise SolverError(OUTSIDE)
            return damping * flow.with_means(inverse(r))

        means = step.means
        if means is None:
            means = flow.means(step.known) + flow.means_of(source) / step.rate
        # The model holds an interface as stiffly as a phase, so it corrects its place too little.
        share = SHARE / (1 + self._stiffness(step.rate, model.curvature) ** 2)
        start = flow.with_means(guess, means)
        iterates = accelerated(correction, start, flow.weights, MOST_ITERATIONS)
        for count, (y, left) in enumerate(iterates, start=1):
            if count == 1:  # a step that is far shorter than it need be keeps its order too
                tenth = left / 10
            if left <= min(share * allowed(y), tenth) + (rounding := ROUNDING * flow.norm(y)):
                # Rounding alone must not set a uniform mixture separating.
                is_uniform = flow.variation(y, means) <= 10 * rounding
                return flow.with_means(0 * y if is_uniform else y, means), count
        raise SolverError("the equations of a step do not converge")

    def damped(self, y: Array, model: Model) -> Array:
        """What a step of the model leaves of y."""
        return self._inverse(model)(model.rate * self.flow.times_mass(y))

    def lowered(
        self, y: Array, found: Survey, ceiling: float, model: Model
    ) -> tuple[Array, Survey]:
        """y, moved down the gradient of the free energy until that is at the `ceiling`."""
        flow = self.flow
        for count in range(MOST_LOWERINGS):
            slope = flow.derivative(y)
            descent = flow.with_means(self._inverse(model)(slope))
            if not (steepness := slope @ descent) > 0:
                break
            y = y - (1 + OVERSHOOT * count) * (found.energy - ceiling) / steepness * descent
            if (found := flow.survey(y)).energy <= ceiling + found.rounding:
                return y, found
        raise SolverError("the free energy rises")
