"""Cases on plates with curved sides, shallow corners and a singular point, under an even load.

In space each is one layer of prisms, from far thinner than they are wide to far thicker. The plane
also has discs and rings from outlines, and a force at a point.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array, eye_array, kron
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

import meshgen
import vem
from meshgen import Circle, Mesh
from meshgen.generators.families import FAMILIES
from meshgen.tools.arrays import Array
from vem import Condition

from . import meshes
from .case import Case, Placement, log_uniform, stabilisation


class _Plate(NamedTuple):
    name: str
    mesh: Mesh  # of thickness 1, in space
    sides: list[Condition]
    points: Array  # (p, 2)
    values: Array  # (p,)
    highest: int = 4  # the order, in space
    force: Array | None = None  # (2,): where a unit force takes the place of the even load


_HEIGHTS = {3: np.array([0, 1]), 2: None}


def draw(rng: np.random.Generator, d: int) -> Case:
    place = Placement.drawn(rng, d)
    shapes: list[Callable[..., _Plate]] = [_sector, _sector, _rhombus, _half_clamped]
    shapes += [_ring, _ring, _ring, _under_a_force] if d == 2 else []
    count = int(rng.integers(3, 9 if d == 3 else 17))
    plate = shapes[rng.integers(len(shapes))](rng, count, place, d)
    size = np.append([1, 1], [log_uniform(rng, 0.003, 3)] if d == 3 else [])
    faces = [Condition("normal", ["zmin", "zmax"])] if d == 3 else []
    loading: dict[str, Any] = {"f": place.load}
    if plate.force is not None:
        loading = {"loads": vem.Load(place.points(plate.force), place.load * place.length**2)}
    problem = vem.Problem(c1=place.stiffness, boundary=[*faces, *plate.sides], **loading)
    order = int(rng.integers(2, (plate.highest if d == 3 else 6) + 1))
    space = vem.C1Space(place.mesh(plate.mesh, size), order, stabilisation=stabilisation(rng))
    labels = {
        "problem": "plate",
        "family": "plate",
        "size": " × ".join(f"{side:.2g}" for side in size),
        "counts": str(count),
        "conditions": plate.name,
        "terms": "c1",
        **place.labels,
    }
    points = plate.points if d == 2 else np.insert(plate.points, 2, size[2] / 3, axis=1)
    return Case(labels, problem, space, place.deflection(2) * plate.values, place.points(points))


def _ring(rng: np.random.Generator, count: int, place: Placement, d: int) -> _Plate:
    """Between the radii a and 1, with any conditions that hold it. One in four is a disc."""
    a = 0 if rng.random() < 0.25 else log_uniform(rng, 0.01, 0.8)
    kinds = ["free", "free"]
    while not {"clamped", "value"} & {*kinds}:
        kinds = rng.choice(["clamped", "value", "normal", "free"], 2 if a else 1).tolist()
    family = str(rng.choice(FAMILIES[2]))
    outline = meshgen.Outline(Circle((0, 0), 1), [Circle((0, 0), a)] if a else [])
    mesh = meshgen.generate(family, outline, 2 * count**2, int(rng.integers(2**31)))
    sides = [Condition(*pair) for pair in zip(kinds, ["outline", "hole1"], strict=False)]
    r = a + (1 - a) * np.array([0.02, 0.3, 0.6, 0.9])
    points = r[:, None] * np.column_stack([np.cos(7 * r), np.sin(7 * r)])
    name = f"{' and '.join(kinds)} ring from {a:.2g} in {family}"
    return _Plate(name, mesh, sides, points, ring_values(kinds, a, r))


def ring_values(kinds: list[str], a: float, r: Array) -> Array:
    """u = r⁴/64 + A + B r² + C log r + D r² log r, with the `kinds` at the radius 1 and then a."""

    def terms(r: float) -> dict[str, list[float]]:
        log = np.log(r)
        return {
            "u": [r**4 / 64, 1, r**2, log, r**2 * log],
            "slope": [r**3 / 16, 0, 2 * r, 1 / r, r * (2 * log + 1)],
            "moment": [3 * r**2 / 16, 0, 2, -1 / r**2, 2 * log + 3],
            "shear": [r / 2, 0, 0, 0, 4 / r],
        }

    zero = {"clamped": "u slope", "value": "u moment", "normal": "slope shear"}
    zero["free"] = "moment shear"
    pairs = zip(kinds, [1, a], strict=False)
    rows = np.array([terms(at)[name] for kind, at in pairs for name in zero[kind].split()])
    n = 1 + len(rows)  # a disc has no logarithms
    amounts = np.append(1, np.linalg.solve(rows[:, 1:n], -rows[:, 0]))
    return np.array([terms(at)["u"][:n] for at in r]) @ amounts


def _under_a_force(rng: np.random.Generator, count: int, place: Placement, d: int) -> _Plate:
    """A supported unit square, by Navier's series. u is also judged under the force."""
    family = str(rng.choice(FAMILIES[2]))
    mesh = meshgen.generate(family, "square", count**2, int(rng.integers(2**31)))
    points = np.vstack([rng.uniform(0.1, 0.9, 2), [0.5, 0.5], [0.2, 0.7]])
    waves = np.pi * np.arange(1, 401)
    along_x, along_y = np.sin(points.T[..., None] * waves) * np.sin(
        points[0, :, None, None] * waves
    )
    values = 4 * np.vecdot(along_x @ (waves[:, None] ** 2 + waves**2) ** -2.0, along_y)
    name = f"value square under a force in {family}"
    return _Plate(name, mesh, [Condition("value")], points, values, force=points[0])


