"""The lowest eigenpairs of A y = λ B y, where A is positive definite and B = Gᵀ G may be singular.

They are sought as the largest μ = 1 / λ of B y = μ A y, so only A has to be an inner product.
Whichever method finds them, `converge` decides whether it succeeded.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, eigh
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, lobpcg

from meshgen.tools.arrays import Array
from meshgen.tools.progress import progress

from ..errors import SolverError
from .cg import ADVICE, Map

RTOL = 1e-6  # the default aim for a residual. The eigenvalue errs by about its square
NEAR = 1e-3  # an eigenvalue this close to the last one may be a copy of it, so it is found too
# An eigenvalue this far beyond the last one is well apart from it: a rough Lanczos run tells the
# two from each other, and the block method is slow unless its block reaches that far.
GAP = 0.1
ROUND = 30  # steps of the block method to its first check. Each round has this many more
ROUGH = 0.03  # the residual of a spare vector that is good enough
MASSLESS = 1e-14  # a μ that is this share of the largest is rounding


@dataclass(frozen=True, eq=False)
class Pencil:
    A: LinearOperator
    G: LinearOperator

    def B(self, y: Array) -> Array:
        return self.G.T @ (self.G @ y)


class Pairs(NamedTuple):
    values: Array  # (m,): λ, ascending
    vectors: Array  # (n, m), with yᵀ B y = 1
    residuals: Array  # (m,): of A y − λ B y in the norm of A⁻¹, over y in the norm of A
    steps: int  # of the block method


def block_size(count: int) -> int:
    """With a few spare vectors, which speed up the last of the others."""
    return count + max(3, count // 4)


def _by_column(f: Map, block: Array) -> Array:
    return np.array([f(column) for column in np.ascontiguousarray(block.T)]).T


def _ritz(pencil: Pencil, y: Array) -> tuple[Array, Array]:
    """The best pairs in the span of y (n, m): μ, descending, and vectors with yᵀ A y = 1."""
    images = pencil.G @ y
    try:
        mu, mixtures = eigh(images.T @ images, y.T @ _by_column(pencil.A.matvec, y))
    except (LinAlgError, ValueError):
        raise SolverError(f"in double precision the system is singular. {ADVICE}") from None
    return mu[::-1], y @ mixtures[:, ::-1]


def dense(pencil: Pencil, matrix: csr_array, count: int) -> Array:
    """(n, m): the lowest `count` vectors and those near the last, or all that have a mass.

    `matrix` is A, assembled. It has lost digits that products keep, so it only gives a basis.
    """
    mu, y = _ritz(pencil, eigh(matrix.toarray(), driver="evd")[1])
    return y[:, mu > max(MASSLESS * mu[0], (1 - NEAR) * mu[:count][-1])]


def lanczos(pencil: Pencil, inverse: Map, count: int) -> Array:
    """(n, ≥ count), from the eigenvectors of G A⁻¹ Gᵀ, with a factorisation for the `inverse`.

    One run can miss copies of a multiple eigenvalue. So further ones follow, from new starts and
    orthogonal to all that is found, until they bring nothing that is low enough.
    """
    G = pencil.G
    rng = np.random.default_rng(0)
    rows = pencil.G.shape[0]
    mu = np.empty(0)
    found = np.empty((rows, 0))
    size = _largest_mu(pencil, inverse)  # ARPACK's tolerance is absolute for small numbers

    def remainder(q: Array) -> Array:
        bar.update()
        q = G @ inverse(G.T @ (q - found @ (q @ found))) / size
        return q - found @ (q @ found)

    def largest(asked: int, tolerance: float = 1e-9) -> tuple[Array, Array]:
        operator = LinearOperator((rows, rows), remainder, dtype=float)
        try:
            return eigsh(operator, asked, which="LA", v0=rng.standard_normal(rows), tol=tolerance)
        except ArpackError as error:
            raise SolverError(f"the eigensolver did not converge ({error})") from None

    with progress("Lanczos", unit=" solves") as bar:
        mu, found = largest(count)
        asked = 1
        while True:
            last = np.sort(mu)[-count]
            # The next eigenvalue is mostly a GAP away. A run to a tolerance far below that gap
            # then shows that no copy is left, in fewer solves than an exact one.
            rough, _ = largest(1, tolerance=NEAR)
            if rough.max() <= (1 - GAP) * last:
                break
            new, q = largest(asked)
            if new.max() < (1 - NEAR) * last:
                break
            asked = min(2 * asked, count)
            mu = np.append(mu, new)
            found = np.hstack([found, q])
    return _by_column(inverse, G.T @ found)


def _largest_mu(pencil: Pencil, inverse: Map) -> float:
    """Roughly."""
    return float(_ritz(pencil, smooth_vectors(pencil, inverse, 1, seed=0))[0][0])


def smooth_vectors(pencil: Pencil, inverse: Map, count: int, seed: int) -> Array:
    """(n, count): about the responses to random loads, in which the lowest pairs dominate."""
    loads = np.random.default_rng(seed).standard_normal((pencil.G.shape[0], count))
    return _by_column(inverse, pencil.G.T @ loads)


def converge(
    pencil: Pencil, inverse: Map, y: Array, count: int, rtol: float, most_steps: int
) -> Pairs:
    """Improve the block y (n, m) by LOBPCG, if need be, until the residuals are at most `rtol`.

    `inverse` is the preconditioner, and stands for A⁻¹ in the residuals' norm.
    """
    room = min(2 * block_size(count) + 10, min(pencil.G.shape) // 5)  # for vectors in the block
    steps = 0
    history = []
    with progress("Eigenpairs", unit=" steps") as bar:
        while True:
            mu, y = _ritz(pencil, y)
            r = pencil.B(y) - mu * _by_column(pencil.A.matvec, y)
            residuals = np.sqrt(np.abs(np.vecdot(r.T, _by_column(inverse, r).T))) / np.abs(mu)
            wanted = mu >= (1 - NEAR) * mu[:count][-1]
            if (worst := residuals[wanted].max()) <= rtol:
                vectors = y[:, wanted] / np.sqrt(mu[wanted])
                return Pairs(1 / mu[wanted], vectors, residuals[wanted], steps)

            history.append(worst)
            is_stuck = len(history) > 5 and not min(history[-5:]) < 0.8 * min(history[:-5])
            if is_stuck or steps >= most_steps:
                raise SolverError(
                    f"the eigensolver did not converge: a residual is {worst:.1e} after {steps} "
                    f"steps, above rtol = {rtol:.1e}. Try another solver, fewer pairs or a larger "
                    f"rtol. {ADVICE}"
                )
            bar.set_postfix_str(f"residual {worst:.1e}, goal {rtol:.0e}", refresh=False)

            # LOBPCG has one tolerance for the Euclidean norms of all residuals, and returns the
            # iterate with their least sum. So spare vectors that lag behind have to rest, but only
            # once they are surely apart: else their errors stall the others.
            lengths = np.linalg.norm(r, axis=0)
            goal = (lengths * rtol / residuals)[wanted & (residuals > rtol)].min() / 3
            lag = lengths[~wanted].sum() > lengths[wanted].sum()
            apart = (residuals < 1 - mu / mu[wanted][-1])[~wanted].all()
            rests = ~wanted & (lag and apart and residuals.max() < ROUGH)
            moving = y[:, ~rests]
            if mu[-1] > (1 - GAP) * mu[wanted][-1] and len(mu) + 3 <= room:
                moving = np.hstack([moving, smooth_vectors(pencil, inverse, 3, len(history))])
            resting = pencil.B(y[:, rests]) / np.sqrt(mu[rests])
            length = ROUND * len(history)
            moved, taken = _lobpcg(pencil, inverse, moving, resting, goal, length, bar.update)
            y = np.hstack([moved, y[:, rests]])
            steps = steps + taken


def _lobpcg(
    pencil: Pencil,
    inverse: Map,
    y: Array,
    W: Array,
    goal: float,
    most_steps: int,
    report: Callable[[], object],
) -> tuple[Array, int]:
    """One round, with B − W Wᵀ in place of B. Returns the block and the steps that it took."""
    steps = 0

    def mass(y: Array) -> Array:
        return pencil.B(y) - W @ (W.T @ y)

    def precondition(residuals: Array) -> Array:
        nonlocal steps
        steps += 1
        report()
        return _by_column(inverse, residuals)

    stiffness = partial(_by_column, pencil.A.matvec)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that it has not converged: the caller checks that
        try:
            y = lobpcg(mass, y, stiffness, precondition, tol=goal, maxiter=most_steps - 1)[1]
        except ValueError:
            raise SolverError(f"in double precision the system is singular. {ADVICE}") from None
    return y, steps
