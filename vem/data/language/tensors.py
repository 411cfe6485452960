"""The algebra of tensors, with UFL's names. A tensor is an array of SymPy expressions."""

from collections.abc import Callable
from itertools import permutations
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError
from meshgen.tools.arrays import Array

Tensor = Array

MOST_ENTRIES = 3**6  # a limit on the input: the stiffness of a strain gradient in space


def tensor(entries: Any) -> Tensor:
    """From an expression or nested lists of them."""
    found = np.array(entries, dtype=object)
    check_shape(found.shape)
    return mapped(sp.sympify, found)  # for Python's own zeros and ones


def check_shape(shape: tuple[int, ...]) -> None:
    if np.prod(shape) > MOST_ENTRIES or len(shape) > 8:
        raise InputError(f"a tensor of shape {shape} is beyond the limit of {MOST_ENTRIES} entries")


def mapped(function: Callable[[sp.Expr], sp.Expr], a: Tensor) -> Tensor:
    return np.fromiter(map(function, a.flat), object, a.size).reshape(a.shape)


def described(a: Tensor) -> str:
    if a.ndim < 2:
        return f"a vector of {len(a)}" if a.ndim else "a scalar"
    return f"a {' × '.join(map(str, a.shape))} {'matrix' if a.ndim == 2 else 'tensor'}"


def _misfit(need: str, *operands: Tensor) -> InputError:
    return InputError(f"{need}, not {' and '.join(map(described, operands))}")


def scalar(a: Tensor, need: str = "it must be a scalar") -> sp.Expr:
    if a.ndim:
        raise _misfit(need, a)
    return a.item()


def stacked(rows: list[Tensor]) -> Tensor:
    if not rows:
        raise InputError("a list cannot be empty")
    if odd := [row for row in rows if row.shape != rows[0].shape]:
        raise _misfit("the entries of a list must have one shape", rows[0], odd[0])
    return tensor(np.stack(rows))


def add(a: Tensor, b: Tensor) -> Tensor:
    if a.shape != b.shape:
        raise _misfit("the terms of a sum must have one shape", a, b)
    return tensor(a + b)


def subtract(a: Tensor, b: Tensor) -> Tensor:
    return add(a, negative(b))


def negative(a: Tensor) -> Tensor:
    return tensor(-a)


def multiply(a: Tensor, b: Tensor) -> Tensor:
    """By a scalar, or a matrix times a vector or a matrix."""
    if not (a.ndim and b.ndim):
        return tensor(a * b)
    if a.ndim != 2 or b.ndim > 2:
        raise _misfit("write inner, dot or outer: * needs a scalar, or a matrix on its left", a, b)
    return dot(a, b)


def divide(a: Tensor, b: Tensor) -> Tensor:
    return multiply(a, tensor(1 / scalar(b, "a divisor must be a scalar")))


def inner(a: Tensor, b: Tensor) -> Tensor:
    if a.shape != b.shape:
        raise _misfit("inner needs two of one shape", a, b)
    return tensor(sp.Add(*(a.ravel() * b.ravel())))


def dot(a: Tensor, b: Tensor) -> Tensor:
    """Contracts the last index of a with the first of b."""
    if a.shape[-1:] != b.shape[:1]:
        raise _misfit("the last index of one must run as far as the first of the other", a, b)
    check_shape(a.shape[:-1] + b.shape[1:])
    return tensor(np.tensordot(a, b, min(a.ndim, 1)))


def outer(a: Tensor, b: Tensor) -> Tensor:
    check_shape(a.shape + b.shape)
    return tensor(np.multiply.outer(a, b))


def cross(a: Tensor, b: Tensor) -> Tensor:
    """In the plane it is a scalar: the component along z."""
    if a.shape != b.shape or a.shape not in ((2,), (3,)):
        raise _misfit("cross needs two vectors of 2 or of 3", a, b)
    return axial(outer(b, a))


def axial(a: Tensor) -> Tensor:
    """Twice the vector of the skew part of a matrix, or in the plane its component along z."""
    if len(a) == 2:
        return tensor(a[1, 0] - a[0, 1])
    return tensor([a[2, 1] - a[1, 2], a[0, 2] - a[2, 0], a[1, 0] - a[0, 1]])


def transpose(a: Tensor) -> Tensor:
    if a.ndim != 2:
        raise _misfit("transpose needs a matrix", a)
    return a.T


def identity(size: int) -> Tensor:
    return tensor(np.eye(size, dtype=int).tolist())


def _square(name: str, a: Tensor, most: float = np.inf) -> Tensor:
    if a.ndim != 2 or a.shape[0] != a.shape[1] or len(a) > most:
        raise _misfit(f"{name} needs a square matrix" + f" of up to {most} rows" * (most < 9), a)
    return a


def sym(a: Tensor) -> Tensor:
    return tensor((_square("sym", a) + a.T) / 2)


def skew(a: Tensor) -> Tensor:
    return tensor((_square("skew", a) - a.T) / 2)


def tr(a: Tensor) -> Tensor:
    return tensor(sp.Add(*_square("tr", a).diagonal()))


def dev(a: Tensor) -> Tensor:
    return tensor(_square("dev", a) - identity(len(a)) * tr(a) / len(a))


def det(a: Tensor) -> Tensor:
    """By Leibniz's formula."""
    rows = range(len(_square("det", a, 4)))
    return tensor(sp.Add(*(sp.LeviCivita(*p) * sp.Mul(*a[rows, p]) for p in permutations(rows))))


def inv(a: Tensor) -> Tensor:
    """By Cramer's rule."""

    def cofactor(i: int, j: int) -> sp.Expr:
        return (-1) ** (i + j) * det(np.delete(np.delete(a, i, axis=0), j, axis=1)).item()

    rows = range(len(_square("inv", a, 4)))
    return divide(tensor([[cofactor(j, i) for j in rows] for i in rows]), det(a))


FUNCTIONS: dict[str, Callable[..., Tensor]] = {
    function.__name__: function
    for function in (inner, dot, outer, cross, transpose, sym, skew, tr, dev, det, inv)
}
