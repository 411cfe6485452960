"""Cut a tessellation by convex cells down to a domain, all cells at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, dot
from ..tools.ties import TIE, perpendiculars, polar_angle, principal_angle
from .domains import ON_PLANE, Domain


@dataclass(frozen=True)
class Tessellation:
    """Convex cells, in a domain's unit coordinates, known only through their faces.

    `sides` (f, 2) holds the cell behind each face and the cell that its normal points to.
    In place of the second, -1 - p stands for the domain's plane p.
    """

    vertices: Array
    faces: Ragged
    sides: Array

    def take(self, mask: Array) -> Tessellation:
        return Tessellation(self.vertices, self.faces.take(np.flatnonzero(mask)), self.sides[mask])

    def clipped(self, domain: Domain) -> Tessellation:
        """The part inside `domain`. Faces that touch no plane are set aside first."""
        near = domain.depth(self.vertices).min(axis=1) <= ON_PLANE
        touching = self.faces.reduce(near[self.faces.values], np.logical_or)
        core = self.take(~touching)
        shell = self.take(touching)
        for plane, (normal, offset) in enumerate(zip(domain.normals, domain.offsets, strict=True)):
            shell = shell._cut(plane, normal, offset)
        faces = Ragged.join([core.faces, shell.faces])
        return Tessellation(shell.vertices, faces, np.vstack([core.sides, shell.sides]))

    def _cut(self, plane: int, normal: Array, offset: float) -> Tessellation:
        x = self.vertices
        n = len(self.vertices)
        depth = offset - x @ normal
        depth[np.abs(depth) <= ON_PLANE] = 0
        if not len(self.faces):
            return self
        whole = self.faces.reduce(depth[self.faces.values], np.minimum) > 0
        kept = self.take(whole)
        touched = self.take(~whole)
        if whole.all():
            return self

        # One new vertex on each edge that crosses the plane.
        a = touched.faces.values
        b = touched.faces.values[touched.faces.successor]
        crosses = depth[a] * depth[b] < 0
        keys = np.where(depth[a] > 0, a * n + b, b * n + a)[crosses]
        keys, new = np.unique(keys, return_inverse=True)
        inner, outer = np.divmod(keys, n)
        t = depth[inner] / (depth[inner] - depth[outer])
        x = np.vstack([x, x[inner] + t[:, None] * (x[outer] - x[inner])])
        depth = np.concatenate([depth, np.zeros(len(keys))])

        steps = np.stack([a, a], axis=1)
        steps[crosses, 1] = n + new
        loops = Ragged(steps.ravel(), 2 * touched.faces.offsets)
        loops = loops.keep(np.stack([depth[a] >= 0, crosses], axis=1).ravel())
        alive = touched.faces.reduce(depth[a], np.maximum) > 0
        cut = Tessellation(x, loops, touched.sides).take(alive)

        # Each cut cell is closed by the polygon of its vertices on the plane.
        rim = depth[cut.faces.values] == 0
        cell = cut.sides[cut.faces.rows[rim]].ravel()
        vertex = np.repeat(cut.faces.values[rim], 2)
        caps = Ragged.from_pairs(cell[cell >= 0], vertex[cell >= 0], 0)
        capped = np.flatnonzero(caps.sizes > 2)
        caps = convex_loops(x, caps.take(capped), np.tile(normal, (len(capped), 1)))
        cap_sides = np.stack([capped, np.full(len(capped), -1 - plane)], axis=1)
        return Tessellation(
            x,
            Ragged.join([kept.faces, cut.faces, caps]),
            np.vstack([kept.sides, cut.sides, cap_sides]),
        )

    def incidences(self) -> tuple[Array, Array, Array]:
        """The cell, the face and the outward sign, for each face of each cell."""
        face, side = np.nonzero(self.sides >= 0)
        return self.sides[face, side], face, 1 - 2 * side

    def mesh(self, domain: Domain) -> Mesh:
        cell, face, _ = self.incidences()
        cells = Ragged.from_pairs(cell, face, 0)
        planes = np.maximum(-1 - self.sides[:, 1], -1)
        return domain.mesh(
            self.vertices, self.faces, cells.take(np.flatnonzero(cells.sizes)), planes
        )


def convex_loops(vertices: Array, corners: Ragged, normals: Array) -> Ragged:
    """The corners of convex polygons, put in order around their unit `normals` (f, 3)."""
    if not len(corners):
        return corners
    rows = corners.rows
    x = vertices.take(corners.values, axis=0)
    x -= (corners.reduce(x) / corners.sizes[:, None]).take(rows, axis=0)
    axes = perpendiculars(normals)
    u, v = (dot(x, axes[:, i].take(rows, axis=0)) for i in (0, 1))
    # Make each polygon round first: the corners of a needle differ in angle only by rounding.
    uu, uv, vv = (corners.reduce(product) for product in (u * u, u * v, v * v))
    z = (u + 1j * v) * np.exp(-1j * principal_angle(uu, uv, vv))[rows]
    length, width = (corners.reduce(np.abs(part))[rows] for part in (z.real, z.imag))
    # A loop starts after the long axis. Across a needle, rounding is a wide angle.
    slack = TIE + 1e-14 / np.maximum(width, 1e-13)
    angle = polar_angle(z.imag * length, z.real * width, slack)
    return corners.holding(corners.values[np.argsort(8 * rows + angle, kind="stable")])
