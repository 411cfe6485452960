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
SPARE = 3  # vectors beyond those asked for, at least: a cube's eigenvalues come in threes
UNKNOWNS_A_VECTOR = 5  # at least, or SciPy's LOBPCG declines the block
MARGIN = 3  # below the goal that would just do, since the two norms of a residual drift apart
PATIENCE = 5  # rounds, in which the residual has to fall
PROGRESS = 0.8  # to this share. Rounding alone makes it wander by less
RESTARTS = 300  # of a Lanczos run. Towards the heap of eigenvalues μ at 0 it would never end
MASSLESS = 1e-14  # a μ that is this share of the largest is rounding


@dataclass(frozen=True, eq=False)
class Pencil:
    """The matrices A and B = Gᵀ G. With `signs` S, B = Gᵀ S G is indefinite."""

    A: LinearOperator
    G: LinearOperator | csr_array
    signs: Array | None = None

    def signed(self, images: Array) -> Array:
        return images if self.signs is None else (images.T * self.signs).T

    def B(self, y: Array) -> Array:
        return self.G.T @ self.signed(self.G @ y)


class Pairs(NamedTuple):
    values: Array  # (m,): λ, ascending
    vectors: Array  # (n, m), with yᵀ B y = 1
    residuals: Array  # (m,): of A y − λ B y in the norm of A⁻¹, over y in the norm of A
    steps: int  # of the block method


def no_pairs(unknowns: int) -> Pairs:
    return Pairs(np.empty(0), np.empty((unknowns, 0)), np.empty(0), 0)


