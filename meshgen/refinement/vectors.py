"""Vectors as tuples, which compiled code keeps in registers."""

from math import sqrt

from ..tools.compiled import routine

Vector = tuple[float, float, float]


@routine
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@routine
def moved(a: Vector, t: float, b: Vector) -> Vector:
    """a + t b."""
    return a[0] + t * b[0], a[1] + t * b[1], a[2] + t * b[2]


@routine
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@routine
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@routine
def norm(a: Vector) -> float:
    return sqrt(dot(a, a))


@routine
def unit(a: Vector) -> Vector:
    length = norm(a)
    return a[0] / length, a[1] / length, a[2] / length
