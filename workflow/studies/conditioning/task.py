"""The task condition: the condition number with scaled and unscaled dofs, in three units."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

import vem
from meshgen import InputError
from meshgen.tools.arrays import Array
from vem.solvers.direct import factorise
from vem.spaces import C1Space
from vem.system import System

from ...tasks.case import Case, Row, moved

SIDES = 1e-3, 1.0, 1e3  # of the domain


def rows(case: Case) -> list[Row]:
    def row_of(variant: Row, side: float) -> Row:
        space = case.space(variant, moved(case.mesh, side))
        scaled, unscaled = condition_numbers(vem.assemble(case.problem, space))
        numbers = {"h": case.mesh.h, "side": side, "scaled": scaled, "unscaled": unscaled}
        return space.summary() | numbers

    return case.each_variant(lambda variant: [row_of(variant, side) for side in SIDES])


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
