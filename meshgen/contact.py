"""Refuse cells that overlap, or that touch without sharing a face.

A solver takes such a contact for boundary, and the patch test cannot tell. So each triangle of
the boundary is lifted off it a little, and must then be in the open. In the plane, the boundary's
sides stand for those triangles.
"""

from collections.abc import Iterator

import numpy as np

from . import geometry, locate, precision, repair
from .mesh import Mesh
from .tools.arrays import Array, distinct, dot, norm, unit
from .tools.boxes import BoxTree
from .tools.errors import MeshError, point
from .tools.ties import perpendiculars
from .topology import FUSE

SLOT = 1e-4  # the narrowest gap within a piece, relative to a triangle's width
APART = 0.02  # between pieces, relative to the thickness of their cells,
APART_AT_MOST = 1e-3  # but relative to the mesh's extent no more than this
MARGIN = 0.03  # of a triangle, in barycentric coordinates: its neighbours may lean over that much
PARALLEL = np.cos(np.radians(31))  # not a round angle, which meshes have
SMALL = 0.05  # of a triangle's width or a cell's thickness: a wider gap is always meant
WALL_DEPTH = 0.1  # of the same: how far the sides of a baffle may reach into each other
SOUND = 20  # a triangle this many times as wide as its rounding has a normal good to 3°

Contacts = Iterator[tuple[Array, Array]]  # batches of triangles, and of the cells that they meet


def check_conforming(mesh: Mesh) -> Array:
    """Returns the faces that touch and may: the named sides of a thin wall within one piece."""
    skin = _Skin(mesh)
    hint = ". At a hanging node, list the larger cell as a polyhedron with the smaller faces"
    walls = [mesh.two_sided]
    for contacts in _buried, _crossed, _spanned:
        for triangles, cells in contacts(skin):
            is_wall = _on_wall(skin, triangles, cells)
            walls.append(skin.face[triangles[is_wall]])
            if not is_wall.all():
                first = np.lexsort([cells, triangles, is_wall])[0]
                raise MeshError(
                    f"cells {skin.cell[triangles[first]]} and {cells[first]} overlap, touch or "
                    f"nearly touch at {point(skin.corners[triangles[first]].mean(axis=0))} without "
                    f"sharing a face. {FUSE}{hint if mesh.dimension == 3 else ''}"
                )
    return distinct(np.concatenate(walls))


