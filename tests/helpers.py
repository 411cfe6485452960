"""Meshes, polynomials and measurements that several test files use."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import meshgen
import vem


def slow(*values):
    """Values of a parameter that `make test` leaves out."""
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests/reference"
KNOWN = ROOT / "tests/known"  # problems whose files state an independent answer
ORDERS = [2, 3, 4, *slow(5, 6)]
FAMILIES = ["structured", "tetra", "cvt", "random"]
REFERENCE_MESHES = sorted(path.stem for path in REFERENCE.glob("*.node"))

POLYNOMIALS = {2: "1 + x - 2*y + z + x**2 - 3*x*y + 2*y*z - x*z + z**2/2"}
POLYNOMIALS[3] = POLYNOMIALS[2] + " + x**3 - 2*x*y*z + y**2*z - z**3/3"
POLYNOMIALS[4] = POLYNOMIALS[3] + " + x**4 - x*y*z**2 + 2*y**3*z + x**2*y**2"

_KINDS = {"clamped": "x < 0.3", "normal": "y < 0.3", "value": "z < 0.3", "free": "all"}
MIXED = [vem.Condition(kind, where) for kind, where in _KINDS.items()]

# Inside the octahedron. Some are cospherical; others only have equal distances.
_GRID = np.indices((3, 3, 3)).reshape(3, -1).T - 1
SYMMETRIC_SEEDS = {
    "centre": np.full((1, 3), 0.5),
    "pair": np.array([[0.3, 0.5, 0.5], [0.7, 0.5, 0.5]]),
    "lattice": 0.5 + 0.2 * _GRID,
    "face-centred": 0.5 + 0.2 * _GRID[_GRID.sum(axis=1) % 2 == 0],
    "body-centred": 0.5 + 0.2 * _GRID[np.abs(_GRID).sum(axis=1) % 3 == 0],
}


@cache
def mesh(name, cells=30, domain="octahedron"):
    """A generated family or a reference mesh."""
    if name in FAMILIES:
        return meshgen.generate(name, domain, cells)
    return meshgen.read(REFERENCE / f"{name}.node")


def cubes(n):
    return mesh("structured", n**3, "cube")


def box(divisions, size=(1, 1, 1)):
    return meshgen.box(size, divisions)


@cache
def two_halves(family="cvt", cells=2):
    """[0, 2] × [0, 1]²: the region `steel`, its mirror image `wood`, and their `joint`.

    The joint's faces are turned at random.
    """
    half = mesh(family, cells, "cube")
    both = together(half, moved(half, lambda x: x * [-1, 1, 1] + [2, 0, 0]), names=False)
    turned = np.random.default_rng(0).random(len(both.faces)) < 0.5
    x, n = both.geometry.face_centroids[:, 0], len(half.cells)
    regions = {"steel": np.arange(n), "wood": n + np.arange(n)}
    joint = {"joint": np.flatnonzero(np.abs(x - 1) < 1e-12)}
    return meshgen.Mesh(both.vertices, both.faces.flipped(turned), both.cells, {}, regions, joint)


def imbalance(solution):
    reactions = [*solution.reactions().values()]
    return abs(sum(reactions) + solution.load()) / np.abs([*reactions, solution.load()]).max()


def fitted(cells, order=2):
    return vem.C1Space(cells, order, stabilisation="fitted")


def moved(original, transform):
    return meshgen.Mesh(
        transform(original.vertices), original.faces, original.cells, original.boundaries
    )


def rotation(seed):
    return Rotation.random(rng=seed).as_matrix()


def shuffled(original, seed):
    """The same mesh with other numbers, and loops that start and turn at random.

    Returns it with the new number of each old vertex.
    """
    rng = np.random.default_rng(seed)
    number = rng.permutation(len(original.vertices))

    def loop(face):
        return np.roll(number[original.faces[face]], rng.integers(9))[:: rng.choice([1, -1])]

    order = rng.permutation(len(original.cells))
    cells = [[loop(face) for face in rng.permutation(original.cells[c])] for c in order]
    return meshgen.Mesh.from_cells(original.vertices[np.argsort(number)], cells), number


def together(*meshes, names=True):
    """Their cells in one mesh, with their names. Nothing is checked beyond what `Mesh` does."""
    starts = np.cumsum([[0, 0], *([len(m.vertices), len(m.faces)] for m in meshes)], axis=0)
    faces, cells, named = [], [], {}
    for m, (vertex, face) in zip(meshes, starts, strict=False):
        faces += [loop + vertex for loop in m.faces]
        cells += [cell + face for cell in m.cells]
        for name, ids in m.boundaries.items() if names else []:
            named.setdefault(name, []).extend(ids + face)
    return meshgen.Mesh(np.vstack([m.vertices for m in meshes]), faces, cells, named)


def contents(found):
    """What must survive a copy, in a form that does not depend on the order of the faces."""

    def sides(faces):
        cells = np.sort(found.face_cells[faces]).tolist()
        return sorted(
            (c, sorted(found.faces[f].tolist())) for c, f in zip(cells, faces, strict=True)
        )

    named = [
        {k: sides(v) for k, v in sets.items()} for sets in (found.boundaries, found.interfaces)
    ]
    regions = {name: cells.tolist() for name, cells in found.regions.items()}
    return found.vertices.tolist(), len(found.faces), named, regions, dict(found.aliases)


def areas(found, sets=None):
    sets = found.boundaries if sets is None else sets
    return {name: found.geometry.face_areas[faces].sum() for name, faces in sets.items()}


def worst(solution, exact=None):
    return max(value for value in solution.errors(exact).values() if value is not None)


def order(problem, meshes, norm, space=vem.C1Space, **options):
    """The observed order between two meshes."""
    coarse, fine = (
        vem.solve(problem, space(m, **options), check=False).errors()[norm] for m in meshes
    )
    return np.log(coarse / fine) / np.log(meshes[0].h / meshes[1].h)


def about(observed, theory):
    return 0.85 * theory <= observed <= 1.2 * theory


def damaged(data, rng):
    at, words = rng.integers(len(data)), data.split(b" ")
    match rng.integers(5):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + data[at + rng.integers(1, 60) :]
        case 2:
            return data[:at] + rng.bytes(4) + data[at + 4 :]
        case 3:
            return data[:at] + data[rng.integers(len(data)) :]
    words[rng.integers(len(words))] = rng.choice([b"nan", b"-1", b"1e999", b"9" * 12, b"0", b"x"])
    return b" ".join(words)
