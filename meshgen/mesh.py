"""The polyhedral mesh: a few flat arrays, immutable and valid once built."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import geometry, repair, topology
from .tools.arrays import Array, Ragged, distinct, norm
from .tools.errors import MeshError, point

log = logging.getLogger("meshgen")

Rows = Ragged | Array | Sequence[Sequence[int]]
Data = TypeVar("Data", Array, Ragged)

COINCIDENT = 1e-12  # vertices closer than this, relative to the mesh's extent, are one
PLANAR = 1e-11  # a face further than this from its plane, on the same scale, is split
LARGEST_CELL = 2000  # faces of a cell and vertices of a face; local work grows as their square


class Mesh:
    """Polyhedra with planar faces. Cells and faces may be non-convex.

    `faces` lists vertex loops, in either direction, and `cells` lists faces. A face may be
    given once or once for each of its cells. `boundaries` names sets of faces. Cells keep
    their order. Unused vertices and faces are dropped, coincident vertices are welded and
    warped faces are split into triangles.

    Attributes:
        vertices: (v, 3).
        edges: (e, 2), the lower vertex first.
        faces: vertex loops, counter-clockwise as seen from outside `face_cells[:, 0]`.
        face_edges: the edge that leaves each vertex of each loop.
        cells: the faces of each cell.
        face_cells: (f, 2), with -1 in the second column on the boundary.
        boundaries: name -> boundary faces. A face may have several names.
        warped_faces: how many of the given faces were split.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Rows,
        cells: Rows,
        boundaries: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        x, loops, sides = np.array(vertices, dtype=float), Ragged.of(faces), Ragged.of(cells)
        named = {k: np.asarray(v, dtype=np.int64).ravel() for k, v in (boundaries or {}).items()}
        _check_input(x, loops, sides, named)
        x, loops, sides, named = _merge(x, loops, sides, named)
        topology.check_sharing(x, loops, sides)

        area_vectors, centroids = geometry.face_measures(x, loops)
        if not (areas := norm(area_vectors)).all():
            raise MeshError(f"the face at {point(centroids[areas.argmin()])} has no area")
        warped = geometry.warp(x, loops, area_vectors) > geometry.resolution(x, PLANAR)
        warped &= loops.sizes > 3
        self.warped_faces = int(warped.sum())
        if self.warped_faces:
            x, loops, children = _split(x, loops, area_vectors, warped)
            pieces = children.take(sides.values)
            sides = Ragged(pieces.values, pieces.offsets[sides.offsets])
            named = {name: children.take(ids).values for name, ids in named.items()}
            area_vectors, centroids = geometry.face_measures(x, loops)

        edges, face_edges = topology.find_edges(loops, len(x))
        signs = topology.coherent_signs(x, loops, sides, edges, face_edges)
        signs = topology.outward_signs(sides, signs, area_vectors, centroids)
        face_cells = np.full((len(loops), 2), -1)
        face_cells[sides.values, (1 - signs) // 2] = sides.rows
        inward = face_cells[:, 0] < 0
        face_cells[inward] = face_cells[inward, ::-1]
        backwards = face_edges.flipped(inward).values[loops.successor]
        outer = face_cells[:, 1] < 0

        self.vertices = _frozen(x)
        self.edges = _frozen(edges)
        self.faces = _frozen(loops.flipped(inward))
        self.face_edges = _frozen(
            loops.holding(np.where(inward[loops.rows], backwards, face_edges.values))
        )
        self.cells = _frozen(sides)
        self.face_cells = _frozen(face_cells)
        self.boundary_faces = _frozen(np.flatnonzero(outer))
        self.boundaries: Mapping[str, Array] = MappingProxyType(
            {k: _frozen(distinct(ids[outer[ids]])) for k, ids in named.items() if outer[ids].any()}
        )
        if self.warped_faces:
            log.warning("split %d non-planar faces into triangles", self.warped_faces)

    @staticmethod
    def from_cells(vertices: ArrayLike, cells: Sequence[Sequence[Sequence[int]]]) -> Mesh:
        """From a list of cells, each a list of vertex loops."""
        faces = [loop for cell in cells for loop in cell]
        sides = Ragged.from_sizes(np.arange(len(faces)), [len(cell) for cell in cells])
        return Mesh(vertices, faces, sides)

    def __setattr__(self, name: str, value: object) -> None:
        if "boundaries" in self.__dict__:
            raise AttributeError("a mesh is immutable: build a new one")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Mesh, (self.vertices, self.faces, self.cells, dict(self.boundaries))

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.cells)} cells, {len(self.vertices)} vertices>"

    @cached_property
    def cell_signs(self) -> Array:
        """+1 where a face's normal leaves the cell, else -1; aligned with `cells.values`."""
        return _frozen(np.where(self.face_cells[self.cells.values, 0] == self.cells.rows, 1, -1))

    @cached_property
    def cell_vertices(self) -> Ragged:
        """The vertices of each cell, ascending."""
        return self._over_cells(self.faces)

    @cached_property
    def cell_edges(self) -> Ragged:
        """The edges of each cell, ascending."""
        return self._over_cells(self.face_edges)

    def _over_cells(self, members: Ragged) -> Ragged:
        of_sides = members.take(self.cells.values)
        cell = np.repeat(self.cells.rows, of_sides.sizes)
        return _frozen(Ragged.from_pairs(cell, of_sides.values, len(self.cells)))

    @cached_property
    def geometry(self) -> Geometry:
        x, sides = self.vertices, self.cells.values
        vectors, centroids = geometry.face_measures(x, self.faces)
        areas = norm(vectors)
        volumes, cell_centroids = geometry.cell_measures(
            self.cells.rows,
            self.cell_signs[:, None] * vectors[sides],
            centroids[sides],
            centroids[self.cells.first],
        )
        diameters = geometry.diameters(x, self.cell_vertices)
        measures = areas, vectors / areas[:, None], centroids, volumes, cell_centroids, diameters
        return Geometry(*map(_frozen, measures))

    @cached_property
    def edge_lengths(self) -> Array:
        return _frozen(norm(self.vertices[self.edges[:, 1]] - self.vertices[self.edges[:, 0]]))

    @cached_property
    def face_diameters(self) -> Array:
        return _frozen(geometry.diameters(self.vertices, self.faces))

    def surface(self, cells: Array) -> tuple[Array, Array, Array]:
        """Triangles around `cells`: the place in `cells` (t,), corners (t, 3, 3), outward sign."""
        sides = self.cells.positions(cells)
        side, triangles = geometry.fan(self.faces.take(self.cells.values[sides.values]))
        signs = self.cell_signs[sides.values][side]
        return sides.rows[side], self.vertices.take(triangles, axis=0), signs

    @property
    def volume(self) -> float:
        return float(self.geometry.cell_volumes.sum())

    @property
    def h(self) -> float:
        """The paper's mesh size: the mean of the cells' diameters."""
        return float(self.geometry.cell_diameters.mean())


