"""Gather what a file lists, in any order, and build the mesh with every name accounted for."""

import logging
from collections.abc import Iterable, Mapping

import numpy as np

from ..circles import Circle
from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, groups
from ..tools.errors import MeshError
from ..topology import first_twins, sides_of
from . import shapes
from .flat import flattened
from .shapes import DIMENSIONS, LOOPS, corners

log = logging.getLogger("meshgen")

SPARSEST = 1000  # an array's entries for each one that a file gives, which bounds their memory

Named = dict[str, list[Array]]
Values = dict[str, list[tuple[Array, Array]]]  # of each array: some nodes or ids, and their rows


def not_kept(names: Iterable[str], reason: str) -> None:
    """Say which of a file's names the mesh does not have, and why."""
    if listed := [f"'{name}'" for name in dict.fromkeys(names)]:
        log.warning("not kept, %s: %s", reason, ", ".join(listed))


def _tables(arrays: Values, ids: Array) -> dict[str, Array]:
    """Each array as (len(ids),) or (len(ids), k), with NaN where the file gives no value."""
    tables = {}
    row = Numbering(ids, "row")
    for name, parts in arrays.items():
        width = parts[-1][1].shape[1]
        if len(ids) * width > SPARSEST * sum(values.size for _, values in parts) + 2**16:
            not_kept([name], "since nearly all its values are missing")
            continue
        table = np.full((len(ids), width), np.nan)
        for own, values in parts:
            if values.shape[1] == width:
                table[row(own[row.has(own)])] = values[row.has(own)]
        tables[name] = table[:, 0] if width == 1 else table
    return tables


class Numbering:
    """From the labels that a file gives its nodes or elements, to their places in its list."""

    def __init__(self, labels: Array, what: str) -> None:
        self.order = np.argsort(labels, kind="stable")
        self.labels = labels[self.order]
        self.what = what

    def __call__(self, wanted: Array) -> Array:
        """A label that is listed twice means the later entry."""
        at = np.searchsorted(self.labels, wanted, side="right") - 1
        if (missing := ~self._found(at, wanted)).any():
            raise MeshError(f"{self.what} {wanted[missing][0]} is used but not defined")
        return self.order[at]

    def has(self, wanted: Array) -> Array:
        return self._found(np.searchsorted(self.labels, wanted, side="right") - 1, wanted)

    def _found(self, at: Array, wanted: Array) -> Array:
        return self.labels[at] == wanted if len(self.labels) else at >= 0

    def between(self, low: int, high: int) -> Array:
        return self.labels[
            np.searchsorted(self.labels, low) : np.searchsorted(self.labels, high, "right")
        ]