def block_size(count: int) -> int:
    """The vectors to iterate on. A few spare ones speed up the last of the others."""
    return count + max(SPARE, count // 4)


def _by_column(f: Map, block: Array) -> Array:
    return np.array([f(column) for column in np.ascontiguousarray(block.T)]).T


def _ritz(pencil: Pencil, y: Array) -> tuple[Array, Array]:
    """The best pairs in the span of y (n, m): μ, descending, and vectors with yᵀ A y = 1."""
    images = pencil.G @ y
    try:
        mu, mixtures = eigh(images.T @ pencil.signed(images), y.T @ _by_column(pencil.A.matvec, y))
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


def signed_lanczos(pencil: Pencil, inverse: Map, count: int) -> Array:
    """As `lanczos`, in the inner product of A, since an indefinite B has no root."""
    n = pencil.A.shape[0]
    rng = np.random.default_rng(0)
    found = np.empty((n, 0))
    mu = np.empty(0)
    size = gross_mu(pencil, inverse)
    solve = LinearOperator((n, n), inverse, dtype=float)
    while True:
        W = pencil.B(found) / np.sqrt(mu * size) if len(mu) else found
        rest = LinearOperator(
            (n, n), lambda y, W=W: (pencil.B(y) - W @ (W.T @ y)) / size, dtype=float
        )
        start = inverse(rng.standard_normal(n))
        try:
            new, y = eigsh(
                rest,
                1 if len(mu) else count,
                pencil.A,
                which="LA",
                Minv=solve,
                v0=start,
                tol=1e-9,
                maxiter=RESTARTS,
            )
        except ArpackError:
            raise SolverError(
                "the eigensolver did not converge. There may be fewer positive eigenvalues than "
                "are asked for"
            ) from None
        if len(mu) and new.max() < (1 - NEAR) * np.sort(mu)[-count]:
            return found
        if new.min() <= MASSLESS:
            return y[:, new > MASSLESS]
        mu = np.append(mu, new)
        found = np.hstack([found, y])


def of_images(pencil: Pencil, inverse: Map, count: int) -> Array:
    """As `dense`, for an A that need not be definite, from all eigenvectors of G A⁻¹ Gᵀ."""
    G = pencil.G @ np.eye(pencil.A.shape[0])
    roots = np.transpose(np.linalg.qr(G, "r"))  # B = roots rootsᵀ
    responses = _by_column(inverse, roots)
    mu, mixtures = eigh(roots.T @ responses)
    wanted = mu > max(MASSLESS * mu[-1], (1 - NEAR) * mu[-count:][0])
    return responses @ mixtures[:, wanted]


def gross_mu(pencil: Pencil, inverse: Map) -> float:
    """A rough value of the largest μ, if B had no `signs`."""
    smooth = smooth_vectors(pencil, inverse, 1, seed=0)[:, 0]
    return float(np.sum((pencil.G @ smooth) ** 2) / (smooth @ (pencil.A @ smooth)))


def _largest_mu(pencil: Pencil, inverse: Map) -> float:
    """A rough value of it, from one smooth vector."""
    return float(_ritz(pencil, smooth_vectors(pencil, inverse, 1, seed=0))[0][0])


def smooth_vectors(pencil: Pencil, inverse: Map, count: int, seed: int) -> Array:
    """(n, count): about the responses to random loads, in which the lowest pairs dominate."""
    loads = np.random.default_rng(seed).standard_normal((pencil.G.shape[0], count))
    return _by_column(inverse, pencil.G.T @ loads)


def converge(
    pencil: Pencil, inverse: Map, y: Array, count: int, rtol: float, most_steps: int
) -> Pairs:
    """Improve the block y (n, m) until its lowest `count` pairs have residuals of at most `rtol`.

    Rounds of LOBPCG alternate with checks of the block, so one that is good enough takes no step.
    `inverse` is the preconditioner, and stands for A⁻¹ in the residuals' norm.
    """
    steps = 0
    history: list[float] = []  # the worst residual at each check
    with progress("Eigenpairs", unit=" steps") as bar:
        while True:
            block = _checked(pencil, inverse, y, count)
            worst = block.residuals[block.wanted].max()
            if worst <= rtol:
                return block.pairs(steps)

            history.append(worst)
            if _is_stuck(history) or steps >= most_steps:
                raise SolverError(
                    f"the eigensolver did not converge: a residual is {worst:.1e} after {steps} "
                    f"steps, above rtol = {rtol:.1e}. Try another solver, fewer pairs or a larger "
                    f"rtol. {ADVICE}"
                )
            bar.set_postfix_str(f"residual {worst:.1e}, goal {rtol:.0e}", refresh=False)

            rounds = len(history)
            rests = block.resting()
            moving = block.y[:, ~rests]
            if block.ends_in_a_cluster() and len(block.mu) + SPARE <= _room(pencil, count):
                moving = np.hstack([moving, smooth_vectors(pencil, inverse, SPARE, seed=rounds)])
            deflation = pencil.B(block.y[:, rests]) / np.sqrt(block.mu[rests])
            goal = block.goal(rtol)
            moved, taken = _lobpcg(
                pencil, inverse, moving, deflation, goal, ROUND * rounds, bar.update
            )
            y = np.hstack([moved, block.y[:, rests]])
            steps += taken


class _Block(NamedTuple):
    """The best pairs in the span of m vectors, with their residuals r = B y − μ A y."""

    mu: Array  # (m,), descending
    y: Array  # (n, m), with yᵀ A y = 1
    wanted: Array  # (m,): a mask of those that were asked for, and of any copies of the last
    residuals: Array  # (m,): the relative ones, as in `Pairs`
    lengths: Array  # (m,): the Euclidean norms of r, by which LOBPCG goes

    def pairs(self, steps: int) -> Pairs:
        mu = self.mu[self.wanted]
        return Pairs(
            1 / mu, self.y[:, self.wanted] / np.sqrt(mu), self.residuals[self.wanted], steps
        )

    def goal(self, rtol: float) -> float:
        """LOBPCG's one tolerance: a length at which each wanted residual would be below `rtol`."""
        unfinished = self.wanted & (self.residuals > rtol)
        return (self.lengths * rtol / self.residuals)[unfinished].min() / MARGIN

    def resting(self) -> Array:
        """(m,): a mask of the spare vectors, if they are to sit out the next round.

        LOBPCG returns the iterate with the least sum of lengths. So spare vectors that lag behind
        have to rest, but only once they are surely apart: else their errors stall the others.
        """
        spare = ~self.wanted
        lag_behind = self.lengths[spare].sum() > self.lengths[self.wanted].sum()
        distances = 1 - self.mu / self.mu[self.wanted][-1]
        are_apart = (self.residuals < distances)[spare].all()
        return spare & (lag_behind and are_apart and self.residuals.max() < ROUGH)

    def ends_in_a_cluster(self) -> bool:
        return self.mu[-1] > (1 - GAP) * self.mu[self.wanted][-1]


def _checked(pencil: Pencil, inverse: Map, y: Array, count: int) -> _Block:
    mu, y = _ritz(pencil, y)
    r = pencil.B(y) - mu * _by_column(pencil.A.matvec, y)
    squares = np.vecdot(r.T, _by_column(inverse, r).T)
    residuals = np.sqrt(np.abs(squares)) / np.abs(mu)
    wanted = mu >= (1 - NEAR) * mu[:count][-1]
    return _Block(mu, y, wanted, residuals, np.linalg.norm(r, axis=0))


def _is_stuck(history: list[float]) -> bool:
    """Whether the last few rounds have hardly lowered the residual."""
    if len(history) <= PATIENCE:
        return False
    return not min(history[-PATIENCE:]) < PROGRESS * min(history[:-PATIENCE])


def _room(pencil: Pencil, count: int) -> int:
    """The most vectors that a block may grow to: about twice as many as it starts with."""
    return min(2 * block_size(count) + 10, min(pencil.G.shape) // UNKNOWNS_A_VECTOR)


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
