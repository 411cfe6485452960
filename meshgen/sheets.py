"""Faces as a surface with two sides: which of them are neighbours, and where its normal points."""

from typing import NamedTuple

import numpy as np

from . import InputError, Mesh
from .tools.arrays import Array, Ragged, components, dot, norm, sum_by
from .tools.errors import point

DECISIVE = 0.01  # a smaller component of a surface's mean normal may be due to its facets


class Sheet(NamedTuple):
    faces: Array  # (f,)
    loops: Ragged  # counter-clockwise around the normals
    edges: Array  # the edge that leaves each vertex of the loops
    normals: Array  # (f, 3)

    def shared_sides(self, mesh: Mesh) -> tuple[Array, Array]:
        """The two places (m,) in the loops of each side that joins two faces.

        An interior surface does not join the boundary, and ends where it meets another.
        """
        is_inner = (mesh.face_cells[self.faces, 1] >= 0)[self.loops.rows]
        keys = 2 * self.edges + is_inner
        order = np.argsort(keys, kind="stable")
        a = order[:-1]
        b = order[1:]
        shared = (keys[a] == keys[b]) & ~(is_inner[a] & (np.bincount(keys)[keys[a]] > 2))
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
    # common side in opposite directions.
    clash = given.loops.values[a] == given.loops.values[b]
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
