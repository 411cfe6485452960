"""Solve the equations of several fields at one value of their parameter."""

import logging
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import clock
from meshgen.tools.parallel import serial_blas

from ..constraints.kernel import Kernel, kernel_of, pins
from ..constraints.restraints import Restraints
from ..equations import Equations, Linearised
from ..errors import quiet
from ..forms.integrals import NotFinite
from .coupled import Inverse
from .newton import newton
from .refinement import TRUSTED

log = logging.getLogger("vem")

GLANCE = 1e-2  # the relative residual of a solve whose first digit is enough
# Of the largest force on a component. If the conditions bear all but this, as a clamp bears an even
# prestrain, the rest is rounding. Solving for it would give noise, with notices about that noise.
BORNE = 1e-10
FAINT = 1e-3  # of the largest field, by energy: a fainter one's change is measured against this
# The share of the load on a free body that may be out of balance: without a word, and at all.
# The rules of a coarse mesh, and the facets of a curved one, explain that much.
NEGLIGIBLE = 1e-4
TOLERATED = 1e-2


class State(NamedTuple):
    """A solution of the equations."""

    x: Array
    system: Linearised  # the last one
    statistics: dict[str, float]
    negative: int | None  # as for `Inverse`
    sensitivity: Array  # (size,): x's derivative by the logarithm of the stabilisation's weights


def solve_state(equations: Equations, guess: Array, solver: str, rtol: float | None) -> State:
    """By one solve if the equations are linear, and else by Newton's method from the `guess`."""
    with serial_blas():
        return _Solver(equations, guess, solver).solve(rtol)


class _Solver:
    def __init__(self, equations: Equations, guess: Array, solver: str) -> None:
        self.guess = guess
        self.equations = equations
        self.solver = solver
        self.kernel: Kernel | None = None
        self.restraints = equations.restraints
        self.statistics = {"residual": 0.0, "iterations": 0, "t_solve": 0.0}
        self.last: _Tangent | None = None

    def solve(self, rtol: float | None) -> State:
        guess = self.guess
        equations = self.equations
        if equations.form.is_linear:
            x = np.zeros_like(guess)
            x += self.linearise(x).solved(x, equations.restraints.lift, rtol)
        else:
            x, steps, residual = newton(self.linearise, guess, equations.restraints.gap(guess))
            self.statistics |= {"residual": residual, "newton_steps": steps}
        assert self.last is not None
        if not equations.form.is_linear:
            error = FAINT**2 * TRUSTED * self.last.norm(guess)  # that Newton's method may leave
            if self.last.norm(x) < error:
                x = np.zeros_like(x)
        if self.kernel is not None:
            check_balance(self.last.system, self.kernel, x, self.last.system.residual(x))
        statistics = dict(self.statistics)  # without the next solve, which is only a check
        return State(
            x, self.last.system, statistics, self.last.inverse.negative, self.last.sensitivity(x)
        )

    def linearise(self, x: Array) -> "_Tangent":
        is_first = self.last is None
        self.last = None  # its factors are as large as the next
        system = self.equations.linearised(x)
        if is_first:
            self.kernel, self.restraints = held_motions(system)
        self.last = _Tangent(replace(system, restraints=self.restraints), self)
        return self.last


def held_motions(system: Linearised) -> tuple[Kernel | None, Restraints]:
    """Refuse the motions that nothing holds, or pin them if the mean is to be zero."""
    form = system.equations.form
    kernel = kernel_of(form, system.tangent, system.restraints, system.scales)
    if system.equations.statement.zero_mean:
        if not kernel.names:
            raise InputError(
                "zero_mean is asked for, but the equation and its conditions fix the solution "
                "already. Leave zero_mean out"
            )
        return kernel, system.restraints.pinned(pins(form, kernel))
    if kernel.names:
        guess = ". If only the first guess lets them go, give another" * (not form.is_linear)
        raise InputError(
            "the problem has no unique solution, since nothing holds these motions: "
            f"{kernel.described()}. Prescribe the fields on more of the boundary, add "
            f"supports, or ask for zero_mean{guess}"
        )
    return None, system.restraints


