"""Circles, which a plane mesh follows with many short sides."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .tools.arrays import Array, Ragged, dot, norm, unit
from .tools.errors import MeshError, finite_numbers, point, shown
from .tools.ties import TIE

# A side cuts off a twelfth of its angle squared, as a share of the circle's area, and a clamped
# disc's deflection errs by four times that: by 0.08 % at the widest angle, and 0.01 % on 150 cells.
SIDES_A_CELL = 8  # a side is at least this many times shorter than its cell is wide
WIDEST = 2 * np.pi / 128  # the angle of a side, however large its cell
OFF = 1e-5  # of the radius: a vertex further from a circle is not on it, even if it was rounded


@dataclass(frozen=True, init=False)
class Circle:
    """A circle, as an `Outline` or as one of its holes.

    Args:
        centre: two numbers.
        radius: a positive one.

    Raises:
        InputError: if they are not.
    """

    centre: tuple[float, float]
    radius: float

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        x, y = finite_numbers("a circle's centre", centre, 2).tolist()
        length = finite_numbers("a circle's radius", radius, 1).item()
        if not length > 0:
            raise MeshError(f"a circle's radius must be positive, not {length:g}")
        vars(self).update(centre=(x, y), radius=length)

    def normals(self, x: Array) -> Array:
        """(..., 2): the directions from the centre to the points x (..., 2)."""
        return unit(x - self.centre)

    def nearest(self, x: Array) -> Array:
        """(..., 2): the points of the circle that are nearest to x (..., 2)."""
        return self.centre + self.radius * self.normals(x)

    def holds(self, x: Array) -> Array:
        """(n,): whether the points x (n, 2) can be meant to lie on the circle."""
        slack = OFF * self.radius + 2.0**-22 * np.abs(self.centre).max()  # as single precision
        return np.abs(norm(x - self.centre) - self.radius) <= slack

    def sides(self, length: Array | float, width: Array | float) -> Array:
        """How many sides are to follow an arc of this `length`, in a cell of this `width`."""
        longest = np.minimum(np.divide(width, SIDES_A_CELL), WIDEST * self.radius)
        return np.ceil(length / longest * (1 - TIE)).astype(np.int64)

    def sides_before(self, x: Array, sides: Array, slack: float) -> Array:
        """(p,): the one of the `sides` (s, 2, 2) that cuts each point (p, 2) off, or −1.

        The point may lie outside the circle by `slack` times the radius.
        """
        arms = x - self.centre
        starts, ends = (sides - self.centre).swapaxes(0, 1)
        angles = np.arctan2(starts[:, 1], starts[:, 0])
        order = np.argsort(angles)
        side = order[np.searchsorted(angles[order], np.arctan2(arms[:, 1], arms[:, 0])) - 1]
        # A side of a hole has the centre on its right, and cuts nothing off.
        outward = unit(ends - starts)[side, ::-1] * [1, -1]
        heights = dot(starts[side], outward)
        is_beyond = (heights > 0) & (dot(arms, outward) > heights - slack * self.radius)
        return np.where(is_beyond & (norm(arms) <= (1 + slack) * self.radius), side, -1)


def checked_circles(
    given: Mapping[str, Circle] | None, x: Array, faces: Ragged, boundaries: Mapping[str, Array]
) -> dict[str, Circle]:
    """The `given` circles, if each holds the vertices of the boundary of its name."""
    for name, circle in (given or {}).items():
        if not isinstance(circle, Circle):
            raise MeshError(f"the circle '{name}' must be a meshgen.Circle, not {shown(circle)}")
        if x.shape[1] != 2 or name not in boundaries:
            raise MeshError(f"the circle '{name}' needs a boundary of that name, in the plane")
        on_it = x[faces.take(boundaries[name]).values]
        if (is_off := ~circle.holds(on_it)).any():
            raise MeshError(f"the vertex {point(on_it[is_off][0])} of '{name}' is off its circle")
    return dict(given or {})