class _Skin:
    """The boundary as t triangles, without those that are too thin to have a sound normal."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.slack = geometry.resolution(mesh.vertices, locate.ON_SURFACE)
        sides = mesh.cells
        measures = mesh.geometry
        surfaces = sides.reduce(measures.face_areas[sides.values])
        self.thickness = 2 * mesh.dimension * measures.cell_volumes / surfaces
        self.apart = np.minimum(
            APART * self.thickness, APART_AT_MOST * geometry.extent(mesh.vertices)
        )
        self.face, self.corners = self._triangles()
        self.cell = mesh.face_cells[self.face, 0]
        self.free = np.flatnonzero(~np.isin(self.face, mesh.two_sided))
        # A name for all the boundary declares nothing.
        parts = [ids for ids in mesh.boundaries.values() if len(ids) < len(mesh.boundary_faces)]
        self.named = np.isin(self.face, np.concatenate([self.face[:0], *parts]))

        arms = self.corners[:, 1:] - self.corners[:, :1]
        self.normal = unit(geometry.area_vectors(arms))
        # Of the barycentric coordinates: (t, d, d).
        others = np.linalg.inv(np.concatenate([arms, self.normal[:, None]], axis=1)).mT[:, :-1]
        self.gradients = np.concatenate([-others.sum(axis=1, keepdims=True), others], axis=1)
        self.width = 1 / norm(self.gradients).max(axis=1)
        loops = mesh.faces.take(self.face)
        normals = measures.face_normals[self.face]
        blur = precision.across(mesh.rounding, loops, normals) + 5 * self.slack
        self.tolerance = np.clip(2 * blur, SLOT * self.width, SMALL * self.width)

        self.reach = np.maximum(self.tolerance, self.apart[self.cell] * mesh.cell_pieces.any())
        self.frame = _frame(mesh)
        turned = self.corners @ self.frame
        self.low = turned.min(axis=1)
        self.high = turned.max(axis=1)
        self.tree = BoxTree(self.low, self.high)

    def _triangles(self) -> tuple[Array, Array]:
        """The face (t,) and corners (t, d, d) of each."""
        mesh = self.mesh
        faces = self.mesh.boundary_faces
        x = mesh.vertices
        loops = mesh.faces.take(faces)
        normals = mesh.geometry.face_normals[faces]
        thickness = self.thickness[mesh.face_cells[faces, 0]]
        blur = loops.reduce(norm(mesh.rounding[loops.values]), np.maximum)
        thinnest = np.minimum(SOUND * blur, SMALL * thickness) + 100 * self.slack

        if mesh.dimension == 2:
            faces = faces[mesh.geometry.face_areas[faces] > thinnest]
            return faces, x[mesh.faces.take(faces).values].reshape(-1, 2, 2)

        def widths(face: Array, corners: Array) -> Array:
            sides = np.roll(corners, -1, axis=1) - corners
            return dot(np.cross(sides[:, 0], sides[:, 1]), normals[face]) / norm(sides).max(axis=1)

        face, triangles = geometry.fan(loops)
        folded = np.unique(face[widths(face, x[triangles]) < -thinnest[face]])
        centres, parent, others = repair.triangulate(x, loops.take(folded), normals[folded])
        fanned = ~np.isin(face, folded)
        face = np.concatenate([face[fanned], folded[parent]])
        corners = np.vstack([x, centres])[np.vstack([triangles[fanned], others])]
        sound = widths(face, corners) > thinnest[face]
        return faces[face[sound]], corners[sound]

    def neighbours(self, triangles: Array) -> Iterator[tuple[Array, Array]]:
        """Batches of pairs: one of `triangles`, and one of another face within its reach."""
        reach = self.reach[triangles, None]
        for a, b in self.tree.meeting(self.low[triangles] - reach, self.high[triangles] + reach):
            other = self.face[triangles[a]] != self.face[b]
            yield triangles[a[other]], b[other]

    def gap(self, triangles: Array, cells: Array, least: Array) -> Array:
        """How far from `triangles` the `cells` must keep: further if they are of another piece."""
        own = self.cell[triangles]
        piece = self.mesh.cell_pieces
        apart = np.min([self.apart[own], self.apart[cells], SMALL * self.width[triangles]], axis=0)
        return np.maximum(least, apart * (piece[own] != piece[cells]))

    def heights(self, triangles: Array, x: Array) -> Array:
        """(m, k): of the points x (m, k, d) over the planes of `triangles` (m,)."""
        return dot(x - self.corners[triangles, :1], self.normal[triangles, None])

    def barycentric(self, triangles: Array, x: Array) -> Array:
        """(m, k, d): of the points x (m, k, d), projected on `triangles` (m,)."""
        at_first_corner = np.eye(self.mesh.dimension)[0]
        return (x - self.corners[triangles, :1]) @ self.gradients[triangles].mT + at_first_corner


def _frame(mesh: Mesh) -> Array:
    """(d, d): columns along the largest boundary face, in which a turned grid's boxes are tight."""
    face = mesh.boundary_faces[mesh.geometry.face_areas[mesh.boundary_faces].argmax()]
    loop = mesh.vertices[mesh.faces[face]]
    normal = mesh.geometry.face_normals[face]
    if mesh.dimension == 2:
        return np.column_stack([*perpendiculars(normal), normal])
    sides = np.cross(np.roll(loop, 1, axis=0) - loop, normal)
    across = unit(sides[np.argsort(norm(sides))[-2]])  # the longest may be a diagonal
    return np.column_stack([across, np.cross(normal, across), normal])


def _on_wall(skin: _Skin, triangles: Array, cells: Array) -> Array:
    """A mesher may move the sides of a baffle against each other, and a little into each other."""
    mesh = skin.mesh
    own = skin.cell[triangles]
    allowed = skin.named[triangles] & (mesh.cell_pieces[own] == mesh.cell_pieces[cells])
    depth = WALL_DEPTH * np.minimum(skin.width[triangles], skin.thickness[own])
    x = skin.corners[triangles].mean(axis=1) - depth[:, None] * skin.normal[triangles]
    allowed[allowed] = ~locate.surrounds(mesh, cells[allowed], x[allowed], skin.slack)
    return allowed