class _Tangent:
    """A linear system with its inverse, as Newton's method needs it."""

    def __init__(self, system: Linearised, owner: _Solver) -> None:
        self.system = system
        self.guess = owner.guess
        self.kernel = owner.kernel
        self.statistics = owner.statistics
        self.inverse = Inverse(system, owner.solver)

    def _response(self, forces: Array, rtol: float | None) -> Array:
        """(size,): the dofs that the unknowns take under the `forces` (size,)."""
        start = clock()
        basis = self.system.restraints.basis
        rhs = basis.T @ forces
        each = zip(self.system.space.components(), self.system.restraints.unknowns, strict=True)
        for component, unknowns in each:
            if np.abs(rhs[unknowns]).max(initial=0) < BORNE * np.abs(forces[component.dofs]).max():
                rhs[unknowns] = 0
        y, self.statistics["residual"], iterations = self.inverse(rhs, rtol)
        self.statistics["iterations"] += iterations
        self.statistics["t_solve"] += clock() - start
        return basis @ y

    def solved(self, x: Array, gap: Array, rtol: float | None) -> Array:
        """The change of x that closes the `gap`, and cancels the residual under this tangent."""
        change = gap + self._balanced_response(self._forces(x, gap), rtol)
        return change if self.kernel is None else self.kernel.centred(x + change) - x

    def _forces(self, x: Array, gap: Array) -> Array:
        system = self.system
        return -system.residual(x) - (system.operator @ gap if gap.any() else 0)

    def sensitivity(self, x: Array) -> Array:
        with quiet():
            forces = -self.system.stabilising(x)
            change = self._balanced_response(forces, GLANCE if self.inverse.iterates else None)
        return change if self.kernel is None else self.kernel.centred(change)

    def _balanced_response(self, forces: Array, rtol: float | None) -> Array:
        """The free motions' own loads are taken off the `forces`, so that no pin bears any."""
        if self.kernel is None:
            return self._response(forces, rtol)
        if self.system.is_symmetric:
            return self._response(self.kernel.balanced(forces), rtol)
        Z = self.kernel.dofs
        M = self.kernel.moments
        loads = np.column_stack([forces, M])
        responses = np.column_stack([self._response(load, rtol) for load in loads.T])
        on_pins = Z.T @ (loads - self.system.operator @ responses)
        return responses[:, 0] - responses[:, 1:] @ np.linalg.solve(on_pins[:, 1:], on_pins[:, 0])

    def correction(self, x: Array, gap: Array, rtol: float) -> Array | None:
        try:
            return self.solved(x, gap, rtol if self.inverse.iterates else None)
        except NotFinite:
            return None

    @cached_property
    def _stiffness(self) -> dict[str, float]:
        return self.system.stiffness(self.system.equations.form.length)

    def sizes(self, x: Array) -> Array:
        """For each field, about the root of its energy if it varied once across the mesh."""
        spaces = self.system.space
        each = [
            np.linalg.norm(x[spaces.dofs_of(f)]) / np.sqrt(s.size) for f, s in spaces.of.items()
        ]
        return np.sqrt([*self._stiffness.values()]) * each

    def norm(self, change: Array) -> float:
        return float(np.linalg.norm(self.sizes(change)))

    def relative(self, change: Array, x: Array) -> float:
        sizes = self.sizes(x)
        changes = self.sizes(change)
        # Towards a solution that is zero, the first guess gives the scale.
        least = FAINT * max(sizes.max(), FAINT * self.sizes(self.guess).max())
        return float((changes / np.maximum(sizes, least or 1)).max())

    def misfit(self, x: Array, gap: Array) -> float:
        forces = self.system.restraints.basis.T @ self._forces(x, gap)
        return float(np.linalg.norm(forces / self.system.scales))


def check_balance(system: Linearised, kernel: Kernel, x: Array, residual: Array) -> None:
    """Refuse a solution that only the pins, or the loads that were taken off, hold in place."""
    equations = system.equations
    work = kernel.dofs.T @ residual
    applied = np.abs(equations.load) + np.abs(system.operator @ equations.restraints.lift)
    scrambled = x * np.random.default_rng(0).choice([-1, 1], len(x))  # so that no terms cancel
    rounding = 1e-8 * np.abs(system.operator @ scrambled)
    gross = np.abs(kernel.dofs).T @ (applied + rounding)
    shares = np.abs(work) / np.where(gross > 0, gross, 1)
    if (share := shares.max()) > NEGLIGIBLE:
        motion = kernel.names[shares.argmax()]
        cause = f"{100 * share:.3g} % of it is out of balance, in the motion {motion}"
        if share > TOLERATED:
            raise InputError(
                f"the load is not compatible with a free body, so there is no solution: {cause}"
            )
        log.warning("the load is corrected by a linear function, since %s", cause)
