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

from . import geometry, joining, precision, repair, topology
from .tools.arrays import Array, Ragged, components, distinct, norm, sum_by
from .tools.errors import MeshError, point, shown

log = logging.getLogger("meshgen")

Rows = Ragged | Array | Sequence[Sequence[int]]
Sets = Mapping[str, ArrayLike]
Data = TypeVar("Data", Array, Ragged)

PLANAR = 1e-11  # a face further than this from its plane, relative to the mesh's extent, is split
LARGEST_CELL = 2000  # faces of a cell and vertices of a face; local work grows as their square
MOST_CELLS = 2_000_000  # of a mesh that is generated, or that a file describes without listing it
UNNAMED_CRACK = "unnamed crack"


class Mesh:
    """Polyhedra with planar faces. Cells and faces may be non-convex.

    `faces` lists vertex loops, in either direction, and `cells` lists faces. A face may be
    given once or once for each of its cells. `boundaries` and `interfaces` name sets of faces,
    and `regions` sets of cells. Cells keep their order. Unused vertices and faces are dropped,
    coincident vertices are welded and warped faces are split into triangles.

    Two cells' own copies of a face stay apart, as a crack, if `boundaries` names both.
    `interfaces` never parts cells. Unless `rounding` is given, the coordinates' digits tell it.
    `point_data` and `cell_data` are arrays with a row for each given vertex or cell.

    Attributes:
        vertices: (v, 3).
        edges: (e, 2), the lower vertex first.
        faces: vertex loops, counter-clockwise as seen from outside `face_cells[:, 0]`.
        face_edges: the edge that leaves each vertex of each loop.
        cells: the faces of each cell.
        face_cells: (f, 2), with -1 in the second column on the boundary.
        boundaries: name -> boundary faces. A face may have several names.
        interfaces: name -> interior faces.
        regions: name -> cells. A cell may have several names.
        aliases: the number by which a file also knows a set of faces -> its name.
        two_sided: the boundary faces on both sides of cracks and baffles.
        rounding: (v, 3), how far storing it may have moved each coordinate.
        point_data, cell_data: name -> array, with a row for each vertex or cell.
        warped_faces: how many of the given faces were split.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Rows,
        cells: Rows,
        boundaries: Sets | None = None,
        regions: Sets | None = None,
        interfaces: Sets | None = None,
        aliases: Mapping[str, str] | None = None,
        rounding: ArrayLike | None = None,
        point_data: Sets | None = None,
        cell_data: Sets | None = None,
    ) -> None:
        x = np.array(vertices, dtype=float)
        loops = Ragged.of(faces)
        sides = Ragged.of(cells)
        _check_input(x, loops, sides)
        outside, inside = (_sets(given, len(loops), "face") for given in (boundaries, interfaces))
        volumes = _sets(regions, len(sides), "cell")
        at_vertices = _data(point_data, len(x))
        in_cells = _data(cell_data, len(sides))
        edge = _typical_edge(x, loops, sides)
        blur = _rounding(x, loops, rounding, edge)

        declared = np.zeros(len(loops), bool)
        declared[_all(outside)] = True
        with precision.blamed(x, loops, blur):
            joined = joining.join(x, loops, sides, declared, blur)
            x = x[joined.origin]
            blur = blur[joined.origin]
            loops = joined.faces
            sides = joined.cells
            topology.check_sharing(x, loops, sides)
            area_vectors, centroids = geometry.face_measures(x, loops)
            if not (areas := norm(area_vectors)).all():
                raise MeshError(f"the face at {point(centroids[areas.argmin()])} has no area")
        at_vertices = {name: values[joined.origin] for name, values in at_vertices.items()}
        named = _renumbered(joined, outside, inside)
        two_sided = joined.two_sided
        given = np.empty(len(loops), np.int64)
        given[joined.number[joined.number >= 0]] = np.flatnonzero(joined.number >= 0)

        warped = _warped(x, loops, area_vectors, blur, edge)
        self.warped_faces = int(warped.sum())
        if self.warped_faces:
            x, loops, children = _split(x, loops, area_vectors, warped)
            blur = _with_centres(blur, loops, len(x))
            at_vertices = {name: _with_means(v, loops, len(x)) for name, v in at_vertices.items()}
            pieces = children.take(sides.values)
            sides = Ragged(pieces.values, pieces.offsets[sides.offsets])
            named = {name: children.take(ids).values for name, ids in named.items()}
            two_sided = children.take(two_sided).values
            given = given[children.rows[np.argsort(children.values)]]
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
        self.rounding = _frozen(blur if blur.any() else np.broadcast_to(0.0, x.shape))
        self.edges = _frozen(edges)
        self.faces = _frozen(loops.flipped(inward))
        self.face_edges = _frozen(
            loops.holding(np.where(inward[loops.rows], backwards, face_edges.values))
        )
        self._given_faces = _frozen(given)  # the one that each face is, or is a part of
        self.cells = _frozen(sides)
        self.face_cells = _frozen(face_cells)
        self.boundary_faces = _frozen(np.flatnonzero(outer))
        self.two_sided = _frozen(np.sort(two_sided))
        self.point_data = MappingProxyType({k: _frozen(v) for k, v in at_vertices.items()})
        self.cell_data = MappingProxyType({k: _frozen(v) for k, v in in_cells.items()})
        self.regions = _fixed(volumes)
        self.interfaces = _fixed({name: ids[~outer[ids]] for name, ids in named.items()})
        self.aliases: Mapping[str, str] = MappingProxyType(
            {k: name for k, name in (aliases or {}).items() if k not in named and name in named}
        )
        self.boundaries = _fixed({name: ids[outer[ids]] for name, ids in named.items()})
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
        names = map(dict, (self.boundaries, self.regions, self.interfaces, self.aliases))
        data = dict(self.point_data), dict(self.cell_data)
        return Mesh, (self.vertices, self.faces, self.cells, *names, self.rounding, *data)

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

    @cached_property
    def cell_pieces(self) -> Array:
        """(c,): the piece of each cell, from 0. Within a piece, faces connect all the cells."""
        return _frozen(components(len(self.cells), *self.face_cells[self.face_cells[:, 1] >= 0].T))

    def _over_cells(self, members: Ragged) -> Ragged:
        of_sides = members.take(self.cells.values)
        cell = np.repeat(self.cells.rows, of_sides.sizes)
        return _frozen(Ragged.from_pairs(cell, of_sides.values, len(self.cells)))

    @cached_property
    def geometry(self) -> Geometry:
        x = self.vertices
        sides = self.cells.values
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


def _fixed(sets: dict[str, Array]) -> Mapping[str, Array]:
    return MappingProxyType({k: _frozen(distinct(ids)) for k, ids in sets.items() if len(ids)})


def _all(sets: dict[str, Array]) -> Array:
    return np.concatenate([np.empty(0, np.int64), *sets.values()])


def _sets(given: Sets | None, count: int, member: str) -> dict[str, Array]:
    sets = {name: np.asarray(ids, dtype=np.int64).ravel() for name, ids in (given or {}).items()}
    for name, ids in sets.items():
        topology.check_indices(Ragged.of(ids[:, None]), count, f"'{name}', entry", member)
    return sets


def _data(given: Sets | None, rows: int) -> dict[str, Array]:
    arrays = {name: np.array(values) for name, values in (given or {}).items()}
    for name, values in arrays.items():
        if values.shape[:1] != (rows,) or values.dtype.kind not in "biuf":
            raise MeshError(f"'{name}' must have {rows} rows of numbers, not be {shown(values)}")
    return arrays


def _check_input(x: Array, faces: Ragged, cells: Ragged) -> None:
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
    for rows, owner, members in (faces, "face", "vertices"), (cells, "cell", "faces"):
        if (wrong := (rows.sizes < 3) | (rows.sizes > LARGEST_CELL)).any():
            raise MeshError(
                f"{owner} {wrong.argmax()} has {rows.sizes[wrong.argmax()]} {members}: "
                f"too few to close it, or above the limit of {LARGEST_CELL}"
            )


def _typical_edge(x: Array, faces: Ragged, cells: Ragged) -> float:
    loops = faces.take(cells.values[:: 1 + len(cells.values) // 10_000])
    return float(np.median(norm(x[loops.values] - x[loops.values[loops.successor]])))


def _rounding(x: Array, faces: Ragged, given: ArrayLike | None, edge: float) -> Array:
    """(v, 3): never above a tenth of a typical edge, which is where a mesh stops making sense."""
    rounding = np.zeros(x.shape)
    used = np.bincount(faces.values, minlength=len(x)) > 0
    if given is None:
        rounding[used] = precision.rounding(x[used])
    elif np.shape(given) in ((), (3,), x.shape) and (np.asarray(given) >= 0).all():
        rounding[:] = given
    else:
        raise MeshError("the rounding must be one length, three, or three for each vertex")
    return np.minimum(rounding, edge / 10)


def _warped(x: Array, faces: Ragged, area_vectors: Array, rounding: Array, edge: float) -> Array:
    """(f,): the faces to split. A warp that rounding explains is left, which saves dofs.

    If most warps are real, that would save few, and splitting all keeps the method exact.
    """
    excess = geometry.warp(x, faces, area_vectors) - geometry.resolution(x, PLANAR)
    blur = precision.across(rounding, faces, area_vectors) / norm(area_vectors)
    bent = (excess > 0) & (faces.sizes > 3)
    really = bent & (excess > 4 * np.minimum(blur, edge / 100))
    return bent if 2 * really.sum() > bent.sum() else really


def _with_centres(rounding: Array, faces: Ragged, vertices: int) -> Array:
    """(vertices, 3): the centre of a split face, first in its triangles, is as its corners are."""
    extended = np.vstack([rounding, np.zeros((vertices - len(rounding), 3))])
    start = faces.offsets[:-1][faces.first >= len(rounding)]
    np.maximum.at(extended, faces.values[start], rounding[faces.values[start + 1]])
    return extended


def _with_means(values: Array, faces: Ragged, vertices: int) -> Array:
    """(vertices, ...): the centre of a split face takes the mean of its corners' values."""
    start = faces.offsets[:-1][faces.first >= len(values)]
    centre = faces.values[start] - len(values)
    corner = faces.values[start + 1]
    shares = (values[corner].T / np.bincount(centre)[centre]).T
    return np.concatenate([values, sum_by(centre, shares, vertices - len(values))])


