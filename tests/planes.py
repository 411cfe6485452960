"""Plane meshes and polynomials that several test files use."""

from functools import cache

import numpy as np

import meshgen
from meshgen import Circle, Outline

FAMILIES = ["structured", "triangle", "cvt", "random"]
L = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
OUTLINES = {
    "bracket": Outline(L, [Circle((0.5, 0.5), 0.2), [(0.3, 1.3), (0.7, 1.3), (0.5, 1.7)]]),
    "ring": Outline(Circle((3, -1), 1), [Circle((3.1, -1), 0.3)]),
    # Cells fall in pieces across the slit, and the hole is far smaller than they are.
    "slit": Outline(
        [(0, 1), (2, 1), (2, 0.51), (0.5, 0.5), (2, 0.49), (2, 0), (0, 0)],
        [Circle((0.2, 0.3), 0.01)],
    ),
    "L": Outline(L),
}


@cache
def mesh(family, cells=20, domain="square"):
    return meshgen.generate(family, OUTLINES.get(domain, domain), cells)


def awkward():
    """[0, 2]²: a non-convex cell, cells that turn either way, and a node that hangs unlisted."""
    x = [*L, (2, 2), (1.5, 1), (1.5, 2)]
    return meshgen.Mesh.from_cells(x, [(0, 1, 2, 3, 4, 5), (3, 4, 8, 7), (7, 2, 6, 8)])


def polynomial(degree):
    """With every monomial."""
    rng = np.random.default_rng(degree)
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    return " + ".join(f"{rng.integers(1, 5) * (-1) ** j}*x^{i}*y^{j}" for i, j in powers)
