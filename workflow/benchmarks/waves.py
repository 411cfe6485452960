"""The race's problem in the plane: u = sin²(8πx) sin²(8πy) on the clamped unit square."""

from collections.abc import Callable
from math import pi
from typing import Any

# Assembles and solves. What it returns then gives the relative error in H², which is not timed.
Solve = Callable[[], Callable[[], float]]

W = 16 * pi  # u = (1 − cos Wx)(1 − cos Wy) / 4
EXACT = "sin(8*pi*x)^2 * sin(8*pi*y)^2"
LOAD = "(16*pi)^4 * (cos(16*pi*x)*cos(16*pi*y) - (cos(16*pi*x) + cos(16*pi*y))/4)"


def load(x: Any, y: Any, library: Any) -> Any:
    """Δ²u, with the `library`'s cosine."""
    a = library.cos(W * x)
    b = library.cos(W * y)
    return W**4 * (a * b - (a + b) / 4)


def hessian(x: Any, y: Any, library: Any) -> tuple[Any, Any, Any, Any]:
    """xx, xy, yx and yy."""
    a = library.cos(W * x)
    b = library.cos(W * y)
    mixed = W**2 / 4 * library.sin(W * x) * library.sin(W * y)
    return W**2 / 4 * a * (1 - b), mixed, mixed, W**2 / 4 * (1 - a) * b
