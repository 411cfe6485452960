"""Solve one problem for several scales h_ν of the gradient dofs, with shared work."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import cast

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import clock
from vem.analyses.static.solving import solve_assembled
from vem.forms.operators import Operator
from vem.forms.quadratic import QuadraticMatrices
from vem.models.scalar.problem import Problem
from vem.solution import norms
from vem.solvers.cg import Map
from vem.solvers.methods import check_options
from vem.solvers.preconditioner.multilevel import correction
from vem.spaces import C1Space
from vem.spaces.space import FITTED
from vem.system import System, assemble


def compare_h_nu(
    problem: Problem, space: C1Space, choices: Sequence[str], solver: str, rtol: float | None
) -> list[tuple[norms.Errors, Array]]:
    """For each choice of h_ν, the `summary()` of its solution, and its dofs.

    The choices share the faces and the error integrals, and each solve sets out from the one
    before. Where they can, they also share the assembly and the coarse correction of `space`.
    """
    if problem.exact is None:
        raise InputError("errors need an exact solution")
    check_options(solver, rtol)
    start = clock()
    first = assemble(problem, space)
    is_shared = _differs_by_scale_alone(problem, first)
    correct = cache(lambda: correction(first))

    functions: list[Array] = []  # in the dofs of `space`
    statistics = []
    dofs = []
    for choice in choices:
        other = space.with_h_nu(choice)
        ratio = other.scales / space.scales
        if is_shared:
            system = _rescaled(first, other, ratio)
            coarse = partial(_scaled_correction, correct, first.basis.power(2).T @ ratio)
        else:
            system = first if (ratio == 1).all() else assemble(problem, other)
            coarse = None
        guess = ratio * functions[-1] if functions else None
        x, measured = solve_assembled(system, start, solver, rtol, guess, coarse)
        dofs.append(x)
        functions.append(x / ratio)
        statistics.append(measured)
        del system, other  # before the next ones take as much memory again
        start = clock()

    errors = norms.errors(space, np.array(functions), problem.exact)
    rows = [{**space.summary(), **a, **b} for a, b in zip(statistics, errors, strict=True)]
    return [*zip(rows, dofs, strict=True)]


def _differs_by_scale_alone(problem: Problem, system: System) -> bool:
    """Whether `_rescaled` gives the system of another h_ν. Supports tie unlike dofs together."""
    is_simple = all(isinstance(part, QuadraticMatrices) for part in system.operator.parts)
    has_one_projector = problem.equation.c2.constant == 0
    has_supports = len(problem.supports.x) > 0 or system.floating is not None
    is_fitted = system.space.stabilisation == FITTED
    return is_simple and has_one_projector and not (is_fitted or has_supports)


def _rescaled(system: System, space: C1Space, ratio: Array) -> System:
    """The system in a `space` whose dofs are `ratio` (size,) times its own."""
    parts = [cast(QuadraticMatrices, part).with_h_nu(space.h_nu) for part in system.operator.parts]
    load = system.load / ratio
    lift = system.lift * ratio
    return System(space, Operator(space.size, parts), load, lift, system.basis, interiors=[])


def _scaled_correction(correct: Callable[[], Map], ratio: Array, r: Array) -> Array:
    """The same correction, for unknowns that are `ratio` times as large."""
    return ratio * correct()(ratio * r)
