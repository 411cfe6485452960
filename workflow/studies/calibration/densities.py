"""The estimate of equations that are densities. It borrows its weights, so nothing is fitted."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import meshgen
import vem
from vem.solution.norms import NORMS

from ...tasks.case import Row
from .layout import scatter, section
from .problems import SEEDS

SOLUTIONS = {
    "tuning": ("sin(3*x)*exp(y)", "cos(2*x*y + y)"),
    "check": ("cos(4*x*y) + x^5", "exp(x - y)*sin(3*y)"),
}
CURVATURE = {"k": "[hess(u)[0, 0], hess(u)[1, 1], 2*hess(u)[0, 1]]"}
STRAIN = {"e": "sym(grad(u))", "s": "1.5*tr(e)*I + 2*e"}
VECTOR = {"components": 2}
# The space, the order of the leading derivatives, the energy, and its definitions
EQUATIONS: dict[str, tuple[dict[str, Any], int, str, dict[str, str]]] = {
    "a tapered plate": (
        {"space": "c1"},
        2,
        "(1 + x)^3*dot(k, [[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]]*k)",
        CURVATURE,
    ),
    "a plate ten times stiffer along x": (
        {"space": "c1"},
        2,
        "dot(k, [[10, 0.25, 0], [0.25, 1, 0], [0, 0, 0.5]]*k)",
        CURVATURE,
    ),
    "nonlinear diffusion": ({"space": "c0"}, 1, "(1 + u^2)*inner(grad(u), grad(u))", {}),
    "elasticity": ({"space": "c0", **VECTOR}, 1, "inner(s, e)", STRAIN),
    "elasticity with λ = 5000 μ": (
        {"space": "c0", **VECTOR},
        1,
        "2500*div(u)^2 + inner(e, e)",
        STRAIN,
    ),
    "strain-gradient elasticity": (
        {"space": "c1", **VECTOR},
        2,
        "inner(s, e) + 0.1*inner(grad(s), grad(e))",
        STRAIN,
    ),
}


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    first, second = SOLUTIONS[purpose]
    meshes = [*product(["cvt", "triangle", "random"], [64, 256], [2, 3, 4])]
    for name, (field, m, energy, define) in EQUATIONS.items():
        exact: Any = [first, second] if "components" in field else first
        if "5000" in name:
            exact = f"curl({first})"  # as its solutions are, with hardly any divergence
        for family, cells, order in meshes[: 1 if quick else None]:
            mesh = meshgen.generate(family, "square", cells, SEEDS[purpose])
            equation = vem.Equation(
                {"u": field},
                energy,
                define=define,
                boundary="clamped",
                exact=exact,
                initial=exact,
                order=order,
            )
            found = vem.solve(equation, mesh, check=False)
            yield {
                "equation": name,
                "ratio": found.estimate().error / found.errors()["u"][NORMS[m]],
            }


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = """
        The estimate over the true error, for smooth solutions in the plane at orders 2 to 4, on 64
        and 256 cells of three families: the root mean square of its logarithm, and its range.
    """
    both = pd.concat([tuning, check])
    rows = [
        {"equation": name, "estimate / error": scatter(np.array(both.ratio[both.equation == name]))}
        for name in EQUATIONS
    ]
    return section("The estimate of a density", text, rows)
