"""Problems with known solutions: one set to tune constants on, and one to check them on.

The two sets share no solution and no seed, and neither has the solution of a claim.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

import meshgen
import vem
from meshgen.generators.families import DOMAINS
from vem import Condition

from ...tasks.case import moved

# By name: the conditions of a fourth-order equation, and those of a second-order one.
BOUNDARIES = {
    "held": ([Condition("clamped")], [Condition("value")]),
    "held at zero": ([Condition("clamped", g1=0, g2=0)], [Condition("value", g1=0)]),
    "supported at zero": ([Condition("value", g1=0)], [Condition("value", g1=0)]),
    "mixed": (
        [
            Condition("clamped", "x < 0.3"),
            Condition("normal", "y < 0.3"),
            Condition("value", "z < 0.3"),
            Condition("free"),
        ],
        [Condition("value", "x < 0.3"), Condition("free")],
    ),
    "mixed in the plane": (
        [
            Condition("clamped", "x < 0.3"),
            Condition("normal", "y < 0.3"),
            Condition("value", "x > 0.7"),
            Condition("free"),
        ],
        [Condition("value", "x < 0.3"), Condition("free")],
    ),
    "plate": (
        [Condition("clamped", "abs(nz) < 0.5"), Condition("free")],
        [Condition("value", "abs(nz) < 0.5"), Condition("free")],
    ),
}


class Case(NamedTuple):
    u: str  # {k} stands for the order of the space
    boundary: str
    domain: str = "cube"
    leading: str | float = 1  # the leading coefficient
    c3: float = 0
    thickness: float = 1  # a factor on the last coordinate

    @property
    def is_driven_by_load(self) -> bool:
        """As most users' problems are. Otherwise the boundary data hold the solution in place."""
        return self.boundary.endswith("zero")


_IN_SPACE = {
    "tuning": [
        Case("sin(3*x*y + z)", "held", "octahedron", c3=1),
        Case("exp(x + y*z)", "mixed", leading="1 + x*y"),
        Case("(sin(pi*x)*sin(pi*y)*sin(pi*z))^2", "held at zero"),
        Case("sin(2*x)*sin(3*y)*cos(z)", "held"),
        Case("1/(1 + (x - 0.2)^2 + 2*y^2 + z^2)", "mixed"),
        Case("sin(pi*x)*sin(pi*y)*sin(pi*z)", "supported at zero"),
        Case("exp(2*x)", "held"),  # on cubes, its error hardly jumps
        Case("x^2*y^({k} - 1)", "held"),  # nor does this one's
        Case("sin(3*x)*cos(2*y)", "plate", thickness=0.2),
    ],
    "check": [
        Case("cos(x + 3*y)*exp(x*z)", "held"),
        Case("log(1 + x + y^2 + z)", "mixed", "octahedron", "2 + sin(z)", 1),
        Case("(x*(1 - x)*y*(1 - y)*z*(1 - z))^2*exp(x)", "held at zero"),
        Case("x*y*sin(3*z + x)", "mixed"),
        Case("exp(-2*((x - 0.6)^2 + (y - 0.3)^2 + z^2))", "held", "octahedron"),
        Case("x*(1 - x)*sin(pi*y)*sin(2*pi*z)", "supported at zero"),
        Case("sin(3*y)", "held", c3=10),
        Case("x*y*z^({k} - 1) + x^({k} + 1)", "held"),
        Case("exp(x*y)", "plate", thickness=0.1),
    ],
}
_IN_THE_PLANE = {
    "tuning": [
        Case("sin(3*x*y + y)", "held", "disc", c3=1),
        Case("exp(x + 2*x*y)", "mixed in the plane", "square", leading="1 + x*y"),
        Case("(sin(pi*x)*sin(2*pi*y))^2", "held at zero", "square"),
        Case("sin(5*x)*sin(3*y)", "held", "square"),
        Case("1/(1 + 3*(x - 0.2)^2 + 6*y^2)", "mixed in the plane", "square"),
        Case("sin(2*pi*x)*sin(pi*y)", "supported at zero", "square"),
        Case("exp(3*x)", "held", "square"),
        Case("x^2*y^({k} - 1)", "held", "square"),
        Case("sin(4*x)*cos(7*y)", "held", "square", thickness=0.4),
        Case("(x*(1 - x)*y*(1 - y))^2", "held at zero", "square"),
    ],
    "check": [
        Case("cos(2*x + 5*y)*exp(x*y)", "held", "square"),
        Case("log(1 + 2*x + 3*y^2)", "mixed in the plane", "square", "2 + sin(y)", 1),
        Case("(x*(1 - x)*y*(1 - y))^2*exp(3*x)", "held at zero", "square"),
        Case("x*y*sin(4*y + x)", "mixed in the plane", "square"),
        Case("exp(-2*((x - 0.3)^2 + (y + 0.2)^2))", "held", "disc"),
        Case("x*(1 - x)*sin(2*pi*y)", "supported at zero", "square"),
        Case("sin(5*y)", "held", "square", c3=10),
        Case("x*y^{k} + x^({k} + 1)", "held", "square"),
        Case("exp(5*x*y)", "held", "square", thickness=0.3),
        Case("sin(pi*x)^2*(y*(1 - y))^2*cos(2*y)", "held at zero", "square"),
    ],
}
CASES = {3: _IN_SPACE, 2: _IN_THE_PLANE}  # by the dimension, as what follows
# By the order: counts of cells, from coarse to fine. A higher order needs fewer for its error.
CELLS: dict[int, dict[int, tuple[int, ...]]] = {
    3: {2: (64, 343), 3: (27, 125), 4: (27, 64), 5: (8, 27), 6: (8, 27)},
    2: {2: (64, 256, 1024), 3: (36, 121, 400), 4: (16, 64, 196), 5: (9, 36, 100), 6: (9, 25, 64)},
}
# Simplices for each cell of the other families, which gives them about the same h
SIMPLICES = {"tetra": 6, "triangle": 2}
SEEDS = {"tuning": 11, "check": 12}  # no study and no test has these


@cache
def problem_of(case: Case, order: int, fourth_order: bool = True) -> vem.Problem:
    c1, c2 = (case.leading, 0) if fourth_order else (0, case.leading)
    boundary = BOUNDARIES[case.boundary][0 if fourth_order else 1]
    return vem.Problem.from_solution(case.u.format(k=order), c1, c2, case.c3, boundary)


def mesh_of(case: Case, purpose: str, family: str, cells: int) -> meshgen.Mesh:
    """The check's cubes have one more along a side, since they have no seed."""
    d = DOMAINS[case.domain]().dimension
    if family == "structured" and purpose == "check":
        cells = round(cells ** (1 / d) + 1) ** d
    mesh = _generated(family, case.domain, cells * SIMPLICES.get(family, 1), SEEDS[purpose])
    return mesh if case.thickness == 1 else moved(mesh, np.append(np.ones(d - 1), case.thickness))


_generated = cache(meshgen.generate)
