"""Cases on a box of any shape, with any condition on each side."""

from typing import Any, NamedTuple

import numpy as np

import vem
from meshgen.tools.arrays import Array

from . import meshes
from .case import Case, Placement, log_uniform, stabilisation
from .splines import Axis, Box, Profile

LATTICE = np.array([0.107, 0.303, 0.511, 0.709, 0.903])  # of each side: u is judged at these points
MODES = 4
# By the dimension and the order: the fewest and the most cells along an axis. They span coarse to
# adequate meshes.
COUNTS = {
    3: {2: (4, 10), 3: (3, 6), 4: (2, 4), 5: (2, 3), 6: (2, 2)},
    2: {2: (4, 30), 3: (3, 16), 4: (2, 10), 5: (2, 6), 6: (2, 5)},
}
ORDERS = [2] * 9 + [3] * 6 + [4] * 3 + [5, 6]


class _Factor(NamedTuple):
    """A function of one coordinate t from 0 to 1."""

    name: str
    text: str  # with {t}
    values: Profile
    jumps: tuple[float, ...] = ()


_ONE = _Factor("", "1", np.ones_like)


def draw(rng: np.random.Generator, d: int) -> Case:
    order = int(rng.choice(ORDERS))
    family = str(rng.choice(meshes.FAMILIES[d]))
    leading = 2 if rng.random() < 0.85 else 1
    wants_modes = rng.random() < 0.15
    size = np.array([1 if rng.random() < 0.6 else log_uniform(rng, 0.01, 100) for _ in range(d)])
    size = size.clip(size.max() / 100)
    ends = _conditions(rng, leading, d)
    counts = _counts(rng, order, family, ends)
    grading = np.array([1 if rng.random() < 0.75 else log_uniform(rng, 0.1, 10) for _ in range(d)])
    loads = [_ONE if wants_modes else _load(rng) for _ in range(d)]
    stiffness = [_ONE] * d
    if rng.random() < 0.15:
        stiffness[rng.integers(d)] = _stiffness(rng)

    # The answer. Lower terms are drawn against the leading one's least eigenvalue.
    axes = [
        Axis(length, kinds, f.values, c.values, f.jumps, c.jumps)
        for length, kinds, f, c in zip(size, ends, loads, stiffness, strict=True)
    ]
    coefficients = {leading: 1.0}
    if rng.random() < 0.25:
        j = int(rng.integers(leading))
        least = np.min(Box(axes, coefficients).diagonal)
        coefficients[j] = log_uniform(rng, 0.3, 100) * least ** (1 - j / leading)
    box = Box(axes, coefficients)

    # The same as a user would state it.
    place = Placement.drawn(rng, d)

    def text(factors: list[_Factor], scale: float) -> str:
        along = [f"({place.coordinate(i)}/{float(size[i])!r})" for i in range(d)]
        return " * ".join(
            [repr(scale), *(f.text.format(t=along[i]) for i, f in enumerate(factors))]
        )

    terms: dict[str, Any] = {"c1": 0}
    for j, c in coefficients.items():
        scale = float(c * place.stiffness / place.length ** (2 * (leading - j)))
        terms[f"c{3 - j}"] = text(stiffness, scale) if j == leading else scale
    boundary = [
        vem.Condition(kind, side)
        for kinds, sides in zip(ends, meshes.SIDES[:d], strict=True)
        for kind, side in zip(kinds, sides, strict=True)
    ]
    problem = vem.Problem(text(loads, place.load), boundary=boundary, **terms)
    mesh = place.mesh(meshes.unit_cube(family, counts, grading, rng), size)
    kind = vem.C0Space if leading == 1 and rng.random() < 0.7 else vem.C1Space
    space = kind(mesh, order, stabilisation=stabilisation(rng))

    labels = {
        "problem": "modes" if wants_modes else "box",
        "family": family,
        "size": " × ".join(f"{side:.2g}" for side in size),
        "counts": " × ".join(map(str, counts)),
        "grading": " ".join(f"{ratio:.2g}" for ratio in grading),
        "conditions": " ".join("".join(kind[0] for kind in kinds) for kinds in ends),
        "terms": " ".join(f"c{3 - j}" for j in coefficients),
        "data": " ".join(f.name for f in loads + stiffness if f.name),
        **place.labels,
    }
    if wants_modes:
        unit = place.stiffness / place.length ** (2 * leading)
        return Case(labels, problem, space, unit * box.eigenvalues(MODES))
    points = size * np.stack(np.meshgrid(*d * [LATTICE], indexing="ij"), axis=-1)
    values = place.deflection(leading) * box.values(LATTICE)
    return Case(labels, problem, space, values, place.points(points))


def _conditions(rng: np.random.Generator, leading: int, d: int) -> list[tuple[str, str]]:
    """The kinds at both ends of each axis, such that they hold the body.

    A third of the axes have no held end, so that u may be constant along them.
    """
    kinds = ["clamped", "value", "normal", "free"] if leading == 2 else ["value", "free"]
    loose = kinds[len(kinds) // 2 :]
    while True:
        pairs = [rng.choice(loose if rng.random() < 1 / 3 else kinds, 2) for _ in range(d)]
        ends = [(str(first), str(second)) for first, second in pairs]
        fixes_slope = [
            bool({"clamped", "normal"} & {*own}) or own == 2 * ("value",) for own in ends
        ]
        held = [i for i, own in enumerate(ends) if {"clamped", "value"} & {*own}]
        if len(held) > 1 or (held and (leading == 1 or fixes_slope[held[0]])):
            return ends


def _counts(
    rng: np.random.Generator, order: int, family: str, ends: list[tuple[str, str]]
) -> list[int]:
    """Where no end of an axis is held, people often take one layer of cells."""
    d = len(ends)
    low, high = COUNTS[d][order]
    if family not in meshes.LAYERED:
        return d * [int(rng.integers(low, high - (high > 4) + 1))]
    counts = rng.integers(low, 3 * high // 2 + 1, d).tolist()
    is_loose = [{*kinds} <= {"normal", "free"} for kinds in ends]
    return [1 if is_loose[i] and rng.random() < 0.5 else counts[i] for i in range(d)]


def _load(rng: np.random.Generator) -> _Factor:
    choice = rng.random()
    if choice < 0.65:
        return _ONE
    if choice < 0.8:
        waves = rng.uniform(1, 6)
        return _Factor("smooth", f"(1.2 + sin({waves!r}*{{t}}))", lambda t: 1.2 + np.sin(waves * t))
    width = log_uniform(rng, 0.01, 0.7)
    start = rng.uniform(0.03, 0.97 - width)
    end = start + width
    return _Factor(
        f"patch({width:.2g})",
        f"({start!r} < {{t}} < {end!r})",
        lambda t: 1.0 * ((start < t) & (t < end)),
        (start, end),
    )


def _stiffness(rng: np.random.Generator) -> _Factor:
    ratio = log_uniform(rng, 0.03, 30)
    if rng.random() < 0.4:
        return _Factor(f"slope({ratio:.2g})", f"{ratio!r}^{{t}}", lambda t: ratio**t)
    at = 0.5 if rng.random() < 0.5 else rng.uniform(0.2, 0.8)

    def step(t: Array) -> Array:
        return np.where(t < at, 1, ratio)

    return _Factor(f"step({ratio:.2g})", f"where({{t}} < {at!r}, 1, {ratio!r})", step, (at,))
