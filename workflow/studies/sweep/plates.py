"""Cases on plates with curved sides, shallow corners and a singular point, under an even load.

Each is one layer of prisms, from far thinner than they are wide to far thicker.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array, eye_array, kron
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

import meshgen
import vem
from meshgen import Mesh
from meshgen.tools.arrays import Array
from vem import Condition

from . import meshes
from .case import Case, Placement, log_uniform, stabilisation


class _Plate(NamedTuple):
    name: str
    mesh: Mesh  # of thickness 1
    sides: list[Condition]
    points: Array  # (p, 2)
    values: Array  # (p,)
    highest: int = 4  # the order


def draw(rng: np.random.Generator) -> Case:
    place = Placement.drawn(rng)
    shapes: list[Callable[..., _Plate]] = [_sector, _sector, _rhombus, _half_clamped]
    count = int(rng.integers(3, 9))
    plate = shapes[rng.integers(len(shapes))](rng, count, place)
    thickness = log_uniform(rng, 0.003, 3)
    faces = Condition("normal", ["zmin", "zmax"])
    problem = vem.Problem(place.load, c1=place.stiffness, boundary=[faces, *plate.sides])
    mesh = place.mesh(plate.mesh, np.array([1, 1, thickness]))
    order = int(rng.integers(2, plate.highest + 1))
    space = vem.C1Space(mesh, order, stabilisation=stabilisation(rng))
    labels = {
        "problem": "plate",
        "family": "plate",
        "size": f"1 × 1 × {thickness:.2g}",
        "counts": str(count),
        "conditions": plate.name,
        "terms": "c1",
        **place.labels,
    }
    points = place.points(np.insert(plate.points, 2, thickness / 3, axis=1))
    return Case(labels, problem, space, place.deflection(2) * plate.values, points)


def _sector(rng: np.random.Generator, rings: int, place: Placement) -> _Plate:
    """Of a disc of radius 1, between two planes of symmetry. Its rim is named by either means."""
    degrees = rng.uniform(20, 170)
    angle = np.radians(degrees)
    kind = str(rng.choice(["value", "value", "clamped"]))
    mesh = sector(degrees, rings)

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


def sector(degrees: float, rings: int) -> Mesh:
    """Of the unit disc, in triangular prisms of the height 1."""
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
    return meshes.extruded(nodes, triangles[~is_flat], np.array([0, 1]))


def _rhombus(rng: np.random.Generator, count: int, place: Placement) -> _Plate:
    """Supported on all sides."""
    degrees = rng.uniform(10, 90)
    is_halved = rng.random() < 0.5
    mesh = rhombus(degrees, 2 * count, is_halved)
    name = f"value rhombus of {degrees:.0f}°" + " in triangles" * is_halved
    centre = mesh.vertices[:, :2].mean(axis=0, keepdims=True)
    return _Plate(name, mesh, [Condition("value")], centre, np.array([rhombus_centre(degrees)]))


def rhombus(degrees: float, n: int, is_halved: bool = False) -> Mesh:
    """With sides of 1, in n × n parallelograms of the height 1, or in the halves of those."""
    shear = np.array([[1, 0], [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]])
    nodes = np.indices((n + 1, n + 1)).reshape(2, -1).T / n
    first = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)[:-1, :-1].reshape(-1, 1)
    polygons = first + [0, n + 1, n + 2, 1]
    if is_halved:
        polygons = np.vstack([polygons[:, [0, 1, 3]], polygons[:, [1, 2, 3]]])
    return meshes.extruded(nodes @ shear, polygons, np.array([0, 1]))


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


def _half_clamped(rng: np.random.Generator, count: int, place: Placement) -> _Plate:
    """A unit square, clamped along half of one side. tests/known/half_clamped_edge is the same."""
    mesh = meshgen.box((1, 1, 1), (2 * count, 2 * count, 1))
    sides = [Condition("clamped", f"xmin and {place.coordinate(1)} < 0.5"), Condition("free")]
    points = np.array([[1e-9, 1 - 1e-9], [0.5, 1 - 1e-9]])
    return _Plate("half clamped", mesh, sides, points, np.array([0.02734996, 0.12034101]))
