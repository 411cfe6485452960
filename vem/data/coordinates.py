"""The coordinates that data may depend on: x and y in the plane, and z too in space."""

from typing import Any

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import unknown


def columns(x: Array, normal: Array | None = None) -> list[Array]:
    """The arguments of a user's function: each coordinate of x (..., d), then of the `normal`."""
    vectors = [x] if normal is None else [x, np.broadcast_to(normal, x.shape)]
    return [column for vector in vectors for column in np.moveaxis(vector, -1, 0)]


def in_space(x: Array, normal: Array | None = None) -> list[Any]:
    """As `columns`, for an expression, whose z and nz have their places in the plane too."""
    unused = [0.0] * (3 - x.shape[-1])
    vectors = [x] if normal is None else [x, normal]
    return [column for vector in vectors for column in (*columns(vector), *unused)]


def check_symbols(expression: Any, dimension: int) -> None:
    """Refuse an expression in z or nz in the plane."""
    if dimension == 2 and (used := {*map(str, expression.free_symbols)} & {"z", "nz"}):
        raise InputError(unknown("symbol", max(used), "xy") + ": the mesh is plane")


def check_points(what: str, x: Array, dimension: int) -> None:
    """Refuse points (..., n) that have not one number for each axis of the mesh."""
    if x.shape[-1] != dimension:
        raise InputError(
            f"{what} has {x.shape[-1]} coordinates, but the mesh has the dimension {dimension}"
        )