@dataclass(frozen=True, eq=False)
class Geometry:
    face_areas: Array  # (f,)
    face_normals: Array  # (f, 3), out of the domain on the boundary
    face_centroids: Array  # (f, 3)
    cell_volumes: Array  # (c,)
    cell_centroids: Array  # (c, 3)
    cell_diameters: Array  # (c,)


def _frozen(data: Data) -> Data:
    for array in (data.values, data.offsets) if isinstance(data, Ragged) else (data,):
        array.flags.writeable = False
    return data


def _check_input(x: Array, faces: Ragged, cells: Ragged, named: dict[str, Array]) -> None:
    if not len(cells):
        raise MeshError("no volume cells: a surface-only or empty mesh cannot be solved on")
    if x.ndim != 2 or x.shape[1] != 3:
        raise MeshError(f"vertices must have the shape (n, 3), not {x.shape}")
    wild = ~(np.abs(x) < 1e30).all(axis=1)
    if wild.any():
        raise MeshError(
            f"vertex {wild.argmax()} is at {point(x[wild.argmax()])}: "
            "coordinates must be finite and below 1e30"
        )
    topology.check_indices(faces, len(x), "face", "vertex")
    topology.check_indices(cells, len(faces), "cell", "face")
    for name, ids in named.items():
        topology.check_indices(Ragged.of(ids[:, None]), len(faces), f"'{name}', entry", "face")
    for rows, owner, members in (faces, "face", "vertices"), (cells, "cell", "faces"):
        if (wrong := (rows.sizes < 3) | (rows.sizes > LARGEST_CELL)).any():
            raise MeshError(
                f"{owner} {wrong.argmax()} has {rows.sizes[wrong.argmax()]} {members}: "
                f"too few to close it, or above the limit of {LARGEST_CELL}"
            )


def _merge(
    x: Array, faces: Ragged, cells: Ragged, named: dict[str, Array]
) -> tuple[Array, Ragged, Ragged, dict[str, Array]]:
    """Weld vertices, identify twin faces, and drop what no cell uses."""
    used = distinct(faces.values)
    welded = np.arange(len(x))
    welded[used] = used[repair.weld(x[used], geometry.resolution(x[used], COINCIDENT))]
    if count := int((welded[used] != used).sum()):
        log.warning("welded %d vertices to others at the same place", count)
    loops = welded[faces.values]
    faces = faces.holding(loops).keep(loops != loops[faces.successor])
    cells = cells.keep(faces.sizes[cells.values] > 2)
    if cells.sizes.min() < 2:
        raise MeshError(f"cell {cells.sizes.argmin()} has no volume: its vertices coincide")

    twin = topology.first_twins(faces)
    kept = distinct(twin[cells.values])
    number = np.full(len(faces), -1)
    number[kept] = np.arange(len(kept))
    number, faces = number[twin], faces.take(kept)
    is_used = np.bincount(faces.values, minlength=len(x)) > 0
    faces = faces.holding((np.cumsum(is_used) - 1)[faces.values])
    named = {name: number[ids][number[ids] >= 0] for name, ids in named.items()}
    return x[is_used], faces, cells.holding(number[cells.values]), named


def _split(
    x: Array, faces: Ragged, area_vectors: Array, warped: Array
) -> tuple[Array, Ragged, Ragged]:
    """New vertices and faces, and the new faces that each old one became."""
    flat, bent = np.flatnonzero(~warped), np.flatnonzero(warped)
    centres, parent, triangles = repair.triangulate(x, faces.take(bent), area_vectors[bent])
    parents = np.concatenate([flat, bent[parent]])
    children = Ragged.from_pairs(parents, np.arange(len(parents)), len(faces))
    return np.vstack([x, centres]), Ragged.join([faces.take(flat), Ragged.of(triangles)]), children