def _buried(skin: _Skin) -> Contacts:
    """The lifted centre is in a cell: bodies lie on one another, or one is inside the other."""
    mesh = skin.mesh
    centres = skin.corners.mean(axis=1)
    lifts = np.stack([skin.tolerance, skin.reach])[..., None] * skin.normal
    ends = (centres + lifts)[:, skin.free] @ skin.frame
    tree = BoxTree(*geometry.boxes(mesh.vertices @ skin.frame, mesh.cell_vertices))
    for a, cell in tree.meeting(ends.min(axis=0), ends.max(axis=0)):
        other = skin.cell[skin.free[a]] != cell
        a = skin.free[a[other]]
        cell = cell[other]
        x = centres[a] + skin.gap(a, cell, skin.tolerance[a])[:, None] * skin.normal[a]
        # Most cells lie wholly behind the triangle, which is quicker to tell.
        corners = mesh.cell_vertices.take(cell)
        rise = dot(mesh.vertices[corners.values] - x[corners.rows], skin.normal[a[corners.rows]])
        ahead = np.bincount(corners.rows, rise > 0, len(a)) > 0
        a = a[ahead]
        cell = cell[ahead]
        x = x[ahead]
        inside = locate.surrounds(mesh, cell, x, skin.slack)
        yield a[inside], cell[inside]


def _crossed(skin: _Skin) -> Contacts:
    """Another triangle cuts the lifted one: bodies meet away from the centres of their faces."""
    for a, b in skin.neighbours(skin.free):
        lift = skin.gap(a, skin.cell[b], SLOT * skin.width[a] + 5 * skin.slack)
        heights = skin.heights(a, skin.corners[b]) - lift[:, None]
        cut, segments = _sections(skin.corners[b], heights)
        a = a[cut]
        b = b[cut]
        inside = _enters_triangle(skin.barycentric(a, segments) - MARGIN)
        yield a[inside], skin.cell[b[inside]]


def _sections(corners: Array, heights: Array) -> tuple[Array, Array]:
    """Which triangles (m, d, d) have `heights` (m, d) of both signs, and their segments at 0.

    The segments (s, 2, d) are given by their ends, which in the plane are one point.
    """
    above = heights > 0
    triangle, start = np.nonzero(above != np.roll(above, -1, axis=1))  # two sides each, or none
    d = corners.shape[1]
    end = (start + 1) % d
    share = heights[triangle, start] / (heights[triangle, start] - heights[triangle, end])
    share = share[:, None]
    ends = (1 - share) * corners[triangle, start] + share * corners[triangle, end]
    return triangle[::2], ends.reshape(-1, 2, d)


def _enters_triangle(segments: Array) -> Array:
    """(s,): whether all the barycentric coordinates (s, 2, d) are positive somewhere on each.

    Along p + t (q − p), with 0 ≤ t ≤ 1, a coordinate changes its sign at most once.
    """
    p = segments[:, 0]
    q = segments[:, 1]
    zero = p / np.where(p == q, 1, p - q)
    enters = np.where(p < 0, zero, 0).max(axis=1)
    leaves = np.where(q < 0, zero, 1).min(axis=1)
    always_negative = ((p < 0) & (q < 0)).any(axis=1)
    return (enters < leaves) & ~always_negative


def _spanned(skin: _Skin) -> Contacts:
    """Every corner touches a facing triangle: a chord under hanging nodes on a curved interface.

    At the rim of a real, flat cavity a triangle can do that too, but its neighbours then do not.
    """
    touches = np.zeros(skin.corners.shape[:2], bool)
    facing = np.zeros(len(skin.face), np.int64)
    for a, b in skin.neighbours(skin.free):
        opposed = dot(skin.normal[a], skin.normal[b]) < -PARALLEL
        a = a[opposed]
        b = b[opposed]
        tolerance = np.minimum(skin.tolerance[a], SMALL * skin.thickness[skin.cell[a]])[:, None]
        in_front = skin.heights(a, skin.corners[b]).mean(axis=1, keepdims=True) > tolerance
        depth = skin.barycentric(b, skin.corners[a]) / norm(skin.gradients[b])[:, None]
        on_plane = np.abs(skin.heights(b, skin.corners[a])) <= tolerance
        pair, corner = np.nonzero(in_front & on_plane & (depth.min(axis=2) >= -tolerance))
        touches[a[pair], corner] = True
        np.maximum.at(facing, a[pair], skin.cell[b[pair]])
    spans = ~np.isin(skin.face, skin.face[~touches.all(axis=1)])
    chords = spans.copy()
    for a, b in skin.neighbours(np.flatnonzero(spans)):
        meet = (skin.corners[a, :, None] == skin.corners[b, None]).all(axis=3).any(axis=(1, 2))
        chords[a[meet & ~spans[b] & (dot(skin.normal[a], skin.normal[b]) > PARALLEL)]] = False
    yield np.flatnonzero(chords), facing[chords]
