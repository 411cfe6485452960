"""The differential operators of the language, on tensors."""

from collections.abc import Callable

import numpy as np
import sympy as sp

from meshgen import InputError

from . import tensors
from .calculus import Calculus
from .jets import FIELD, TEST, jet_of
from .tensors import Tensor, described, mapped, tensor


class Operators:
    """Those of a mesh of the `dimension` d."""

    def __init__(self, dimension: int, calculus: Calculus) -> None:
        self.d = dimension
        self.calculus = calculus

    @property
    def functions(self) -> dict[str, Callable[..., Tensor]]:
        own = self.grad, self.div, self.curl, self.hess, self.lap, self.test, self.diff, self.dt
        return {function.__name__: function for function in own}

    def along(self, a: Tensor, axis: int) -> Tensor:
        return mapped(lambda entry: self.calculus.derivative(entry, axis), a)

    def grad(self, a: Tensor) -> Tensor:
        """It appends an index."""
        tensors.check_shape((*a.shape, self.d))
        return np.stack([self.along(a, axis) for axis in range(self.d)], axis=-1)

    def div(self, a: Tensor) -> Tensor:
        """It takes the last index."""
        if a.shape[-1:] != (self.d,):
            raise InputError(f"div needs a last index with {self.d} values, not {described(a)}")
        return tensor(sum(self.along(a[..., axis], axis) for axis in range(self.d)))

    def curl(self, a: Tensor) -> Tensor:
        """In the plane, that of a vector is a scalar, and that of a scalar is (∂y, −∂x)."""
        if a.shape == (self.d,):
            return tensors.axial(self.grad(a))
        if a.ndim or self.d == 3:
            raise InputError(f"curl needs a vector of {self.d}, not {described(a)}")
        along_x, along_y = self.grad(a)
        return tensor([along_y, -along_x])

    def hess(self, a: Tensor) -> Tensor:
        return self.grad(self.grad(a))

    def lap(self, a: Tensor) -> Tensor:
        return self.div(self.grad(a))

    def test(self, a: Tensor) -> Tensor:
        """Of a field, its test function. Of an expression, its variation."""
        if any(self.calculus.jets(entry, TEST) for entry in a.flat):
            raise InputError("test takes a field, and not a test function")
        if not any(self.calculus.jets(entry, FIELD) for entry in a.flat):
            raise InputError("test takes a field, or an expression in the fields")
        return mapped(self.calculus.variation, a)

    def diff(self, a: Tensor, variable: Tensor) -> Tensor:
        """By a field or its gradient, with all else held fixed. It appends that one's indices."""
        jets = [*map(jet_of, variable.flat)]
        if not all(jet and jet.kind == FIELD for jet in jets):
            raise InputError(
                "diff differentiates by a field, or by its grad or hess. For x, use grad"
            )
        tensors.check_shape(a.shape + variable.shape)
        copies = [*variable.flat]  # a mixed derivative stands twice in a Hessian

        def by_variable(entry: sp.Expr) -> Tensor:
            partials = self.calculus.partials(entry, FIELD)
            return mapped(lambda s: partials.get(s, sp.S.Zero) / copies.count(s), variable)

        return np.stack([*map(by_variable, a.flat)]).reshape(a.shape + variable.shape)

    def dt(self, a: Tensor) -> Tensor:
        raise InputError("dt is a derivative in time, and only steady equations can be written")
