"""The estimate's two factors for singular solutions: at point forces, and at supported edges."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

import meshgen
import vem
from meshgen.generators.families import FAMILIES
from vem import Condition
from vem.estimate import singularities

from ...tasks.case import Row
from .layout import misfit, scatter, section
from .problems import CELLS, SEEDS, SIMPLICES

VALUES = {"UNSEEN": [0, 0.4, 0.55, 0.75, 1, 1.4, 2], "AT_EDGES": [0, 1.8, 2.5, 3.5, 5, 7, 10]}
FORCES = {
    "tuning": [(0.45, 0.52, 0.57), (1 / 4, 2 / 4, 2 / 4)],
    "check": [(0.61, 0.38, 0.47), (0.3, 0.7, 0.55)],
}
ANGLES = {"tuning": [135], "check": [108, 120, 150]}  # in degrees. The first is an octagon's
THICKNESS = 0.02  # of the plates with these angles
MIDPOINTS = 300  # along each variable, for their errors
MOST_DOFS = 15_000  # of its adaptive meshes


def measure(purpose: str, quick: bool) -> Iterator[Row]:
    """The estimate over the error, for each value of a constant on each of its solves."""
    for dimension in 3, 2:
        yield from in_dimension(dimension, purpose, quick)


def in_dimension(d: int, purpose: str, quick: bool) -> Iterator[Row]:
    for name, solves in ("UNSEEN", _under_a_force), ("AT_EDGES", _at_an_edge):
        for (u, error), value in product(solves(d, purpose, quick), VALUES[name]):
            with patch.dict(getattr(singularities, name), {d: value}):
                afresh = vem.Solution(u.space, u.x, problem=u.problem, balance=u.balance)
                ratio = afresh.estimate().error / error
            labels = {"dimension": d, "constant": name, "value": value}
            yield labels | {"dofs": u.space.dofs, "ratio": ratio}


def _under_a_force(d: int, purpose: str, quick: bool) -> Iterator[tuple[vem.Solution, float]]:
    """The fundamental solution in a cube or a square, with its H² error."""
    cases = [*product(FORCES[purpose], FAMILIES[d], [2, 3] if d == 3 else [2, 3, 4])]
    for at, family, order in cases[: 1 if quick else None]:
        arms = {axis: f"({axis} - {centre})" for axis, centre in zip("xyz"[:d], at, strict=False)}
        r = "sqrt(" + " + ".join(f"{arm}^2" for arm in arms.values()) + ")"
        outwards = "(" + " + ".join(f"{arm}*n{axis}" for axis, arm in arms.items()) + ")"
        if d == 3:
            value = f"-{r} / (8*pi)"
            slope = f"-{outwards} / {r} / (8*pi)"
        else:
            value = f"{r}^2 * log({r} + 1e-100) / (8*pi)"
            slope = f"{outwards} * (2*log({r}) + 1) / (8*pi)"
        problem = vem.Problem(
            boundary=Condition("clamped", g1=value, g2=slope), loads=vem.Load(at[:d], 1)
        )
        cells = CELLS[d][2][0] * SIMPLICES.get(family, 1)
        mesh = meshgen.generate(family, "cube" if d == 3 else "square", cells, SEEDS[purpose])
        u = vem.solve(problem, vem.C1Space(mesh, order, stabilisation="fitted"), check=False)
        yield u, u.errors(value)["H2"] or 0


def _at_an_edge(d: int, purpose: str, quick: bool) -> Iterator[tuple[vem.Solution, float]]:
    """The adaptive steps of a triangular plate, with their H² errors.

    The two sides of its obtuse angle ω are supported, and the third is clamped to
    u = r^λ cos λθ, with λ = π / ω. The sides of the angle are at θ = ±ω / 2.
    """
    for degrees, order in [*product(ANGLES[purpose], [2, 3])][: 1 if quick else None]:
        omega = np.radians(degrees)
        power = 180 / degrees
        r = "sqrt(x^2 + y^2)"
        value = f"{r}^{power} * cos({power} * atan(y/x))"
        slope = f"{power} * {r}^({power} - 1) * cos(({power} - 1) * atan(y/x))"
        far_side = Condition("clamped", "far", g1=value, g2=slope)
        boundary = [Condition("value", "sides"), far_side, Condition("free")][:d]
        plate = vem.Problem(0, boundary=boundary, feature_angle=10)

        mesh = meshgen.cvt(_wedge(d, omega), 30, SEEDS[purpose])
        space = vem.C1Space(mesh, order, stabilisation="fitted")
        steps: list[vem.Solution] = []
        with suppress(vem.ToleranceError):
            most_dofs = 600 if quick else MOST_DOFS
            vem.adapt(plate, space, 0.01, most_dofs, check=False, each=steps.append)
        for u in steps:
            yield u, _error_in_wedge(u, omega)


def _wedge(d: int, omega: float) -> meshgen.Domain | meshgen.Outline:
    """|θ| ≤ ω / 2 and x ≤ 1."""
    sine = np.sin(omega / 2)
    cosine = np.cos(omega / 2)
    if d == 2:
        corners = [(0, 0), (1, -sine / cosine), (1, sine / cosine)]
        return meshgen.Outline(corners, names=["sides", "far", "sides"])
    normals = [(-sine, cosine, 0), (-sine, -cosine, 0), (1, 0, 0), (0, 0, -1), (0, 0, 1)]
    return meshgen.Domain(normals, [0, 0, 1, 0, THICKNESS], ["sides", "sides", "far", "z", "z"])


def _error_in_wedge(u: vem.Solution, omega: float) -> float:
    """By the midpoint rule in θ and t, with x = t^(1 / (λ − 1)).

    The cells' own rules would miss the tip. In these variables the integrand stays bounded.
    """
    power = np.pi / omega
    middles = (np.arange(MIDPOINTS) + 0.5) / MIDPOINTS
    t, theta = np.meshgrid(middles, omega * (middles - 0.5))
    x = t ** (1 / (power - 1))
    y = x * np.tan(theta)
    area = (x**2 + y**2) / t  # r dr / dt, but for a constant factor

    second = power * (power - 1) * (x + 1j * y) ** (power - 2)  # u is the real part of z^λ
    d = u.space.mesh.dimension
    exact = np.zeros((*t.shape, d, d))
    exact[..., 0, 0] = second.real
    exact[..., 1, 1] = -second.real
    exact[..., 0, 1] = exact[..., 1, 0] = -second.imag
    found = u.evaluate(np.stack([x, y, np.full(t.shape, THICKNESS / 3)][:d], axis=-1), derivative=2)
    squares = (area * (np.array([exact - found, exact]) ** 2).sum(axis=(3, 4))).sum(axis=(1, 2))
    return float(np.sqrt(squares[0] / squares[1]))


def report(tuning: pd.DataFrame, check: pd.DataFrame) -> str:
    text = """
        `UNSEEN` is tried on the fundamental solution in a cube or a square. `AT_EDGES` is tried on
        adaptive meshes around one supported edge, of 135° for tuning and of 108°, 120° and 150°
        for the check. The columns are as above. In space both values are held.
    """
    rows = []
    for (d, name), tuned in tuning.groupby(["dimension", "constant"], sort=False):
        checked = check[(check.dimension == d) & (check.constant == name)]
        best = tuned.groupby("value").ratio.agg(misfit).idxmin()
        for role, value in (
            ("shipped", getattr(singularities, name)[d]),
            ("best", best),
            ("none", 0),
        ):
            rows.append(
                {
                    "dimension": d,
                    "constant": name,
                    "value": f"{role}: {value:g}",
                    "tuning": scatter(tuned.ratio[tuned.value == value]),
                    "check": scatter(checked.ratio[checked.value == value]),
                }
            )
    return section("The estimate at singular points", text, rows)
