"""What a generator needs of a domain, and the convex polyhedra, which are given by half-spaces."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import product

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..mesh import MOST_CELLS, Mesh
from ..repair import weld
from ..tools.arrays import Array, Ragged, norm
from ..tools.errors import MeshError, coordinates, finite_numbers, point, shown
from ..tools.ties import point_order

ON_PLANE = 1e-12  # in unit coordinates: the rounding of a point's depth
SAME_POINT = 1e-9  # in unit coordinates: the rounding of a point where planes meet
THINNEST = 1e-7  # the shortest side of a box, over its longest
DRAWN = 4096  # random points at a time. Another count would give other meshes for a seed


# By the dimension: points too far to own a part of any domain. They bound every Voronoi cell.
GUARDS = {
    2: 3.0 * np.array([[1, 1], [0.5, -1.5], [-1.5, 0.5]]),
    3: 3.0 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]),
}


class Shape(ABC):
    """A domain to mesh, in the plane or in space.

    Generators work in unit coordinates ξ, with x = centre + size * ξ, so that neither the
    position nor the unit of length matters.
    """

    centre: Array
    size: float
    volume: float
    corners: Array  # (n, d): points ξ that span its bounding box

    @property
    def dimension(self) -> int:
        return len(self.centre)

    @abstractmethod
    def contains(self, xi: Array) -> Array:
        """(n,): whether the points ξ (n, d) are inside it."""

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """(count, d) uniformly random points, in unit coordinates."""
        low = self.corners.min(axis=0)
        high = self.corners.max(axis=0)
        points = [np.empty((0, self.dimension))]
        while sum(map(len, points)) < count:
            trial = rng.uniform(low, high, (DRAWN, self.dimension))
            points.append(trial[self.contains(trial)])
        return np.vstack(points)[:count]


class Domain(Shape):
    """A convex polyhedron to mesh: the bounded set `normals @ x <= offsets`.

    Args:
        normals: (m, 3), outward, of any length.
        offsets: (m,).
        names: each plane's boundary name. Planes may share one. By default side0, side1, …

    Raises:
        MeshError: if the set is empty, flat or unbounded.

    Example:
        >>> import meshgen
        >>> normals = [(-1, 0, 0), (0, -1, 0), (0, 0, -1), (1, 1, 1)]
        >>> corner = meshgen.Domain(normals, [0, 0, 0, 3], ["wall", "wall", "floor", "roof"])
        >>> mesh = meshgen.random_voronoi(corner, cells=20)
        >>> round(mesh.volume, 9), sorted(mesh.boundaries)
        (4.5, ['floor', 'roof', 'wall'])

    Attributes:
        centre, size: the centre and the longest side of the bounding box.
        normals, offsets, corners: unit normals, offsets and vertices, in the unit coordinates
            (x − centre) / size.
    """

    def __init__(
        self, normals: ArrayLike, offsets: ArrayLike, names: Sequence[str] | None = None
    ) -> None:
        n = np.asarray(normals, dtype=float)
        d = np.asarray(offsets, dtype=float)
        if d.ndim != 1 or n.shape != (len(d), 3) or len(d) < 4:
            raise MeshError("a domain needs m ≥ 4 half-spaces: normals (m, 3) and offsets (m,)")
        if not (np.isfinite(n).all() and np.isfinite(d).all() and norm(n).all()):
            raise MeshError("a domain's normals and offsets must be finite, and no normal zero")
        self.names = [f"side{i}" for i in range(len(d))] if names is None else list(names)
        if len(self.names) != len(d):
            raise MeshError(f"{len(self.names)} names were given for {len(d)} half-spaces")
        lengths = norm(n)
        n = n / lengths[:, None]
        d = d / lengths
        self._given_offsets = d

        inside, radius = _inscribed_ball(n, d)
        planes = np.column_stack([n, (n @ inside - d) / radius])
        corners = radius * scipy.spatial.HalfspaceIntersection(planes, np.zeros(3)).intersections
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        self.centre = inside + middle
        self.size = float(np.ptp(corners, axis=0).max())
        self.normals = n
        self.offsets = (d - n @ inside - n @ middle) / self.size
        corners = (corners - middle) / self.size
        corners = corners[np.unique(weld(corners, SAME_POINT))]
        self.corners = corners[point_order(corners, 5e-7)]
        self.volume = float(scipy.spatial.ConvexHull(self.corners).volume) * self.size**3

    def depth(self, xi: Array) -> Array:
        """(n, m): how far inside each plane the points ξ (n, 3) lie."""
        return self.offsets - xi @ self.normals.T

    def contains(self, xi: Array) -> Array:
        return self.depth(xi).min(axis=1) > 0

    def mesh(self, xi: Array, faces: Ragged, cells: Ragged, planes: Array) -> Mesh:
        """The mesh with unit coordinates ξ, checked to fill the domain.

        `planes` gives the domain's plane that holds each face, or -1.
        """
        names = np.array([*self.names, None])[planes]
        named = {name: np.flatnonzero(names == name) for name in dict.fromkeys(self.names)}
        x = self.centre + self.size * xi
        # Rounding must not leave a vertex outside a box, where data such as sqrt(x) end.
        for plane in np.flatnonzero(np.count_nonzero(self.normals, axis=1) == 1):
            axis = np.abs(self.normals[plane]).argmax()
            on_plane = faces.take(np.flatnonzero(planes == plane)).values
            x[on_plane, axis] = self._given_offsets[plane] * self.normals[plane, axis] + 0.0
        mesh = Mesh(x, faces, cells, named)
        on_planes = np.unique(np.concatenate([[], *mesh.boundaries.values()]))
        if len(on_planes) != len(mesh.boundary_faces):
            raise MeshError("the generated mesh has an interior face with only one cell")
        # Far from the origin or across a thin domain, rounding alone changes the volume by more.
        reach = max(float(norm(self.centre)) / self.size, 1) / np.ptp(self.corners, axis=0).min()
        if abs(mesh.volume / self.volume - 1) > 1e-12 * max(1.0, reach / 100):
            raise MeshError(f"the generated mesh has volume {mesh.volume}, not {self.volume}")
        return mesh


def check_request(cells: int, seed: int) -> None:
    if not isinstance(cells, int | np.integer) or not 1 <= cells <= MOST_CELLS:
        raise MeshError(f"cells must be a whole number from 1 to {MOST_CELLS}, not {shown(cells)}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise MeshError(f"the seed must be a whole number from 0 up, not {shown(seed)}")


def _inscribed_ball(normals: Array, offsets: Array) -> tuple[Array, float]:
    """The centre and the radius of a largest ball in the domain."""
    origin = np.linalg.lstsq(normals, offsets)[0]
    gaps = offsets - normals @ origin
    scale = np.abs(gaps).max() or 1.0
    spans = np.linalg.matrix_rank(normals) == 3

    # A symmetric domain has that centre, and so need not wait for SciPy's optimisers to load.
    nearest = normals[gaps <= gaps.min() + 1e-12 * scale]
    is_balanced = max(norm(normals.sum(axis=0)), norm(nearest.sum(axis=0))) < 1e-12
    if spans and is_balanced and gaps.min() >= 1e-9 * scale:
        return origin, gaps.min()

    # Bounded exactly when the normals span space and some positive combination of them is zero.
    balance = scipy.optimize.linprog(
        np.zeros(len(offsets)), A_eq=normals.T, b_eq=np.zeros(3), bounds=(1, None)
    )
    if not (balance.success and spans):
        raise MeshError("the half-spaces leave the domain unbounded")
    # The solver's tolerances are absolute, so hand it a problem of size one.
    rows = np.column_stack([normals, np.ones(len(gaps))])
    ball = scipy.optimize.linprog([0, 0, 0, -1], rows, gaps / scale, bounds=(None, None))
    if not ball.success or ball.x[3] < 1e-9:
        raise MeshError("the half-spaces enclose no volume")
    return origin + scale * ball.x[:3], scale * ball.x[3]


_CUBE_NORMALS = np.kron(np.eye(3), [[-1], [1]])
_CUBE_OFFSETS = [0.0, 1.0] * 3
SIDES = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]


def unit_cube() -> Domain:
    """The unit cube, as a domain to mesh.

    Returns:
        [0, 1]³, with the boundaries xmin, xmax, ymin, ymax, zmin and zmax.
    """
    return Domain(_CUBE_NORMALS, _CUBE_OFFSETS, SIDES)


def cuboid(size: ArrayLike, origin: ArrayLike = (0, 0, 0)) -> Domain:
    """A box, as a domain to mesh.

    Args:
        size: its three lengths.
        origin: its lowest corner.

    Returns:
        The domain, with the boundaries xmin, xmax, ymin, ymax, zmin and zmax.

    Raises:
        InputError: if a length is not positive, or is too small beside the others or the origin.
    """
    low, high = box_corners(finite_numbers("the size", size, 3), origin)
    return Domain(_CUBE_NORMALS, np.column_stack([-low, high]).ravel(), SIDES)


def box_corners(size: ArrayLike, origin: ArrayLike | None) -> tuple[Array, Array]:
    lengths = coordinates("the size", size)
    low = 0 * lengths if origin is None else finite_numbers("the origin", origin, len(lengths))
    if not lengths.min() > 0:
        raise MeshError(f"the size must be positive along each axis, not {point(lengths)}")
    reach = max(lengths.max(), 1e-3 * np.abs(low).max())
    if lengths.min() < THINNEST * reach or not 1e-30 < reach < 1e26:
        raise MeshError(
            f"a box of size {point(lengths)} at {point(low)} is too thin, small or large for "
            "double precision"
        )
    return low, low + lengths


def truncated_octahedron() -> Domain:
    """The paper's second domain: the unit cube with its corners cut off.

    Returns:
        |x−½| + |y−½| + |z−½| ≤ ¾ in [0, 1]³, with the cube's boundaries, and `hexagons`.
    """
    oblique = np.array(list(product([-1.0, 1.0], repeat=3)))
    return Domain(
        np.vstack([_CUBE_NORMALS, oblique]),
        [*_CUBE_OFFSETS, *(0.75 + oblique.sum(axis=1) / 2)],
        SIDES + ["hexagons"] * 8,
    )
