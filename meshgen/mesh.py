"""The mesh of polygons or polyhedra: a few flat arrays, immutable and valid once built."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import geometry, intake, topology
from .circles import Circle, checked_circles
from .intake import Rows, Sets
from .periodic import checked_axes, twins_along
from .tools.arrays import Array, Ragged, components, distinct, norm
from .tools.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

log = logging.getLogger("meshgen")

Data = TypeVar("Data", Array, Ragged)

MOST_CELLS = 2_000_000  # of a mesh that is generated, or that a file describes without listing it


class Mesh:
    """Polygons in the plane, or polyhedra with planar faces. Cells and faces may be non-convex.

    A face is what two cells have in common. In the plane it is a side, with two vertices, and a
    face's area and a cell's volume are a length and an area.

    Cells keep their order. Unused vertices and faces are dropped, coincident vertices are welded,
    and warped faces are split into triangles. A side is divided at the hanging nodes on it.

    Args:
        vertices: (v, d), where the dimension d is 2 or 3.
        faces: loops of vertex numbers, in either direction. A face may be given once, or once for
            each of its cells.
        cells: the numbers of each cell's faces.
        boundaries: name -> faces. Two cells' own copies of a face stay apart, as a crack, if both
            have such a name.
        regions: name -> cells.
        interfaces: name -> faces. These names never part cells.
        aliases: a second name, such as a file's number -> the name of a set of faces.
        rounding: how far storing may have moved the coordinates: one length, (d,) or (v, d). By
            default their digits tell.
        point_data: name -> array with a row for each given vertex.
        cell_data: name -> array with a row for each cell.
        circles: the name of a boundary in the plane -> the `Circle` that its sides stand for.
        periodic: axes such as ["x", "y"], along which opposite sides of the bounding box are
            joined. Their faces must match.

    Raises:
        MeshError: if a cell is not closed or has no volume, a polygon crosses itself, a face has
            more than two cells, periodic sides differ, or an array has the wrong shape.
            The message gives the place.

    Example:
        >>> import meshgen
        >>> vertices = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 3)]
        >>> faces = [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)]
        >>> mesh = meshgen.Mesh(vertices, faces, [(0, 1, 2, 3)], boundaries={"floor": [0]})
        >>> round(mesh.volume, 12), len(mesh.edges)
        (0.5, 6)

    Attributes:
        vertices: (v, d).
        edges: (e, 2), the lower vertex first. In the plane each face is one.
        faces: vertex loops, counter-clockwise as seen from outside `face_cells[:, 0]`. In the
            plane, that cell is on their left.
        face_edges: the edge that leaves each vertex of each loop.
        cells: the faces of each cell.
        face_cells: (f, 2), with -1 in the second column on the boundary.
        boundaries: name -> boundary faces. A face may have several names.
        interfaces: name -> interior faces.
        regions: name -> cells. A cell may have several names.
        aliases: the number by which a file also knows a set of faces -> its name.
        two_sided: the boundary faces on both sides of cracks and baffles.
        circles: the name of a boundary -> its `Circle`.
        periodic: the axes along which opposite sides are joined.
        twins: each of those axes -> the pairs (p, 2) of `vertices` and of `faces` that are joined.
        rounding: (v, d), how far storing it may have moved each coordinate.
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
        circles: Mapping[str, Circle] | None = None,
        periodic: Sequence[str] = (),
    ) -> None:
        given = intake.polyhedra(
            vertices, faces, cells, boundaries, interfaces, rounding, point_data
        )
        in_cells = intake.data_arrays(cell_data, len(given.cells))
        edges, face_edges = topology.find_edges(given.faces, len(given.x))
        loops, face_edges, face_cells = _oriented(given, edges, face_edges)
        outer = face_cells[:, 1] < 0
        named = given.named

        self.vertices = _frozen(given.x)
        self.edges = _frozen(edges)
        self.faces = _frozen(loops)
        self.face_edges = _frozen(face_edges)
        self.cells = _frozen(given.cells)
        self.face_cells = _frozen(face_cells)
        self.boundary_faces = _frozen(np.flatnonzero(outer))
        self.two_sided = _frozen(np.sort(given.two_sided))
        self.warped_faces = given.warped_faces
        self._given_faces = _frozen(given.given)

        no_rounding = np.broadcast_to(0.0, given.x.shape)  # takes no memory
        self.rounding = _frozen(given.rounding if given.rounding.any() else no_rounding)
        self.point_data = MappingProxyType({k: _frozen(v) for k, v in given.point_data.items()})
        self.cell_data = MappingProxyType({k: _frozen(v) for k, v in in_cells.items()})
        self.regions = _fixed(intake.index_sets(regions, len(given.cells), "cell"))
        self.interfaces = _fixed({name: ids[~outer[ids]] for name, ids in named.items()})
        self.aliases: Mapping[str, str] = MappingProxyType(
            {k: name for k, name in (aliases or {}).items() if k not in named and name in named}
        )
        on_boundary = _fixed({name: ids[outer[ids]] for name, ids in named.items()})
        self.circles = MappingProxyType(checked_circles(circles, given.x, loops, on_boundary))
        self.periodic = checked_axes(periodic, given.x.shape[1])
        sides = given.x, self.rounding, loops, self.boundary_faces
        self.twins = MappingProxyType({axis: twins_along(*sides, axis) for axis in self.periodic})
        self.boundaries = on_boundary  # last, since it closes the mesh to changes
        if self.warped_faces:
            log.warning("split %d non-planar faces into triangles", self.warped_faces)

    @staticmethod
    def from_cells(vertices: ArrayLike, cells: Sequence[Sequence[Any]]) -> Mesh:
        """A mesh whose cells list their own faces.

        Args:
            vertices: (v, d).
            cells: for each polyhedron, its faces as loops of vertex numbers. For each polygon, its
                own loop, in either direction.

        Returns:
            The mesh, in which neighbours share their common faces.

        Raises:
            MeshError: as `Mesh` does.

        Example:
            >>> import meshgen
            >>> vertices = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (2, 2)]
            >>> mesh = meshgen.Mesh.from_cells(vertices, [(0, 1, 2, 3, 4, 5), (2, 3, 4, 6)])
            >>> mesh.dimension, mesh.geometry.cell_volumes.tolist()
            (2, [3.0, 1.0])
        """
        faces = [loop for cell in cells for loop in cell]
        if faces and not np.iterable(faces[0]):
            return Mesh(vertices, *topology.sides_of(Ragged.of(cells)))
        sides = Ragged.from_sizes(np.arange(len(faces)), [len(cell) for cell in cells])
        return Mesh(vertices, faces, sides)

    def __setattr__(self, name: str, value: object) -> None:
        if "boundaries" in self.__dict__:
            raise AttributeError("a mesh is immutable: build a new one")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        names = map(dict, (self.boundaries, self.regions, self.interfaces, self.aliases))
        data = dict(self.point_data), dict(self.cell_data)
        arrays = self.vertices, self.faces, self.cells
        return Mesh, (*arrays, *names, self.rounding, *data, dict(self.circles), self.periodic)

    def joined(self, axes: Sequence[str]) -> Mesh:
        """The same mesh, periodic along some axes.

        Args:
            axes: such as ["x", "y"]. Along each, opposite sides of the bounding box are joined.

        Returns:
            A mesh on which every function is periodic, and whose joined faces take no condition.

        Raises:
            MeshError: with the place, if two such sides do not match.

        Example:
            >>> import meshgen
            >>> mesh = meshgen.box(size=(2, 1), divisions=(4, 3)).joined(["x"])
            >>> len(mesh.boundary_faces), len(mesh.open_faces)
            (14, 8)
        """
        _, (*arguments, _) = self.__reduce__()
        return type(self)(*arguments, axes)  # type: ignore[arg-type, call-arg]

    @cached_property
    def seams(self) -> Array:
        """(p, 2): all pairs of faces that are joined, the one on the lower side first."""
        return _frozen(
            np.vstack([np.empty((0, 2), np.int64), *(t.faces for t in self.twins.values())])
        )

    @cached_property
    def open_faces(self) -> Array:
        """The boundary faces that are not joined."""
        return _frozen(self.boundary_faces[~np.isin(self.boundary_faces, self.seams)])

    def __repr__(self) -> str:
        return f"<Mesh: {len(self.cells)} cells, {len(self.vertices)} vertices>"

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return self.vertices.shape[1]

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
        neighbours = [self.face_cells[self.face_cells[:, 1] >= 0], self.face_cells[self.seams, 0]]
        return _frozen(components(len(self.cells), *np.vstack(neighbours).T))

    def _over_cells(self, members: Ragged) -> Ragged:
        of_sides = members.take(self.cells.values)
        cell = np.repeat(self.cells.rows, of_sides.sizes)
        return _frozen(Ragged.from_pairs(cell, of_sides.values, len(self.cells)))

    @cached_property
    def geometry(self) -> Geometry:
        """The areas, normals, volumes, centroids and diameters."""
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
        return Geometry(
            face_areas=_frozen(areas),
            face_normals=_frozen(vectors / areas[:, None]),
            face_centroids=_frozen(centroids),
            cell_volumes=_frozen(volumes),
            cell_centroids=_frozen(cell_centroids),
            cell_diameters=_frozen(diameters),
        )

    @cached_property
    def edge_lengths(self) -> Array:
        """(e,)."""
        return _frozen(norm(self.vertices[self.edges[:, 1]] - self.vertices[self.edges[:, 0]]))

    @cached_property
    def face_diameters(self) -> Array:
        """(f,): the largest distance between two vertices of each face."""
        return _frozen(geometry.diameters(self.vertices, self.faces))

    def surface(self, cells: Array) -> tuple[Array, Array, Array]:
        """Simplices around `cells`: the place in `cells` (t,), corners (t, d, d), outward sign."""
        sides = self.cells.positions(cells)
        side, triangles = geometry.fan(self.faces.take(self.cells.values[sides.values]))
        signs = self.cell_signs[sides.values][side]
        return sides.rows[side], self.vertices.take(triangles, axis=0), signs

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cells of a plane mesh.

        Args:
            ax: Matplotlib's axes to draw on. By default, those of a new figure.

        Returns:
            The axes.

        Raises:
            InputError: if the mesh is not plane.
        """
        from .drawing import axes_of, draw_sides  # Matplotlib is slow to import

        if self.dimension != 2:
            raise InputError("plot draws a plane mesh. Write this one as .vtu, for ParaView")
        sides = self.vertices[self.faces.values].reshape(-1, 2, 2)
        is_inner = self.face_cells[:, 1] >= 0
        ax = axes_of(ax)
        draw_sides(ax, sides[is_inner], sides[~is_inner])
        return ax

    @property
    def volume(self) -> float:
        """Of all the cells."""
        return float(self.geometry.cell_volumes.sum())

    @property
    def h(self) -> float:
        """The paper's mesh size: the mean of the cells' diameters."""
        return float(self.geometry.cell_diameters.mean())


@dataclass(frozen=True, eq=False)
class Geometry:
    face_areas: Array  # (f,)
    face_normals: Array  # (f, d), out of the domain on the boundary
    face_centroids: Array  # (f, d)
    cell_volumes: Array  # (c,)
    cell_centroids: Array  # (c, d)
    cell_diameters: Array  # (c,)


def _oriented(
    given: intake.Polyhedra, edges: Array, face_edges: Ragged
) -> tuple[Ragged, Ragged, Array]:
    """`faces`, `face_edges` and `face_cells`, with every face's normal leaving its first cell."""
    loops = given.faces
    sides = given.cells
    signs = topology.coherent_signs(given.x, loops, sides, edges, face_edges)
    signs = topology.outward_signs(sides, signs, given.area_vectors, given.centroids)
    if given.x.shape[1] == 2:
        topology.check_simple(given.x, loops, sides, signs)
    face_cells = np.full((len(loops), 2), -1)
    face_cells[sides.values, (1 - signs) // 2] = sides.rows

    inward = face_cells[:, 0] < 0
    face_cells[inward] = face_cells[inward, ::-1]
    backwards = face_edges.flipped(inward).values[loops.successor]
    edges_ahead = np.where(inward[loops.rows], backwards, face_edges.values)
    return loops.flipped(inward), loops.holding(edges_ahead), face_cells


def _frozen(data: Data) -> Data:
    for array in (data.values, data.offsets) if isinstance(data, Ragged) else (data,):
        array.flags.writeable = False
    return data


def _fixed(sets: dict[str, Array]) -> Mapping[str, Array]:
    return MappingProxyType({k: _frozen(distinct(ids)) for k, ids in sets.items() if len(ids)})
