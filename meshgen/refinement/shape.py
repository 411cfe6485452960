"""Where a cell is, and how far it spreads in each direction."""

from math import sqrt
from typing import NamedTuple

from ..tools.compiled import routine
from .polyhedron import Loop, area_vector
from .vectors import Vector, cross, dot, minus, moved, norm, unit

Matrix = tuple[Vector, Vector, Vector]


class Shape(NamedTuple):
    centroid: Vector
    covariance: Matrix  # times the volume
    volume: float
    thickness: float  # the volume over half the surface
    normals: list[Vector]  # of the faces, outward


@routine
def shape_of(x: list[Vector], loops: list[Loop]) -> Shape:
    """By signed cones from the first vertex."""
    apex = x[0]
    zero = (0.0, 0.0, 0.0)
    volume = 0.0
    first = zero  # the moments about the apex
    second = (zero, zero, zero)
    d = 2 if len(loops[0]) == 2 else 3
    surface = 0.0
    normals = x[:0]
    for loop in loops:
        area = area_vector(x, loop)
        surface += norm(area)
        normals.append(unit(area))
        for i in range(d - 1, len(loop)):
            a = minus(x[loop[0]], apex)
            b = minus(x[loop[i - 1]], apex) if d == 3 else zero
            c = minus(x[loop[i]], apex)
            cone = dot(a, cross(b, c)) / 6 if d == 3 else dot(a, area) / 2
            total = moved(moved(a, 1.0, b), 1.0, c)
            volume = volume + cone
            first = moved(first, cone / (d + 1), total)
            for corner in a, b, c, total:
                second = _with_square(second, cone / ((d + 1) * (d + 2)), corner)
    centroid = moved(apex, 1 / volume, first)
    covariance = _with_square(second, -1 / volume, first)
    return Shape(centroid, covariance, volume, 2 * volume / surface, normals)


@routine
def spread(shape: Shape, direction: Vector) -> float:
    """The standard deviation along a unit vector."""
    return sqrt(abs(dot(direction, times(shape.covariance, direction))) / shape.volume)


@routine
def times(m: Matrix, a: Vector) -> Vector:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@routine
def _with_square(m: Matrix, t: float, a: Vector) -> Matrix:
    """m + t a aᵀ."""
    return moved(m[0], t * a[0], a), moved(m[1], t * a[1], a), moved(m[2], t * a[2], a)
