"""Faces as a surface with two sides: which of them are neighbours, and where its normal points."""

from typing import NamedTuple

import numpy as np

from . import InputError, Mesh
from .tools.arrays import Array, Ragged, components, dot, norm, sum_by
from .tools.errors import point
from .tools.ties import TIE

OUTLINE = "outline"  # the name of a plane mesh's boundary without its holes
DECISIVE = 0.01  # a smaller component of a surface's mean normal may be due to its facets


class Sheet(NamedTuple):
    """Faces, each turned one way. A *corner* is one vertex of one face's loop.

    Two faces meet in a *ridge*: an edge in space, and a vertex in the plane.
    """

    faces: Array  # (f,)
    loops: Ragged  # counter-clockwise around the normals
    edges: Array  # (corners,): the edge that leaves each
    normals: Array  # (f, d)

    @property
    def is_curve(self) -> bool:
        return self.normals.shape[1] == 2

    @property
    def ridges(self) -> Array:
        """(corners,): the number of the ridge that begins at each."""
        return self.loops.values if self.is_curve else self.edges

    @property
    def far(self) -> Array:
        """(corners,): the corner at which that ridge ends. In the plane it is the same one."""
        return np.arange(len(self.edges)) if self.is_curve else self.loops.successor

    def ends(self, corners: Array) -> Array:
        """(n, 2): the vertices at both ends of the ridges of these `corners` (n,)."""
        return self.loops.values[np.column_stack([corners, self.far[corners]])]

    def across(self, mesh: Mesh) -> Array:
        """(corners, d): vectors in each face that point out of it, across the corner's ridge."""
        x = mesh.vertices[self.loops.values]
        ahead = x[self.loops.successor] - x
        return -ahead if self.is_curve else np.cross(ahead, self.normals[self.loops.rows])

    def true_normals(self, mesh: Mesh) -> tuple[Array, Array]:
        """The normal at each corner (corners, d), and whether it is that of one of the circles."""
        normals = self.normals[self.loops.rows]
        on_circle = np.zeros(len(normals), bool)
        for name, circle in mesh.circles.items():
            own = np.isin(self.faces, mesh.boundaries[name])[self.loops.rows]
            radial = circle.normals(mesh.vertices[self.loops.values[own]])
            normals[own] = radial * np.sign(dot(radial, normals[own]))[:, None]
            on_circle |= own
        return normals, on_circle

    def shared_sides(self, mesh: Mesh) -> tuple[Array, Array]:
        """The two corners (m,) of each ridge that joins two faces.

        An interior surface does not join the boundary, and ends where it meets another.
        """
        is_inner = (mesh.face_cells[self.faces, 1] >= 0)[self.loops.rows]
        keys = 2 * self.ridges + is_inner
        order = np.argsort(keys, kind="stable")
        a = order[:-1]
        b = order[1:]
        shared = (keys[a] == keys[b]) & ~(is_inner[a] & (np.bincount(keys)[keys[a]] > 2))
        if self.is_curve:  # where the boundary touches itself, a side goes on in one that begins
            shared &= is_inner[a] | (a % 2 != b % 2)
        return a[shared], b[shared]


def sheet(mesh: Mesh, faces: Array, turned: Array | None = None) -> Sheet:
    """With the faces of the mask `turned` turned over."""
    turned = np.zeros(len(faces), bool) if turned is None else turned
    loops = mesh.faces.take(faces)
    edges = mesh.face_edges.take(faces)
    backwards = edges.flipped(turned).values[loops.successor]
    normals = np.where(turned, -1, 1)[:, None] * mesh.geometry.face_normals[faces]
    edges_ahead = np.where(turned[loops.rows], backwards, edges.values)
    return Sheet(faces, loops.flipped(turned), edges_ahead, normals)


def boundary_loops(mesh: Mesh) -> tuple[Array, Array]:
    """For each boundary face of a plane mesh: its loop's length, and the area inside that loop.

    The area is negative for a hole, and 0 for a crack.
    """
    faces = mesh.boundary_faces
    start, end = mesh.faces.table(faces).T
    loop = components(len(mesh.vertices), start, end)[start]
    lengths = mesh.geometry.face_areas[faces]
    heights = dot(mesh.vertices[start] - mesh.vertices[0], mesh.geometry.face_normals[faces])
    around = np.bincount(loop, lengths)[loop]
    areas = np.bincount(loop, heights * lengths)[loop] / 2
    return around, areas * (np.abs(areas) > TIE * around**2)


def boundary_turns(mesh: Mesh) -> tuple[Array, Array]:
    """The pairs (m, 2) of a plane mesh's boundary faces that meet, and their angles (m,).

    An angle is positive where the boundary is convex, and negative where it is re-entrant.
    """
    boundary = sheet(mesh, mesh.boundary_faces)
    a, b = boundary.shared_sides(mesh)
    a_ends = a % 2 == 1
    pairs = np.column_stack([np.where(a_ends, a, b), np.where(a_ends, b, a)]) // 2
    before, after = (boundary.normals[pairs] @ np.array([1, 1j])).T
    return boundary.faces[pairs], np.angle(after * before.conj())


def orientation(mesh: Mesh, faces: Array) -> Array:
    """(f,): +1 or −1 for the interior `faces`, and 0 for all others.

    With these signs the normals of each connected surface agree. On the whole they point towards
    +x, or else +y, or else +z. Those of a closed surface or a tube point outwards.
    """
    sides = np.zeros(len(mesh.faces), np.int64)
    n = len(faces)
    if not n:
        return sides
    given = sheet(mesh, faces)
    a, b = given.shared_sides(mesh)
    first = given.loops.rows[a]
    second = given.loops.rows[b]
    # Node i is the front of face i, and n + i its back. Neighbours that agree run along their
    # common edge in opposite directions. In the plane, one ends where the other begins.
    clash = a % 2 == b % 2 if given.is_curve else given.loops.values[a] == given.loops.values[b]
    label = components(
        2 * n, np.r_[first, n + first], np.r_[second + n * clash, second + n * ~clash]
    )
    front = label[:n]
    back = label[n:]
    x = mesh.geometry.face_centroids[faces]
    if (front == back).any():
        raise InputError(f"the interior surface through {point(x[front == back][0])} has one side")
    signs = np.where(front < back, 1, -1)
    surface = np.minimum(front, back)

    areas = mesh.geometry.face_areas[faces]
    shares = areas / np.bincount(surface, areas)[surface]
    normals = (signs * shares)[:, None] * given.normals
    arms = x - sum_by(surface, shares[:, None] * x, 2 * n)[surface]
    outward = dot(arms, normals) / (np.bincount(surface, shares * norm(arms))[surface] + 1e-300)
    votes = sum_by(surface, np.column_stack([normals, outward]), 2 * n)
    decisive = (np.abs(votes) > DECISIVE).argmax(axis=1)
    sides[faces] = signs * np.where(votes[np.arange(2 * n), decisive] < 0, -1, 1)[surface]
    return sides
