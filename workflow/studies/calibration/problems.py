"""Problems with known solutions: one set to tune constants on, and one to check them on.

The two sets share no solution and no seed, and neither has the solution of a claim.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

import meshgen
import vem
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
    thickness: float = 1  # a factor on z

    @property
    def is_driven_by_load(self) -> bool:
        """As most users' problems are. Otherwise the boundary data hold the solution in place."""
        return self.boundary.endswith("zero")


CASES = {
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
# By the order: a coarse and a fine count of cells. A higher order needs fewer for its error.
CELLS = {2: (64, 343), 3: (27, 125), 4: (27, 64), 5: (8, 27), 6: (8, 27)}
TETRAHEDRA = 6  # for each cell of the other families, which gives them about the same h
SEEDS = {"tuning": 11, "check": 12}  # no study and no test has these


@cache
def problem_of(case: Case, order: int, fourth_order: bool = True) -> vem.Problem:
    c1, c2 = (case.leading, 0) if fourth_order else (0, case.leading)
    boundary = BOUNDARIES[case.boundary][0 if fourth_order else 1]
    return vem.Problem.from_solution(case.u.format(k=order), c1, c2, case.c3, boundary)


def mesh_of(case: Case, purpose: str, family: str, cells: int) -> meshgen.Mesh:
    """The check's cubes have one more along a side, since they have no seed."""
    if family == "structured" and purpose == "check":
        cells = round(cells ** (1 / 3) + 1) ** 3
    count = cells * TETRAHEDRA if family == "tetra" else cells
    mesh = _generated(family, case.domain, count, SEEDS[purpose])
    return moved(mesh, np.array([1, 1, case.thickness]))


_generated = cache(meshgen.generate)