class Collector:
    """Cells have ids, which give their order. Nodes are places in the final list of vertices.

    A *surface* element names a face of the cells. In a mesh of the `dimension` 2 it is a line.
    """

    def __init__(self, dimension: int = 3) -> None:
        self.dimension = dimension
        self.advice = "save its volume cells too"  # for a surface that is not plane
        self.circles: dict[str, Circle] = {}
        self.periodic: list[str] = []
        self.faces: list[Ragged] = []
        self.owners: list[Array] = []  # the cell of each face; -1 for a surface element
        self.n_faces = self.next_id = self.higher_order = 0
        self.boundaries: Named = {}
        self.interfaces: Named = {}
        self.regions: Named = {}
        self.node_sets: Named = {}
        self.aliases: dict[str, str] = {}
        self.point_data: Values = {}
        self.cell_data: Values = {}

    def is_cell(self, shape: str) -> bool:
        return DIMENSIONS.get(shape) == self.dimension

    def is_surface(self, shape: str) -> bool:
        return DIMENSIONS.get(shape) == self.dimension - 1

    def add_polygons(self, loops: Ragged, ids: Array) -> None:
        """Cells of a plane mesh."""
        if (short := loops.sizes < 3).any():
            raise MeshError(
                f"cell {ids[short][0]}, a polygon, has {loops.sizes[short][0]} vertices"
            )
        self.add_faces(sides_of(loops)[0], ids[loops.rows])

    def add_faces(self, faces: Ragged, owners: Array) -> Array:
        """Loops, with the id of each one's cell. Returns their numbers."""
        self.faces.append(faces)
        self.owners.append(owners)
        self.next_id = max(self.next_id, owners.max(initial=-1) + 1)
        self.n_faces += len(faces)
        return np.arange(self.n_faces - len(faces), self.n_faces)

    def add_cells(self, shape: str, nodes: Array, ids: Array | None = None) -> Array:
        """Cells of one shape, with `nodes` (c, n) in VTK's order. Returns their ids (c,)."""
        if nodes.shape[1] < corners(shape):
            raise MeshError(f"a {shape} has {corners(shape)} vertices, not {nodes.shape[1]}")
        ids = self.next_id + np.arange(len(nodes)) if ids is None else ids
        self.higher_order += len(nodes) * (nodes.shape[1] > corners(shape))
        local = Ragged.of(shapes.faces(shape))
        faces = Ragged.from_sizes(nodes[:, local.values].ravel(), np.tile(local.sizes, len(ids)))
        self.add_faces(faces, np.repeat(ids, len(local)))
        return ids

    def add_surface(self, name: str, loops: Ragged, bonded: bool = False) -> None:
        """Name the cells' faces on these loops. A `bonded` surface is never a crack."""
        self.name_faces(name, self.add_faces(loops, np.full(len(loops), -1)), bonded)

    def name_faces(self, name: str, faces: Array, bonded: bool = False) -> None:
        (self.interfaces if bonded else self.boundaries).setdefault(name, []).append(faces)

    def add_region(self, name: str, ids: Array) -> None:
        self.regions.setdefault(name, []).append(ids)

    def add_node_set(self, name: str, nodes: Array) -> None:
        """Unless a surface has this name, it goes to the boundary faces with all their nodes in."""
        self.node_sets.setdefault(name, []).append(nodes)

    def add_point_data(self, name: str, nodes: Array, values: Array) -> None:
        """`values` (n, k). Of two rows for one node or cell, the later stands."""
        self.point_data.setdefault(name, []).append((nodes, values))

    def add_cell_data(self, name: str, ids: Array, values: Array) -> None:
        self.cell_data.setdefault(name, []).append((ids, values))

    def add_elements(
        self, shape: str, nodes: Array, sets: Iterable[tuple[str, Array]], ids: Array | None = None
    ) -> None:
        """Cells or surface elements, with the name and rows of each set that they are in."""
        if self.is_cell(shape):
            ids = self.add_cells(shape, nodes, ids)
            for name, rows in sets:
                self.add_region(name, ids[rows])
            return
        if nodes.shape[1] < corners(shape):
            raise MeshError(f"a {shape} has {corners(shape)} vertices, not {nodes.shape[1]}")
        for name, rows in sets:
            self.add_surface(name, Ragged.of(nodes[rows][:, LOOPS[shape]]))

    def name(self, tag: int, names: Mapping[int, str], shape: str) -> str:
        """A group goes by its name, or else by its number. A surface answers to both."""
        if not names.get(tag):
            return f"#{tag}" if str(tag) in names.values() else str(tag)
        if self.is_surface(shape):
            self.aliases[str(tag)] = names[tag]
        return names[tag]

    def tagged(
        self, tags: Array, shape: str, names: Mapping[int, str] | None = None
    ) -> list[tuple[str, Array]]:
        """The name and rows of each group, from a number an element. 0 stands for no group."""
        found = [(int(tags[rows[0]]), rows) for rows in groups(tags)]
        return [(self.name(tag, names or {}, shape), rows) for tag, rows in found if tag]

    def extend(self, other: "Collector", first_node: int) -> None:
        """Add the cells and named sets of another piece of the mesh, after those that are here."""
        first_face = self.n_faces
        first_id = self.next_id
        for faces, owners in zip(other.faces, other.owners, strict=True):
            ids = np.where(owners < 0, -1, first_id + owners)
            self.add_faces(faces.holding(first_node + faces.values), ids)
        for mine, theirs, first in (
            (self.boundaries, other.boundaries, first_face),
            (self.interfaces, other.interfaces, first_face),
            (self.regions, other.regions, first_id),
        ):
            for name, parts in theirs.items():
                mine.setdefault(name, []).extend(first + part for part in parts)
        for name, given in other.point_data.items():
            for nodes, values in given:
                self.add_point_data(name, first_node + nodes, values)
        for name, given in other.cell_data.items():
            for ids, values in given:
                self.add_cell_data(name, first_id + ids, values)
        self.higher_order += other.higher_order

    def listed(self) -> tuple[Ragged, Array]:
        """All the loops so far, and the cell of each, or -1."""
        return Ragged.join(self.faces), np.concatenate([np.empty(0, np.int64), *self.owners])

    def mesh(self, vertices: Array, rounding: Array | None = None) -> Mesh:
        if self.higher_order:
            log.warning("%d higher-order cells are read by their corners alone", self.higher_order)
        self._add_node_sets()
        faces, owner = self.listed()
        cells = Ragged.from_pairs(owner[owner >= 0], np.flatnonzero(owner >= 0), 0)
        ids = np.flatnonzero(cells.sizes)
        outside, inside, regions = (
            {name: np.concatenate(parts) for name, parts in named.items()}
            for named in (self.boundaries, self.interfaces, self.regions)
        )
        regions = {name: np.searchsorted(ids, members) for name, members in regions.items()}
        cells = cells.take(ids)
        data = _tables(self.point_data, np.arange(len(vertices))), _tables(self.cell_data, ids)
        if self.dimension == 2:
            vertices = flattened(vertices, faces.take(cells.values).values, self.advice)
            rounding = None if rounding is None else rounding[:, :2]
        names = outside, regions, inside, self.aliases
        circles = self._circles(vertices, faces, outside)
        mesh = Mesh(vertices, faces, cells, *names, rounding, *data, circles, self.periodic)
        given = [*outside.items(), *inside.items(), *regions.items()]
        filled = {name for name, members in given if len(members)}
        not_kept(
            [name for name, _ in given if name not in filled], "since they hold no face or cell"
        )
        return mesh

    def _circles(self, x: Array, faces: Ragged, named: dict[str, Array]) -> dict[str, Circle]:
        """Those that still hold: another program may have moved the mesh, or cut it."""
        kept = {}
        for name, circle in self.circles.items():
            nodes = faces.take(named.get(name, np.empty(0, np.int64))).values
            if self.dimension == 2 and len(nodes) and circle.holds(x[nodes]).all():
                kept[name] = circle
        if moved := [f"'{name}'" for name in self.circles if name in named.keys() - kept.keys()]:
            log.warning("no longer on the circle that was saved with it: %s", ", ".join(moved))
        return kept

    def outer_faces(self) -> tuple[Array, Ragged, Array]:
        """The faces that only one cell has: their numbers, their loops and that cell's id."""
        faces, owner = self.listed()
        sides = np.flatnonzero(owner >= 0)
        twin = first_twins(faces.take(sides))
        outer = sides[np.bincount(twin)[twin] == 1]
        return outer, faces.take(outer), owner[outer]

    def _add_node_sets(self) -> None:
        names = [n for n in self.node_sets if n not in self.boundaries and n not in self.interfaces]
        if names:
            outer, loops, _ = self.outer_faces()
            for name in names:
                inside = np.isin(loops.values, np.concatenate(self.node_sets[name]))
                self.name_faces(name, outer[np.bincount(loops.rows, ~inside) == 0], bonded=True)
