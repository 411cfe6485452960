"""The answers on a box, by Galerkin's method with products of splines. It shares no code with vem.

Every datum is a product of one function of each coordinate, so the operator is a sum of Kronecker
products of small matrices.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product
from math import factorial, prod
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, cg, eigsh

from meshgen.tools.arrays import Array

DEGREE = 5
SPANS = 10  # even ones along an axis. Further ones halve towards each end and each jump
FINEST = 0.03  # of the box's least side: the span there, which resolves the layers
RTOL = 1e-8

Profile = Callable[[Array], Array]  # of the coordinate over the axis' length


class Axis(NamedTuple):
    """One direction of the box."""

    length: float
    ends: tuple[str, str]  # the kinds of condition
    load: Profile = np.ones_like
    stiffness: Profile = np.ones_like  # a factor on the leading coefficient
    load_jumps: Sequence[float] = ()
    stiffness_jumps: Sequence[float] = ()


class _Line:
    """The splines of one axis that meet its conditions, combined into eigenfunctions."""

    def __init__(self, axis: Axis, leading: int, finest: float) -> None:
        knots = _knots(axis, leading, finest)
        n = len(knots) - DEGREE - 1
        free = _admissible(n, axis.ends)
        breaks = np.unique(knots)
        t, w = np.polynomial.legendre.leggauss(DEGREE + 3)
        x = (breaks[:-1, None] + np.diff(breaks)[:, None] * (t + 1) / 2).ravel()
        weights = (np.diff(breaks)[:, None] * w / 2).ravel()

        # In this basis the whole operator is nearly diagonal.
        values, highest = (BSpline(knots, free, DEGREE)(x, order) for order in (0, leading))
        mass = values.T * weights @ values
        energy = highest.T * (weights * axis.stiffness(x)) @ highest
        vectors = eigh(mass, mass + energy)[1]
        vectors /= np.sqrt(weights @ (values @ vectors) ** 2)
        self.at = BSpline(knots, free @ vectors, DEGREE)

        def gram(order: int, factor: Array | float) -> Array:
            derivatives = self.at(x, order) / axis.length**order
            return derivatives.T * (weights * factor) @ derivatives

        self.plain = [gram(order, 1) for order in range(leading + 1)]
        self.weighted = [gram(order, axis.stiffness(x)) for order in range(leading + 1)]
        self.load = (weights * axis.load(x)) @ self.at(x)


def _knots(axis: Axis, leading: int, finest: float) -> Array:
    """On [0, 1]. Where the stiffness jumps, so does the derivative of the order `leading`."""
    special = np.array([0, 1, *axis.load_jumps, *axis.stiffness_jumps])
    steps = 0.5 ** np.arange(1, np.log2(axis.length / finest / SPANS) + 1) / SPANS
    near = special[:, None] + np.append(steps, -steps)
    breaks = [*special]
    for at in [*np.linspace(0, 1, SPANS + 1), *near.T.ravel()]:
        room = max(np.abs(special - at).min(), finest / axis.length) / 3
        if 0 < at < 1 and np.abs(np.subtract(breaks, at)).min() > min(room, 0.3 / SPANS):
            breaks.append(at)
    repeated = [*DEGREE * [0, 1], *2 * [*axis.load_jumps]]
    repeated += (DEGREE - leading) * [*axis.stiffness_jumps]
    return np.sort([*breaks, *repeated])


def _admissible(n: int, ends: tuple[str, str]) -> Array:
    """(n, n′): combinations of n splines. Only the first two at an end have a value or slope."""
    basis = np.eye(n)
    dropped = []
    for kind, (first, second) in zip(ends, [(0, 1), (n - 1, n - 2)], strict=True):
        if kind == "normal":
            basis[first, second] = 1
        dropped += {"clamped": [first, second], "free": []}.get(kind, [first])
    return np.delete(basis, dropped, axis=1)


def _along_each(matrices: Sequence[Array], u: Array) -> Array:
    """The Kronecker product of the `matrices`, times the array u with an index for each."""
    for matrix in matrices:
        u = np.tensordot(u, matrix, (0, 1))
    return u


class Box:
    """Σⱼ cⱼ ∫ ∇ʲu : ∇ʲv, with the `coefficients` by their order j."""

    def __init__(self, axes: Sequence[Axis], coefficients: dict[int, float]) -> None:
        leading = max(coefficients)
        finest = FINEST * min(axis.length for axis in axes)
        self.lines = [_Line(axis, leading, finest) for axis in axes]
        self.terms = []
        for orders in product(range(leading + 1), repeat=len(axes)):
            if (j := sum(orders)) in coefficients:
                grams = [line.weighted if j == leading else line.plain for line in self.lines]
                factor = coefficients[j] * factorial(j) / prod(map(factorial, orders))
                self.terms.append((factor, [g[o] for g, o in zip(grams, orders, strict=True)]))
        self.diagonal = sum(
            factor * reduce(np.multiply.outer, map(np.diag, grams)) for factor, grams in self.terms
        )

    def _solve(self, load: Array) -> Array:
        scale = np.ravel(self.diagonal) ** -0.5

        def times(y: Array) -> Array:
            u = (scale * y).reshape(np.shape(self.diagonal))
            return scale * np.ravel(sum(c * _along_each(grams, u) for c, grams in self.terms))

        operator = LinearOperator((scale.size, scale.size), times, dtype=float)
        y, failed = cg(operator, scale * load.ravel(), rtol=RTOL, maxiter=2000)
        if failed:
            raise RuntimeError("the spline solution has not converged")
        return scale * y

    def values(self, lattice: Array) -> Array:
        """(p, p, p): u at the points whose coordinates, over the sides, are in `lattice` (p,)."""
        load = reduce(np.multiply.outer, [line.load for line in self.lines])
        u = self._solve(load).reshape(load.shape)
        return _along_each([line.at(lattice) for line in self.lines], u)

    def eigenvalues(self, count: int) -> Array:
        """The lowest ones, for the density 1. The lines' functions are orthonormal.

        Lanczos' method can miss the copies of an eigenvalue, so it runs until it adds nothing.
        """
        n = np.size(self.diagonal)
        rng = np.random.default_rng(0)
        values = np.empty(0)
        vectors = np.empty((n, 0))

        def deflated(x: Array) -> Array:
            y = self._solve(x - vectors @ (x @ vectors))
            return y - vectors @ (y @ vectors)

        while True:
            inverse = LinearOperator((n, n), deflated, dtype=float)
            start = rng.standard_normal(n) / np.ravel(self.diagonal)
            found, new = eigsh(inverse, 1 if len(values) else count, v0=start, tol=1e-5)
            if len(values) and 1 / found.max() >= values[count - 1]:
                return values[:count]
            values = np.sort(np.append(values, 1 / found))
            vectors = np.hstack([vectors, new])
