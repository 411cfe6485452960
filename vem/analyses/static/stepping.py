"""Solve a model with several fields, at each value of its parameter in turn."""

import logging
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from meshgen.tools.arrays import Array
from meshgen.tools.compiled import clock

from ...constraints.resultants import forces_of
from ...data.language.compiled import as_datum
from ...equations import Equations
from ...errors import SolverError
from ...estimate import fields as doubts
from ...estimate.next_order import Change, is_in_doubt
from ...forms.integrals import NotFinite
from ...forms.weak import WeakForm
from ...problem.steady import Statement
from ...refit import Scalar, refitted_fields
from ...solution.fields import Fields
from ...solution.function import dofs_of
from ...solution.model import SteadyModel
from ...solution.origin import Origin
from ...solvers.states import State, solve_state
from ...spaces.product import Spaces

log = logging.getLogger("vem")

HALVINGS = 6  # of the way between two values of the parameter, before a failure stands


class NewtonError(SolverError):
    """Newton's method failed. The message gives the parameter's value and the residual.

    Attributes:
        solution: the last `Fields` that did converge, with the earlier steps, or None.
    """

    def __init__(self, message: str, solution: Fields | None = None) -> None:
        super().__init__(message)
        self.solution = solution


def solve_steps(model: SteadyModel, spaces: Spaces, solver: str, rtol: float | None) -> Fields:
    """The solution at the last value, which holds the earlier ones.

    Where Newton's method fails on the way to a value, it is tried on half of that way first.
    """
    path = _Path(model, spaces, solver, rtol)
    done: list[Fields] = []
    last = None  # it may lie between two of the steps
    for value in model.steps:
        goals = [(value, 0)]  # each with the number of halvings that have led to its way
        while goals:
            goal, halvings = goals.pop()
            try:
                last = replace(path.advance(goal), earlier=tuple(done))
            except (SolverError, NotFinite) as error:
                if path.is_linear and (last is None or isinstance(error, NotFinite)):
                    raise
                if last is None or goal is None or path.is_linear or halvings == HALVINGS:
                    raise NewtonError(path.failure(goal, error), last) from None
                goals += [(goal, halvings + 1), ((path.parameter + goal) / 2, halvings + 1)]
        assert last is not None
        done.append(last)
    return done[-1]


class _Path:
    """The solutions of one statement, each of which is the guess for the next."""

    def __init__(self, model: SteadyModel, spaces: Spaces, solver: str, rtol: float | None) -> None:
        self._clock = clock()
        self.model = model
        self.statement = statement = model.statement(spaces.mesh)
        self.spaces = spaces._shortened_to(None)
        self.solve = partial(solve_state, solver=solver, rtol=rtol)
        self._form = lru_cache(2)(partial(WeakForm, statement))
        self.is_linear = self._form(self.spaces).is_linear
        self.x: Array | None = None
        self.parameter = np.nan  # that of x
        self._causes: dict[str, str] = {}

    def advance(self, parameter: float | None) -> Fields:
        statement = self.statement
        guess = _first_guess(statement, self.spaces, parameter) if self.x is None else self.x
        totals = {"iterations": 0, "t_solve": 0.0} | ({} if self.is_linear else {"newton_steps": 0})

        def assemble(spaces: Spaces) -> Equations:
            return Equations(statement, self._form(spaces), parameter)

        def solved(equations: Equations) -> tuple[State, Array]:
            nonlocal guess
            state = self.solve(equations, guess)
            guess = state.x
            for key in totals:
                totals[key] += state.statistics[key]
            plan = equations.form.plan
            has_shape = any(max(plan.orders[f, f], default=0) for f in self.spaces.of)
            return state, state.x[None][: int(has_shape)]

        def scalars(equations: Equations, x: Array) -> list[Scalar]:
            return doubts.scalars_of(equations.linearised(x), x)

        state = refitted_fields(self.spaces, scalars, assemble, solved)
        self.x = state.x
        system = state.system
        equations = system.equations
        residual = system.residual(state.x)
        forces = forces_of(
            statement, equations.form, equations.restraints, parameter, state.x, residual
        )
        self.parameter = np.nan if parameter is None else parameter
        now = clock()
        statistics = state.statistics | totals
        statistics["t_assembly"] = now - self._clock - totals["t_solve"]
        self._clock = now

        stiffness = system.stiffness(equations.form.length)
        causes = self._with_earlier(doubts.causes(system, state.x, state.negative))
        coarse = doubts.dependence(self.spaces, state.x, state.sensitivity, stiffness)
        return Fields(
            system.space,
            state.x,
            statement.scope.named(parameter),
            statistics,
            _origin=replace(Origin.of(system), forces=forces),
            _doubts=partial(
                _notices, self.model, self.is_linear, parameter, stiffness, causes, coarse
            ),
        )

    def _with_earlier(self, causes: list[str]) -> list[str]:
        """A doubt that has passed is told too, once, with the value at which it arose."""
        earlier = [f"at {at}, {cause}" for cause, at in self._causes.items() if cause not in causes]
        for cause in causes:
            self._causes.setdefault(cause, f"{self.statement.scope.parameter} = {self.parameter:g}")
        return causes + earlier

    def failure(self, parameter: float | None, error: Exception) -> str:
        name = self.statement.scope.parameter
        at = "" if parameter is None else f" at {name} = {parameter:.6g}"
        method = "the solve" if self.is_linear else "Newton's method"
        what = f"{method} failed{at}: {error}"
        if self.x is not None:
            return f"{what}. The last solution is that at {name} = {self.parameter:.6g}"
        advice = (
            "approach the load in steps" if parameter is None else f"start with an easier {name}"
        )
        return f"{what}. Give a first guess, or {advice}"


def _first_guess(statement: Statement, spaces: Spaces, parameter: float | None) -> Array:
    x = np.zeros(spaces.size)
    for own in spaces.components():
        if own.field in statement.initial:
            name = f"the first guess of {spaces.label(own)}"
            guess = as_datum(
                name, statement.initial[own.field][own.number], statement.scope, parameter
            )
            x[own.dofs] = dofs_of(guess, own.space)
    return x


def _notices(
    model: SteadyModel,
    is_linear: bool,
    parameter: float | None,
    stiffness: dict[str, float],
    causes: list[str],
    coarse: list[str],
    solution: Fields,
) -> list[str]:
    """A second solve, if it is cheap, replaces the suspicion that the mesh is `coarse`.

    The limits of the estimate's own notices hold for one scalar field, and so only that gets them.
    """

    def compare(spaces: Spaces) -> Change:
        path = _Path(model, spaces, "auto", None)
        if not path.is_linear:
            first = solution._components
            data = [
                (first[c.field][c.number]._as_field(c.field), c.space) for c in spaces.components()
            ]
            path.x = np.concatenate([dofs_of(u, space) for u, space in data])
        both = [
            {field: [u._pieces for u in own] for field, own in fields._components.items()}
            for fields in (solution, path.advance(parameter))
        ]
        return doubts.change_of_fields(both[0], both[1], stiffness)

    found: list[str] = []
    beside: list[str] = []
    is_open = True
    if lone := solution._references.lone():
        found = lone._surveyed_notices()
        beside = lone._beyond_the_facets()
        is_open = is_in_doubt(found, lone.space, lone.estimate().error) or not (found or is_linear)
    if is_open:
        found = doubts.settled(found, coarse, solution.space, compare)
    return [*dict.fromkeys(map(str, causes + found + beside + model._notices(solution)))]
