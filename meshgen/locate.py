"""Find the cell that holds a point, convex or not."""

from functools import cached_property

import numpy as np
import scipy

from .geometry import area_vectors, boxes, resolution
from .mesh import Mesh
from .tools.arrays import Array, Ragged, chunks, dot, norm
from .tools.boxes import BoxTree
from .tools.ties import ranks

BEYOND = 0.15  # of a face's diameter: facets that meet at 30° miss their surface by 0.09 of it
ON_SURFACE = 1e-10  # of the mesh's extent: a point this near a face is on it, but for rounding
ON_CIRCLE = 1e-6  # of the radius: a point that is typed with six digits is on its circle
NEAREST = 4  # centroids that are tried before a full search. Most points are in the first's cell
LEAST_ANGLE = 1e-5  # a solid angle that is more than rounding, and less than any corner's
POINTS = 2**13  # at a time, which keeps the arrays in the cache
SURFACES = 2**11  # of cells at a time, likewise


class Locator:
    """Points on the boundary count as inside, as do those that a file's rounding put outside."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.exact = resolution(mesh.vertices, ON_SURFACE)
        self.slack = self.exact + 2 * float(norm(mesh.rounding).max())

    @cached_property
    def _centroids(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(self.mesh.geometry.cell_centroids)

    @cached_property
    def _boxes(self) -> BoxTree:
        return BoxTree(*boxes(self.mesh.vertices, self.mesh.cell_vertices))

    def __call__(self, x: Array) -> Array:
        """(p,): a cell that holds each point (p, d), or -1."""
        found = self._well_inside(x)
        for slack in sorted({self.exact, self.slack}):
            if (missed := found < 0).any():
                found[missed] = self._search(x[missed], slack)
        if self.mesh.circles and (missed := found < 0).any():
            found[missed] = self._cut_off(x[missed])
        return found

    def holders(self, x: Array) -> Ragged:
        """All the cells that hold each point: several on a face, an edge or a vertex."""
        cell, point = self._candidates(x, self.slack)
        holds = _behind_faces(self.mesh, cell, x[point], self.slack)
        holds |= surrounds(self.mesh, cell, x[point], self.slack)
        cell = cell[holds]
        point = point[holds]
        if self.mesh.circles:
            missed = np.setdiff1d(np.arange(len(x)), point)
            behind = self._cut_off(x[missed])
            cell = np.append(cell, behind[behind >= 0])
            point = np.append(point, missed[behind >= 0])
        return Ragged.from_pairs(point, cell, len(x))

    def _cut_off(self, x: Array) -> Array:
        """(p,): the cell behind the face that cuts each point off one of the circles, or -1."""
        mesh = self.mesh
        found = np.full(len(x), -1)
        for name, circle in mesh.circles.items():
            faces = mesh.boundaries[name]
            side = circle.sides_before(x, mesh.vertices[mesh.faces.table(faces)], ON_CIRCLE)
            found = np.where(side < 0, found, mesh.face_cells[faces[side], 0])
        return found

    def nearby(self, x: Array) -> Array:
        """As a call, but a point between a facet and its curved surface gets the facet's cell."""
        mesh = self.mesh
        geometry = self.mesh.geometry
        found = self(x)
        if len(outside := np.flatnonzero(found < 0)):
            centres = geometry.face_centroids[mesh.boundary_faces]
            nearest = scipy.spatial.KDTree(centres).query(x[outside], min(NEAREST, len(centres)))[1]
            faces = mesh.boundary_faces[nearest]
            arms = x[outside, None] - geometry.face_centroids[faces]
            heights = dot(arms, geometry.face_normals[faces])
            size = mesh.face_diameters[faces]
            fits = (heights > 0) & (heights < BEYOND * size) & (norm(arms) < size)
            distance = ranks(norm(arms).ravel(), self.exact).reshape(faces.shape)
            best = np.where(fits, distance * len(mesh.faces) + faces, np.inf).argmin(axis=1)
            cells = mesh.face_cells[faces[np.arange(len(faces)), best], 0]
            found[outside] = np.where(fits.any(axis=1), cells, -1)
        return found

    def _well_inside(self, x: Array) -> Array:
        """A short cut for most points: those deep in a cell with one of the nearest centroids."""
        found = np.full(len(x), -1)
        for rows in chunks(np.arange(len(x)), POINTS):
            for rank in range(1, min(NEAREST, len(self.mesh.cells)) + 1):
                if len(rows):
                    cells = self._centroids.query(x[rows], [rank])[1][:, 0] % len(self.mesh.cells)
                    inside = _behind_faces(self.mesh, cells, x[rows], -2 * self.slack)
                    found[rows[inside]] = cells[inside]
                    rows = rows[~inside]
        return found

    def _candidates(self, x: Array, slack: float) -> tuple[Array, Array]:
        """The pairs of a cell and a point in its bounding box."""
        pairs = [np.empty((2, 0), np.int64), *self._boxes.meeting(x - slack, x + slack)]
        point, cell = np.hstack([np.array(pair) for pair in pairs])
        return cell, point

    def _search(self, x: Array, slack: float) -> Array:
        """A point between cells goes to the nearest centroid's, and the first of equals."""
        cell, point = self._candidates(x, slack)
        distance = norm(x[point] - self.mesh.geometry.cell_centroids[cell])
        order = np.lexsort([cell, ranks(distance, slack), point])
        cells = cell[order]
        points = point[order]
        found = np.full(len(x), -1)
        for holds in _behind_faces, surrounds:
            cell = cells
            point = points
            while (remaining := found[point] < 0).any():
                cell = cell[remaining]
                point = point[remaining]
                first = np.diff(point, prepend=-1) > 0
                for rows in chunks(np.flatnonzero(first), SURFACES):
                    inside = rows[holds(self.mesh, cell[rows], x[point[rows]], slack)]
                    found[point[inside]] = cell[inside]
                cell = cell[~first]
                point = point[~first]
        return found


def _behind_faces(mesh: Mesh, cells: Array, x: Array, slack: float) -> Array:
    """A quick test, which finds all of a convex cell and part of any other."""
    sides = mesh.cells.positions(cells)
    geometry = mesh.geometry
    faces = mesh.cells.values[sides.values]
    height = dot(x[sides.rows] - geometry.face_centroids[faces], geometry.face_normals[faces])
    return sides.reduce(height * mesh.cell_signs[sides.values], np.maximum) <= slack


def surrounds(mesh: Mesh, cells: Array, x: Array, slack: float) -> Array:
    """By the angle that the cell fills around x: all inside, less on its surface, 0 outside."""
    row, corners, signs = mesh.surface(cells)
    arms = corners - x[row, None]
    vectors = area_vectors(arms[:, 1:] - arms[:, :1])
    cones = dot(arms[:, 0], vectors)
    off_plane = np.abs(cones) > slack * norm(vectors)
    return np.bincount(row, signs * _angles(arms, cones) * off_plane, len(cells)) > LEAST_ANGLE


def _angles(arms: Array, cones: Array) -> Array:
    """(t,): those under which segments or triangles are seen, whose corners are at the `arms`.

    `cones` (t,) is their area times their signed distance.
    """
    if arms.shape[1] == 2:
        return np.arctan2(cones, dot(arms[:, 0], arms[:, 1]))
    # Van Oosterom and Strackee's formula for the solid angle of a triangle.
    a, b, c = arms.swapaxes(0, 1)
    la, lb, lc = map(norm, (a, b, c))
    denominator = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
    return 2 * np.arctan2(2 * cones, denominator)