def _sector(rng: np.random.Generator, rings: int, place: Placement, d: int) -> _Plate:
    """Of a disc of radius 1, between two planes of symmetry. Its rim is named by either means."""
    degrees = rng.uniform(20, 170)
    angle = np.radians(degrees)
    kind = str(rng.choice(["value", "value", "clamped"]))
    mesh = sector(degrees, rings, d)

    X, Y = place.coordinate(0), place.coordinate(1)
    by_equation = rng.random() < 0.5
    if by_equation:
        sides = [Condition(kind, f"{X}^2 + {Y}^2 == 1"), Condition("normal")]
    else:
        cosine, sine = np.cos(angle).item(), np.sin(angle).item()
        planes = Condition("normal", f"{Y} == 0 or {cosine!r}*{Y} == {sine!r}*{X}")
        sides = [planes, Condition(kind)]
    r = np.array([0.02, 0.4, 0.75])
    values = (1 - r**2) * ((5 if kind == "value" else 1) - r**2) / 64
    points = r[:, None] * [np.cos(0.4 * angle), np.sin(0.4 * angle)]
    name = f"{kind} sector of {degrees:.0f}°" + " by its equation" * by_equation
    return _Plate(name, mesh, sides, points, values, highest=3 if kind == "value" else 4)


def sector(degrees: float, rings: int, d: int = 3) -> Mesh:
    """Of the unit disc, in triangles or in prisms of the height 1 over those."""
    angle = np.radians(degrees)
    arcs = [
        ring / rings * np.exp(1j * np.linspace(0, angle, int(np.ceil(ring * angle)) + 1))
        for ring in range(rings + 1)
    ]
    z = np.concatenate(arcs)
    nodes = np.column_stack([z.real, z.imag])
    triangles = Delaunay(nodes).simplices
    a, b, c = z[triangles].T
    is_flat = np.abs(((b - a).conj() * (c - a)).imag) < 1e-9  # along a straight side
    return meshes.extruded(nodes, triangles[~is_flat], _HEIGHTS[d])


def _rhombus(rng: np.random.Generator, count: int, place: Placement, d: int) -> _Plate:
    """Supported on all sides."""
    degrees = rng.uniform(10, 90)
    is_halved = rng.random() < 0.5
    mesh = rhombus(degrees, 2 * count, is_halved, d)
    name = f"value rhombus of {degrees:.0f}°" + " in triangles" * is_halved
    centre = mesh.vertices[:, :2].mean(axis=0, keepdims=True)
    return _Plate(name, mesh, [Condition("value")], centre, np.array([rhombus_centre(degrees)]))


def rhombus(degrees: float, n: int, is_halved: bool = False, d: int = 3) -> Mesh:
    """With sides of 1, in n × n parallelograms or their halves. In space its height is 1."""
    shear = np.array([[1, 0], [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]])
    nodes = np.indices((n + 1, n + 1)).reshape(2, -1).T / n
    first = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)[:-1, :-1].reshape(-1, 1)
    polygons = first + [0, n + 1, n + 2, 1]
    if is_halved:
        polygons = np.vstack([polygons[:, [0, 1, 3]], polygons[:, [1, 2, 3]]])
    return meshes.extruded(nodes @ shear, polygons, _HEIGHTS[d])


def rhombus_centre(degrees: float) -> float:
    """On a convex polygon, u follows from two Poisson problems. These are by differences.

    With s and t along the sides, −Δ = (−∂ss + 2 cos α ∂st − ∂tt) / sin² α. Its seven-point stencil
    converges like h², which two grids extrapolate.
    """
    cosine = np.cos(np.radians(degrees))

    def on_grid(n: int) -> float:
        one = eye_array(n - 1)
        up = diags_array([np.ones(n - 2)], offsets=[1])
        sides = kron(2 * one - up - up.T, one) + kron(one, 2 * one - up - up.T)
        diagonal = 2 * kron(one, one) - kron(up, up.T) - kron(up.T, up)
        matrix = ((1 - cosine) * sides + cosine * diagonal) * n**2 / (1 - cosine**2)
        solve = splu(matrix.tocsc()).solve
        return solve(solve(np.ones((n - 1) ** 2)))[(n - 1) ** 2 // 2]

    coarse, fine = on_grid(64), on_grid(128)
    return fine + (fine - coarse) / 3


def _half_clamped(rng: np.random.Generator, count: int, place: Placement, d: int) -> _Plate:
    """A unit square, clamped along half of one side. tests/known/half_clamped_edge is the same."""
    mesh = meshgen.box(d * [1], (2 * count, 2 * count, 1)[:d])
    sides = [Condition("clamped", f"xmin and {place.coordinate(1)} < 0.5"), Condition("free")]
    points = np.array([[1e-9, 1 - 1e-9], [0.5, 1 - 1e-9]])
    return _Plate("half clamped", mesh, sides, points, np.array([0.02734996, 0.12034101]))
