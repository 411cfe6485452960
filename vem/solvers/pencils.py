"""Find the lowest eigenpairs of a pencil, with or without a factorisation."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array, issparse

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.memory import free_memory

from ..errors import SolverError
from ..system import System
from . import eigen
from .cg import Map
from .choice import choose
from .coupled import Inverse
from .eigen import Pairs, Pencil
from .indefinite import lowest_positive
from .methods import MOST_REFINEMENTS, MOST_STEPS, either, factorised
from .preconditioner.multilevel import preconditioner

COPIES = 8  # of its block, that LOBPCG holds: y, its residual and its step, with their images
DENSE = 100  # unknowns: up to here all eigenpairs cost no more than a few


def solve_pencil(
    system: System,
    pencil: Pencil,
    count: int,
    solver: str = "auto",
    rtol: float | None = None,
    factors: Callable[[System], Map] = factorised,
) -> Pairs:
    """The lowest `count` pairs, or all that there are, and any copies of the last eigenvalue.

    The pencil's A is the system's matrix. Pencils can share its `factors` through a cache.
    """
    aim = rtol or eigen.RTOL
    block = eigen.block_size(count)
    n = len(system.rhs)
    if count <= 0:
        return eigen.no_pairs(n)
    is_small = n <= DENSE or eigen.UNKNOWNS_A_VECTOR * block > min(pencil.G.shape)
    vectors = n if is_small else 2 * block
    _check_memory(8 * vectors * (COPIES * n + pencil.G.shape[0]))

    def iterate(steps: int) -> Pairs:
        inverse = preconditioner(system)
        start = eigen.smooth_vectors(pencil, inverse, block, seed=0)
        return eigen.converge(pencil, inverse, start, count, aim, steps)

    def polish(inverse: Map) -> Pairs:
        """The block method checks the pairs, and mends what rounding took from the factors."""
        if is_small:
            start = eigen.dense(pencil, system.tosparse(), count)
        else:
            start = eigen.lanczos(pencil, inverse, count)
        return eigen.converge(pencil, inverse, start, count, aim, MOST_REFINEMENTS)

    solver = "direct" if is_small else solver
    auto = partial(choose, system, aim, block)
    return either(system, solver, auto, iterate, polish, "LOBPCG", factors)


def solve_coupled_pencil(inverse: Inverse, pencil: Pencil, count: int, rtol: float | None) -> Pairs:
    """As `solve_pencil`, where A is the `matrix` of the `inverse`. Only positive eigenvalues count.

    A may be that of a saddle point, or B may be indefinite.
    """
    aim = rtol or eigen.RTOL
    block = eigen.block_size(count)
    n = pencil.A.shape[0]
    none = eigen.no_pairs(n)
    if count <= 0 or not n:
        return none
    is_definite = bool(inverse.matrix.system.sign)
    if pencil.signs is not None and not is_definite:
        raise InputError(
            "with a saddle point, the right-hand density must not be negative anywhere"
        )
    is_small = n <= DENSE or eigen.UNKNOWNS_A_VECTOR * block > min(pencil.G.shape)
    _check_memory(8 * (n if is_small else 2 * block) * (COPIES * n + pencil.G.shape[0]))

    if inverse.iterates and is_definite and pencil.signs is None and not is_small:
        rough = inverse.matrix.preconditioner()
        start = eigen.smooth_vectors(pencil, rough, block, seed=0)
        return eigen.converge(pencil, rough, start, count, aim, MOST_STEPS)

    def exact(b: Array) -> Array:
        return inverse.of_scaled(b, None).unknowns

    exact(np.zeros(n))
    if is_definite and inverse.negative != 0 and not inverse.iterates:
        raise InputError(
            "the equation is not positive definite, so some eigenvalues are negative: the state is "
            "unstable, as under a load beyond the critical one"
        )
    solve = inverse.factors or exact  # the block method mends what rounding took from the factors
    if pencil.signs is not None and inverse.factors and issparse(pencil.G) and not is_small:
        is_plane = inverse.matrix.system.space.mesh.dimension == 2
        return lowest_positive(pencil, inverse.matrix.tosparse(), solve, count, aim, is_plane)
    if is_small and pencil.signs is not None:
        start = eigen.dense(pencil, csr_array(pencil.A @ np.eye(n)), count)
    elif is_small:
        start = eigen.of_images(pencil, exact, count)
    else:
        lanczos = eigen.lanczos if pencil.signs is None else eigen.signed_lanczos
        start = lanczos(pencil, solve, count)
    if not start.shape[1]:
        return none
    return eigen.converge(pencil, solve, start, count, aim, MOST_REFINEMENTS)


def _check_memory(needed: int) -> None:
    if needed > (free := free_memory()):
        raise SolverError(
            f"the eigenvectors need {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free. "
            "Ask for fewer"
        )
