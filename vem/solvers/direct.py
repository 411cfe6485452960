"""Sparse factorisations of a matrix, each as a function that solves with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, csr_matrix, diags_array, sparray, tril, triu
from scipy.sparse.linalg import splu

from meshgen import InputError
from meshgen.tools import parallel
from meshgen.tools.arrays import Array
from meshgen.tools.interrupts import apart
from meshgen.tools.memory import free_memory, give_back

from ..errors import SolverError
from .cg import ADVICE, Map

# Rounding can make a matrix indefinite. Its diagonal is then raised by the first of these that
# mends it, and CG makes up for the change.
SHIFTS = (0, 1e-15, 1e-13, 1e-11, 1e-9)
DEAR = 5000  # flops for each entry of the matrix, beyond which a slower, better ordering pays
DEAR_IN_PLANE = 6e6  # entries of the matrix from which a plane mesh's has about as many
LARGE = 1e9  # bytes of a factor that takes so long that the time to shrink the heap does not count


class Fill(NamedTuple):
    """What a factorisation holds and costs."""

    entries: float
    flops: float


def supernodal() -> bool:
    """Whether rslab is there. Where it has no wheel, SuperLU stands in."""
    return find_spec("rslab") is not None


def fill(pattern: sparray) -> Fill:
    """That of a matrix with this `pattern`, from a quick ordering and without factorising."""
    found = _analyse(tril(pattern, format="csc").astype(float), "amf")
    return Fill(found.factor_nnz, found.estimate_memory()["factor_flops"])


def _analyse(matrix: csc_array, ordering: str, path: str = "ldlt") -> Any:
    import rslab

    # Its solves would take every core, whatever `threads` says, so they stay serial.
    settings: dict[str, Any] = {"threads": parallel.threads(), "solve_par_min_work": 2**62}
    if path == "lu":  # a saddle point has zeros on its diagonal
        rslab.set_log_level("error")  # of a singular matrix, we tell the user ourselves
        settings |= {"delayed_pivots": True, "scaling": "inf_norm"}
    # A thread of its own is needed anyway: rslab keeps its caller's workers, and awaits them after
    # a fork.
    return apart(lambda: rslab.analyze(matrix, path=path, ordering=ordering, **settings))


def _factors(plan: Any, entries: Array) -> Any:
    import rslab

    interrupt = rslab.Interrupt()
    return apart(lambda: plan.factor(entries, interrupt=interrupt), cancel=interrupt.cancel)


def _plan(matrix: csc_array, is_plane: bool, path: str = "ldlt") -> Any:
    """The ordering, if its factors fit. A plane mesh needs no trial to tell it: its size does."""
    matrix.sort_indices()
    halves = 1 if path == "ldlt" else 2
    if is_plane:
        plan = _analyse(matrix, "metis" if matrix.nnz > halves * DEAR_IN_PLANE else "amf", path)
    else:
        plan = _analyse(matrix, "amd", path)
        if plan.estimate_memory()["factor_flops"] > DEAR * matrix.nnz:
            plan = _analyse(matrix, "metis", path)
    if (needed := plan.memory_plan()["factor_peak_bytes"]) > LARGE:
        give_back()
    # The library would end the process, and not raise.
    if needed > (free := free_memory()):
        raise SolverError(
            f"the factorisation needs {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free. "
            "Try the cg solver"
        )
    return plan


class Planner:
    """For a sequence of symmetric matrices. It orders anew only if the pattern has changed."""

    def __init__(self) -> None:
        self._pattern: tuple[Array, ...] = ()
        self._plan: Any = None

    def __call__(self, lower: csc_array, is_plane: bool) -> Any:
        lower.sort_indices()
        pattern = lower.indptr, lower.indices
        if self._plan is None or not all(map(np.array_equal, pattern, self._pattern)):
            self._plan = _plan(lower, is_plane)
            self._pattern = pattern
        return self._plan


def factorise(matrix: sparray, is_plane: bool = False) -> Map:
    """The inverse of a positive definite matrix, by a supernodal LDLᵀ."""
    if not supernodal():
        return _superlu(matrix)
    lower = tril(matrix, format="csc")
    del matrix
    plan = _plan(lower, is_plane)
    on_diagonal = lower.indptr[:-1]
    diagonal = lower.data[on_diagonal]
    for shift in SHIFTS:
        lower.data[on_diagonal] = (1 + shift) * diagonal
        try:
            factors = _factors(plan, lower.data)
        except RuntimeError:  # a pivot of zero
            continue
        if factors.inertia[0] == len(diagonal):
            return factors.solve
        del factors
    raise SolverError(f"in double precision the system is singular. {ADVICE}")


def factorise_symmetric(
    matrix: sparray, is_plane: bool, planner: Planner | None = None
) -> tuple[Map | None, int | None]:
    """The inverse by an LDLᵀ, and how many eigenvalues are negative. Both are None if it fails."""
    if not supernodal():
        try:
            lu = _symmetric_superlu(matrix)
        except RuntimeError:
            return None, None
        has_pivoted = (lu.perm_r != lu.perm_c).any()
        return (None, None) if has_pivoted else (lu.solve, int((lu.U.diagonal() < 0).sum()))
    lower = tril(matrix, format="csc")
    plan = (planner or _plan)(lower, is_plane)
    try:
        factors = _factors(plan, lower.data)
    except RuntimeError:  # a pivot of zero
        return None, None
    return factors.solve, factors.inertia[1]


def factorise_general(matrix: sparray, is_plane: bool) -> Map | None:
    """The inverse of any matrix by an LU with pivoting, or None if that finds it singular."""
    columns = csc_array(matrix)
    try:
        if not supernodal():
            return splu(columns).solve
        return _factors(_plan(columns, is_plane, "lu"), columns.data).solve
    except SolverError:
        raise
    except RuntimeError:
        return None


def _symmetric_superlu(matrix: sparray) -> Any:
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})


def _superlu(matrix: sparray) -> Map:
    raised = matrix + diags_array(SHIFTS[1] * matrix.diagonal())
    try:
        return _symmetric_superlu(raised).solve
    except (RuntimeError, MemoryError) as error:
        raise SolverError(f"the factorisation failed ({error}). Try the cg solver") from None


def require_pardiso() -> None:
    if not find_spec("pypardiso"):
        raise InputError(
            "the pardiso solver needs the package pypardiso: install the 'pardiso' extra. It "
            "exists only for Linux and Windows on x86"
        )


@contextmanager
def pardiso(matrix: csr_array) -> Iterator[Map]:
    """MKL PARDISO for a symmetric positive definite matrix, of which it reads the upper half."""
    from pypardiso import PyPardisoSolver
    from pypardiso.pardiso_wrapper import PyPardisoError

    upper = csr_matrix(triu(matrix, format="csr"))
    del matrix
    upper.indices = upper.indices.astype(np.int32)
    upper.indptr = upper.indptr.astype(np.int32)
    solver = PyPardisoSolver(mtype=2, size_limit_storage=0)
    try:
        solver.factorize(upper)
        yield lambda b: solver.solve(upper, b)
    except PyPardisoError as error:
        raise SolverError(f"PARDISO failed: {error}") from None
    finally:
        solver.free_memory(everything=True)
