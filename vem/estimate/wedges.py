"""How singular the solution is along a wedge, by its angle ω and the conditions on its two sides.

Near the edge, u has terms r^(m − 1 + s) g(θ), where m is the order of the leading derivatives. The
error in their seminorm falls like h^s at any order of the space, if s < 1. In the fourth-order
equation g has four free constants, and s is a root of the determinant of the four conditions. At a
free side these depend on Poisson's ratio ν, which is 0 in the form ∇²u : ∇²v.
"""

from collections.abc import Callable

import numpy as np

from meshgen.tools.arrays import Array

Determinant = Callable[[Array, Array], Array]  # of s and ω


def _determinants(poisson: float) -> dict[tuple[str, str], Determinant]:
    k = (1 - poisson) / (3 + poisson)
    level = 4 / ((1 - poisson) * (3 + poisson))
    return {
        ("clamped", "clamped"): lambda s, w: np.sin(s * w) ** 2 - (s * np.sin(w)) ** 2,
        ("free", "free"): lambda s, w: np.sin(s * w) ** 2 - (k * s * np.sin(w)) ** 2,
        ("clamped", "free"): lambda s, w: np.sin(s * w) ** 2 + k * (s * np.sin(w)) ** 2 - level,
        # The odd and the even half of a wedge of twice the angle
        ("clamped", "value"): lambda s, w: np.sin(2 * s * w) - s * np.sin(2 * w),
        ("clamped", "normal"): lambda s, w: np.sin(2 * s * w) + s * np.sin(2 * w),
        ("free", "value"): lambda s, w: np.sin(2 * s * w) + k * s * np.sin(2 * w),
        ("free", "normal"): lambda s, w: np.sin(2 * s * w) - k * s * np.sin(2 * w),
    }


# Newton's method sets out from these. The roots in the strip are at most a third apart.
_STARTS = (np.linspace(0.05, 1, 20)[:, None] + [0.01j, 0.3j]).ravel()
STEPS = 40  # of that method. At a double root, each only halves the error
ZERO = 1e-4  # s = 0 gives a linear function. So does an s that only rounding keeps from it


def exponents(
    first: str, second: str, omega: Array, fourth_order: bool, poisson: float = 0
) -> Array:
    """(n,): the least s > 0 for these kinds of condition at the angles `omega` (n,), or else 1."""
    kinds = min(first, second), max(first, second)
    if not fourth_order:
        is_mixed = (first in ("clamped", "value")) != (second in ("clamped", "value"))
        return np.minimum(np.pi / omega / (2 if is_mixed else 1), 1)
    if determinant := _determinants(poisson).get(kinds):
        angles, which = np.unique(omega.round(3), return_inverse=True)
        return _least_roots(determinant, angles)[which]

    # Between value and normal, the terms are the harmonic r^λ sin or cos λθ, and r² times those.
    turns = np.arange(1, 4) - (first != second) / 2
    s = np.abs(turns * np.pi / omega[:, None] - 1)
    return np.where(s > ZERO, s, 1).min(axis=1, initial=1)


def _least_roots(determinant: Determinant, omega: Array) -> Array:
    """(n,): the least real part of a root between 0 and 1, or else 1."""
    w = omega[:, None]
    s = np.tile(_STARTS, (len(omega), 1))
    with np.errstate(all="ignore"):  # starts that run away are dropped below
        for _ in range(STEPS):
            slope = (determinant(s + 1e-6, w) - determinant(s - 1e-6, w)) / 2e-6
            s = s - determinant(s, w) / slope
        is_root = (np.abs(determinant(s, w)) < 1e-9) & (s.real > 0.01)
    return np.where(is_root, s.real, 1).min(axis=1, initial=1)
