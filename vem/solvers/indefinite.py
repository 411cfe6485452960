"""The lowest positive eigenvalues of A y = λ B y, for a positive definite A and an indefinite B.

The negative eigenvalues may be far nearer to zero than the positive ones, and then hide them from
Lanczos's method. Factorisations mend that. By Sylvester's law of inertia, A − σ B has as many
negative pivots as there are eigenvalues between 0 and σ. That count finds a shift σ just below the
first one, from where no negative one is near. At the end it shows that none was skipped.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import LinearOperator

from ..errors import SolverError
from . import direct, eigen
from .cg import ADVICE, Map
from .eigen import Pairs, Pencil
from .methods import MOST_REFINEMENTS

STEP = 4  # from one shift that is tried to the next
BELOW = 0.9  # of the last one that was below the eigenvalues, so that it cannot be nearly one
FURTHEST = 1e10  # times the eigenvalues nearest to zero. Beyond that, rounding decides on the sign


def lowest_positive(
    pencil: Pencil, matrix: csr_array, inverse: Map, count: int, rtol: float, is_plane: bool
) -> Pairs:
    """The lowest `count` pairs, or all that are positive. The pencil's G must be a sparse matrix.

    `matrix` is A, assembled, and `inverse` its inverse.
    """
    assert pencil.signs is not None
    B = pencil.G.T @ diags_array(pencil.signs) @ pencil.G

    def shifted(shift: float) -> tuple[Map, int]:
        """The inverse of A − σ B, and how many eigenvalues are below σ."""
        factors, below = direct.factorise_symmetric(matrix - shift * B, is_plane)
        if factors is None or below is None:
            raise SolverError(f"in double precision the system is singular. {ADVICE}")
        return factors, below

    nearest = 1 / eigen.gross_mu(pencil, inverse)
    count = min(count, shifted(FURTHEST * nearest)[1])
    if not count:
        return eigen.no_pairs(matrix.shape[0])
    shift = nearest
    if shifted(shift)[1]:
        while shifted(shift := shift / STEP)[1]:
            pass
    else:
        while not shifted(STEP * shift)[1]:
            shift *= STEP
    shift *= BELOW

    A = LinearOperator(matrix.shape, lambda y: pencil.A @ y - shift * pencil.B(y), dtype=float)
    moved = Pencil(A, pencil.G, pencil.signs)
    factors, _ = shifted(shift)
    start = eigen.signed_lanczos(moved, factors, count)
    if not start.shape[1]:
        return eigen.no_pairs(matrix.shape[0])
    pairs = eigen.converge(moved, factors, start, count, rtol, MOST_REFINEMENTS)
    pairs = pairs._replace(values=pairs.values + shift)

    limit = (1 - eigen.NEAR / 2) * pairs.values[-1]
    if (true := shifted(limit)[1]) > (found := np.sum(pairs.values < (1 + eigen.NEAR / 4) * limit)):
        raise SolverError(
            f"the eigensolver has skipped some: {true} eigenvalues are below {limit:.6g}, and it "
            f"found {found}. Ask for more of them"
        )
    return pairs
