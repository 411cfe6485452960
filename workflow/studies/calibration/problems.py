"""Smooth problems with known solutions: one set to tune constants on, and one to check them on.

The two sets share no solution and no mesh. Neither holds a problem of the study `estimate` but
Example 1, whose claim says so.
"""

from functools import cache
from typing import NamedTuple

import meshgen
import vem

FAMILIES = "structured", "tetra", "cvt", "random"
MIXED = [
    vem.Condition("clamped", "x < 0.3"),
    vem.Condition("normal", "y < 0.3"),
    vem.Condition("value", "z < 0.3"),
    vem.Condition("free"),
]


class Case(NamedTuple):
    u: str
    domain: str
    leading: str | float = 1  # the leading coefficient
    c3: float = 0
    is_mixed: bool = False  # whether it has every kind of condition, and not only the default one

    def problem(self, fourth_order: bool) -> vem.Problem:
        if fourth_order:
            boundary = MIXED if self.is_mixed else None
            return vem.Problem.from_solution(self.u, self.leading, 0, self.c3, boundary)
        boundary = [vem.Condition("value", "x < 0.3"), MIXED[-1]] if self.is_mixed else None
        return vem.Problem.from_solution(self.u, 0, self.leading, self.c3, boundary)


CASES = {
    "tuning": [
        Case("sin(pi*x*y*z)", "octahedron", c3=1),
        Case("exp(x + y*z)", "cube", "1 + x*y", is_mixed=True),
        Case("sin(2*x)*sin(3*y)*cos(z)", "cube"),
        Case("1/(1 + (x - 0.2)^2 + 2*y^2 + z^2)", "cube", is_mixed=True),
        Case("exp(2*x)", "cube"),  # it varies along one axis of the cubes
    ],
    "check": [
        Case("cos(x + 3*y)*exp(x*z)", "cube"),
        Case("log(1 + x + y^2 + z)", "octahedron", "2 + sin(z)", 1, is_mixed=True),
        Case("x*y*sin(3*z + x)", "cube", is_mixed=True),
        Case("exp(-2*((x - 0.6)^2 + (y - 0.3)^2 + z^2))", "octahedron"),
        Case("sqrt(1 + x*y + 2*z)", "cube", c3=10),
    ],
}
# By the order: a coarse and a fine count of cells. A higher order needs fewer for its error.
CELLS = {2: (64, 343), 3: (27, 125), 4: (27, 64), 5: (8, 27), 6: (8, 27)}
TETRAHEDRA = 6  # for each cell of the other families, which gives them about the same h
SEEDS = {"tuning": 11, "check": 12}  # no study and no test has these


@cache
def mesh_of(purpose: str, family: str, domain: str, cells: int) -> meshgen.Mesh:
    """The check's cubes have one more along a side, since they have no seed."""
    if family == "structured" and purpose == "check":
        cells = round(cells ** (1 / 3) + 1) ** 3
    count = cells * TETRAHEDRA if family == "tetra" else cells
    return meshgen.generate(family, domain, count, SEEDS[purpose])
