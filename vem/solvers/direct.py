"""Sparse factorisations of a positive definite matrix, each as a function that solves with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
from scipy.sparse import csr_array, csr_matrix, triu
from scipy.sparse.linalg import splu

from meshgen import InputError

from .cg import Map, SolverError


@contextmanager
def superlu(matrix: csr_array) -> Iterator[Map]:
    try:
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except (RuntimeError, MemoryError) as error:
        raise SolverError(f"the factorisation failed ({error}). Try the cg solver") from None
    yield factors.solve


def require_pardiso() -> None:
    if not find_spec("pypardiso"):
        raise InputError(
            "the pardiso solver needs the package pypardiso: install the 'pardiso' extra"
        )


@contextmanager
def pardiso(matrix: csr_array) -> Iterator[Map]:
    """MKL PARDISO in its symmetric positive definite mode, which reads the upper triangle."""
    from pypardiso import PyPardisoSolver
    from pypardiso.pardiso_wrapper import PyPardisoError

    upper = csr_matrix(triu(matrix, format="csr"))
    del matrix
    upper.indices, upper.indptr = upper.indices.astype(np.int32), upper.indptr.astype(np.int32)
    solver = PyPardisoSolver(mtype=2, size_limit_storage=0)
    try:
        solver.factorize(upper)
        yield lambda b: solver.solve(upper, b)
    except PyPardisoError as error:
        raise SolverError(f"PARDISO failed: {error}") from None
    finally:
        solver.free_memory(everything=True)
