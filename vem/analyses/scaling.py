"""What the scale of the gradient dofs does: to the errors, and to the condition number."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from meshgen import InputError
from meshgen.tools.arrays import Array

from ..problem import Problem
from ..solution import norms
from ..solvers.direct import factorise
from ..spaces import C1Space
from ..system import System
from .static import solve


def compare_h_nu(
    problem: Problem, space: C1Space, choices: Sequence[str], solver: str, rtol: float | None
) -> list[norms.Errors]:
    """`Solution.summary()` for each choice of h_ν, sharing the faces and the error integrals."""
    if problem.exact is None:
        raise InputError("errors need an exact solution")
    functions, statistics = [], []
    for choice in choices:
        other = space.with_h_nu(choice)
        solution = solve(problem, other, solver, rtol, check=False)
        functions.append(solution.x * space.scales / other.scales)
        statistics.append(solution.statistics)
    errors = norms.errors(space, np.array(functions), problem.exact)
    return [{**space.summary(), **a, **b} for a, b in zip(statistics, errors, strict=True)]


def condition_numbers(system: System) -> tuple[float, float]:
    """λ_max / λ_min for the dofs h_ν ∇v and for ∇v. The discrete solution is the same in both.

    The matrix is factorised, so the system must be small.
    """
    space = system.space
    if not isinstance(space, C1Space):
        raise InputError("only a C¹ space has gradient dofs to scale")
    lengths = space.scales[: space.kept]
    matrix = system.tosparse()
    solve_with = factorise(matrix)
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])

    def largest(operator: LinearOperator) -> float:
        return float(eigsh(operator, 1, v0=start, tol=1e-8, return_eigenvectors=False)[0])

    inverse = LinearOperator(matrix.shape, lambda b: solve_with(np.ravel(b)), dtype=float)
    scaled, plain = (
        largest(_congruent(matrix, s)) * largest(_congruent(inverse, 1 / s))
        for s in (np.ones(len(start)), system.basis.power(2).T @ lengths)
    )
    return scaled, plain


def _congruent(operator: LinearOperator, s: Array) -> LinearOperator:
    return LinearOperator(operator.shape, lambda x: s * (operator @ (s * x)), dtype=float)