def _renumbered(joined: joining.Joined, *given: dict[str, Array]) -> dict[str, Array]:
    """The named faces after joining. Each side of a crack has a name, so that it stays open."""
    named: dict[str, Array] = {}
    for sets in given:
        for name, ids in sets.items():
            faces = joined.number[ids]
            if lost := int((faces < 0).sum()):
                log.warning("%d of the %d faces of '%s' are no cell's faces", lost, len(ids), name)
            named[name] = np.concatenate([named.get(name, faces[:0]), faces[faces >= 0]])
    if len(nameless := np.setdiff1d(joined.two_sided, _all(named))):
        named[UNNAMED_CRACK] = np.union1d(named.get(UNNAMED_CRACK, nameless), nameless)
    return named


def _split(
    x: Array, faces: Ragged, area_vectors: Array, warped: Array
) -> tuple[Array, Ragged, Ragged]:
    """New vertices and faces, and the new faces that each old one became."""
    flat = np.flatnonzero(~warped)
    bent = np.flatnonzero(warped)
    centres, parent, triangles = repair.triangulate(x, faces.take(bent), area_vectors[bent])
    parents = np.concatenate([flat, bent[parent]])
    children = Ragged.from_pairs(parents, np.arange(len(parents)), len(faces))
    return np.vstack([x, centres]), Ragged.join([faces.take(flat), Ragged.of(triangles)]), children
