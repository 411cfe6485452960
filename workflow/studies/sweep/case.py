"""One case of the sweep, and what all cases vary: the method, the units and the place."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import vem
from meshgen import Circle, Mesh
from meshgen.tools.arrays import Array

from ...tasks.case import Row


class Case(NamedTuple):
    """A problem with its answer: the `values` of u at the `points`, or else its eigenvalues."""

    labels: Row
    problem: vem.Problem
    space: vem.C1Space | vem.C0Space
    values: Array
    points: Array | None = None


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def stabilisation(rng: np.random.Generator) -> float | str:
    """Mostly the one that we advise."""
    return "fitted" if rng.random() < 0.85 else 1


@dataclass(frozen=True)
class Placement:
    """Where a body is, and in which units. Its answer is known in its own coordinates X."""

    length: float  # x = length · turn X + shift
    turn: Array
    shift: Array
    stiffness: float  # the leading coefficient
    load: float

    @staticmethod
    def drawn(rng: np.random.Generator, d: int) -> "Placement":
        has_units, is_turned = rng.random(2) < 0.5
        ranges = (1e-6, 1e4), (1e-6, 1e11), (1e-3, 1e6)
        length, stiffness, load = (log_uniform(rng, *ends) if has_units else 1 for ends in ranges)
        turn = np.eye(d)
        if is_turned and d == 3:
            turn = Rotation.random(rng=rng).as_matrix()
        elif is_turned:
            turn = Rotation.from_rotvec([0, 0, rng.uniform(0, 2 * np.pi)]).as_matrix()[:2, :2]
        return Placement(length, turn, is_turned * length * rng.uniform(-3, 3, d), stiffness, load)

    @property
    def labels(self) -> Row:
        return {"unit": self.length, "turned": bool(self.shift.any())}

    def points(self, X: Array) -> Array:
        return self.length * X @ self.turn.T + self.shift

    def mesh(self, own: Mesh, size: Array | float = 1) -> Mesh:
        """The body's `own` mesh, first scaled by `size` along its axes. Circles are not."""
        circles = {
            name: Circle(self.points(np.array(circle.centre)), self.length * circle.radius)
            for name, circle in own.circles.items()
        }
        x = self.points(size * own.vertices)
        return Mesh(x, own.faces, own.cells, own.boundaries, circles=circles)

    def coordinate(self, axis: int) -> str:
        """X along that axis, as an expression in x, y and z."""
        factors = (self.turn[:, axis] / self.length).tolist()
        terms = zip(factors, "xyz"[: len(factors)], self.shift.tolist(), strict=True)
        return "(" + " + ".join(f"{a!r}*({x} - {b!r})" for a, x, b in terms if a) + ")"

    def deflection(self, leading: int) -> float:
        """The factor on u, if the equation's leading derivatives have that order."""
        return self.load * self.length ** (2 * leading) / self.stiffness
