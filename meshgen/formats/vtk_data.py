"""VTK's data model, which its XML and legacy files share: pieces of cells, with their arrays."""

import json
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import precision
from ..circles import Circle
from ..intake import LARGEST_CELL
from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, groups
from ..tools.errors import InputError, MeshError
from ..topology import check_indices, first_twins
from . import shapes, vtk_names
from .collector import Collector, not_kept
from .vtk_names import Arrays
from .vtu_writer import FORMAT, POLYHEDRON

log = logging.getLogger("meshgen")

_TYPES = {
    "tetra": (10, 24, 71, 78),
    "voxel": (11,),
    "hexahedron": (12, 25, 29, 33, 72, 79),
    "wedge": (13, 26, 31, 32, 73, 80),
    "pyramid": (14, 27, 37),
    "penta_prism": (15,),
    "hexa_prism": (16,),
    "polyhedron": (POLYHEDRON,),
    "triangle": (5, 22, 34, 69, 76),
    "quad": (9, 23, 28, 30, 70, 77),
    "pixel": (8,),
    "polygon": (7,),
    "line": (3, 21, 35, 68, 75),
    "strip": (6, 36),  # and the quadratic polygon
    "ignored": (0, 1, 2, 4),
}
SHAPES = {code: shape for shape, codes in _TYPES.items() for code in codes}
TAGS = "gmsh:physical", "CellEntityIds", "medit:ref", "MaterialIDs"  # cell data: group numbers
# Bits of vtkGhostType.
_DUPLICATE_REFINED_OR_HIDDEN_CELL = 1 | 8 | 32
_HIDDEN_POINT = 2
_OF_THE_MESH = "vtkGhost", "meshgen_", *vtk_names.PREFIXES


def needed(name: str) -> bool:
    """Whether an array bears on the mesh. Any other is data, and may fail without the mesh."""
    return name in TAGS or name.startswith(_OF_THE_MESH)


@dataclass(eq=False)
class Piece:
    points: Array  # (v, 3)
    types: Array  # (c,)
    nodes: Ragged  # of each cell
    faces: Ragged = Ragged.of([])  # of the polyhedra
    owners: Array = field(default_factory=lambda: np.empty(0, np.int64))  # the cell of each
    point_data: Arrays = field(default_factory=dict)  # flat, as are the next two
    cell_data: Arrays = field(default_factory=dict)
    fields: Arrays = field(default_factory=dict)


def grid(points: Array, nodes: Array) -> Piece:
    """The cells with the `nodes` that `shapes.grid` gives."""
    if len(points) != nodes.max() + 1:
        raise MeshError(f"the grid has {nodes.max() + 1} points, but {len(points)} are listed")
    shape = "hexahedron" if nodes.shape[1] == 8 else "quad"
    return Piece(points, np.full(len(nodes), _TYPES[shape][0]), Ragged.of(nodes))


def poly_data(points: Array, lists: list[Ragged]) -> Piece:
    """From its vertices, lines, polygons and strips, which is the order of its cells' data."""
    types = np.repeat([2, 4, 7, 6], [*map(len, lists)])
    nodes = Ragged.join(lists)
    return Piece(points, np.where((types == 4) & (nodes.sizes == 2), 3, types), nodes)


def lattice(axes: list[Array], counts: list[int]) -> Array:
    """(v, 3): all combinations of the coordinates along three axes, x first."""
    if [*map(len, axes)] != counts:
        raise MeshError(f"the grid has {counts} points, but {[*map(len, axes)]} coordinates")
    return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, 3)


def image(extent: Array, origin: Array, spacing: Array, axes: Array) -> Array:
    """(v, 3): evenly spaced points, with the index ranges `extent` (3, 2) along columns `axes`."""
    counts = (extent[:, 1] - extent[:, 0] + 1).tolist()
    steps = lattice([*map(np.arange, counts)], counts) + extent[:, 0]
    return origin + steps * spacing @ axes.T


def face_streams(stream: Ragged, ids: Array) -> tuple[Ragged, Array]:
    """The loops of the polyhedra `ids`, and the cell of each, from rows `m n v1 .. vn n ...`."""
    values = np.append(stream.values, 0)
    at = stream.offsets[ids] + 1
    end = stream.offsets[ids + 1]
    left = values[at - 1]
    sound = (at < end) & (left > 0) & (left <= LARGEST_CELL)
    starts = [ids[:0]]
    owners = [ids[:0]]
    # Walk all the streams together, a face at a time.
    while len(active := np.flatnonzero(sound & (left > 0))):
        sizes = values[np.minimum(at[active], len(values) - 1)]
        starts.append(at[active])
        owners.append(ids[active])
        sound[active] = (sizes > 0) & (sizes < end[active] - at[active])
        at[active] += 1 + sizes
        left[active] -= 1
    if (broken := ~sound | (at != end)).any():
        raise MeshError(f"the face stream of cell {ids[broken][0]} is corrupt")
    order = np.argsort(np.concatenate(starts))
    return _at(values, np.concatenate(starts)[order]), np.concatenate(owners)[order]


def records(stream: Array, what: str) -> Ragged:
    """From `n v1 .. vn n ...`."""
    starts = []
    at = 0
    values = stream.tolist()
    while at < len(values) and values[at] >= 0:
        starts.append(at)
        at += 1 + values[at]
    if at != len(values):
        raise MeshError(f"the list of {what} is corrupt")
    return _at(stream, np.array(starts, dtype=np.int64))


def _at(stream: Array, starts: Array) -> Ragged:
    """The records that begin at `starts`."""
    positions = Ragged.ranges(starts + 1, stream[starts])
    return positions.holding(stream[positions.values])


def mesh(pieces: Iterable[Piece]) -> Mesh:
    pieces = [*pieces]
    codes = {code for piece in pieces for code in np.unique(piece.types).tolist()}
    present = [SHAPES.get(code, "polyhedron") for code in codes]
    d = shapes.dimension_of("polygon" if shape == "strip" else shape for shape in present)
    collector = Collector(d)
    points = [np.empty((0, 3))]
    fields = Arrays()
    first_vertex = 0
    unseen = 0
    roundings = [np.empty((0, 3), np.uint8)]
    for piece in pieces:
        fields |= piece.fields
        if not fields.get("meshgen_format", np.ones(1)).max(initial=0) <= FORMAT:
            raise MeshError(f"the file's format is newer than {FORMAT}: upgrade this package")
        check_indices(piece.nodes, len(piece.points), "cell", "vertex")
        check_indices(piece.faces, len(piece.points), "face", "vertex")
        visible = _visible(piece)
        collector.extend(_collect(piece, visible, d), first_vertex)
        points.append(piece.points)
        stored = _table(piece.point_data, "meshgen_rounding", len(piece.points))
        roundings.append(stored if stored.shape[1] == 3 else np.zeros(piece.points.shape, np.uint8))
        unseen += int((~visible).sum())
        first_vertex += len(piece.points)
    if unseen:
        log.warning("left out %d ghost or hidden cells", unseen)
    _names_of_format_1(collector, fields)
    collector = _boundaries_first(collector)
    collector.aliases |= _from_json(fields, "meshgen_aliases", str)
    collector.circles = _from_json(fields, "meshgen_circles", lambda entry: Circle(**entry))
    flags = fields.get("meshgen_periodic", np.empty(0)).ravel()
    collector.periodic = [axis for axis, flag in zip("xyz", flags, strict=False) if flag]
    x = np.concatenate(points, dtype=float)
    stored = np.concatenate(roundings)
    # Another program may have saved it again, with fewer digits.
    return collector.mesh(x, np.maximum(stored, precision.rounding(x)) if stored.any() else None)


def _table(data: Arrays, name: str, rows: int) -> Array:
    """(rows, k), and zeros if there is no such array."""
    values = data.get(name, np.zeros(rows, np.uint8))
    if rows and (len(values) % rows or not len(values)) or not (np.abs(values) < 2**62).all():
        raise MeshError(f"the array '{name}' does not have finite values for {rows} rows")
    return values.reshape(rows, -1 if rows else 1)


def _visible(piece: Piece) -> Array:
    """(c,): neither a copy of another piece's cell, nor blanked."""
    cells = len(piece.types)
    nodes = piece.nodes
    flags = _table(piece.cell_data, "vtkGhostType", cells)[:, 0].astype(np.int64)
    ghost = (flags & _DUPLICATE_REFINED_OR_HIDDEN_CELL) > 0
    ghost |= _table(piece.cell_data, "vtkGhostLevels", cells)[:, 0] > 0
    flags = _table(piece.point_data, "vtkGhostType", len(piece.points))[:, 0].astype(np.int64)
    if (hidden := (flags & _HIDDEN_POINT) > 0).any():
        ghost[nodes.rows[hidden[nodes.values]]] = True
    return ~ghost


def _collect(piece: Piece, visible: Array, dimension: int) -> Collector:
    collector = Collector(dimension)
    nodes = piece.nodes
    shown = np.flatnonzero(visible)
    solid = np.zeros(len(visible), bool)
    surfaces = []
    for ids in (shown[rows] for rows in groups(piece.types[shown])):
        shape = SHAPES.get(int(piece.types[ids[0]]))
        if shape is None or (shape == "strip" and dimension == 2):
            raise MeshError(
                f"cell {ids[0]} has the VTK type {piece.types[ids[0]]}, which is not read: "
                "convert it with ParaView's Tetrahedralize or Triangulate"
            )
        if shape == "polyhedron":
            own = np.flatnonzero(visible[piece.owners])
            collector.add_faces(piece.faces.take(own), piece.owners[own])
        elif shape == "polygon" and dimension == 2:
            collector.add_polygons(nodes.take(ids), ids)
        elif shape == "polygon":
            surfaces.append((ids, nodes.take(ids)))
        elif collector.is_cell(shape) or collector.is_surface(shape):
            sizes = nodes.sizes[ids]
            if (wrong := (sizes < shapes.corners(shape)) | (sizes > LARGEST_CELL)).any():
                raise MeshError(f"cell {ids[wrong][0]}, a {shape}, has {sizes[wrong][0]} vertices")
            if collector.is_cell(shape):
                collector.add_cells(shape, nodes.table(ids), ids)
            else:
                surfaces.append((ids, Ragged.of(nodes.table(ids)[:, shapes.LOOPS[shape]])))
        solid[ids] = collector.is_cell(shape)

    _own_names(collector, piece, solid)
    for name, values in _data(piece.point_data, len(piece.points)).items():
        collector.add_point_data(name, np.arange(len(values)), values)
    for name, values in _data(piece.cell_data, len(solid)).items():
        collector.add_cell_data(name, np.flatnonzero(solid), values[solid])
    if key := next((name for name in TAGS if name in piece.cell_data), ""):
        tags = _table(piece.cell_data, key, len(solid))[:, 0].astype(np.int64)
        cells = np.flatnonzero(solid & (tags >= 0))
        for ids in (cells[rows] for rows in groups(tags[cells])):
            collector.add_region(str(tags[ids[0]]), ids)
        for ids, loops in surfaces:
            for rows in groups(tags[ids]):
                tag = tags[ids[rows[0]]]  # 0 and -1 stand for no group, so they declare no crack
                collector.add_surface(str(tag), loops.take(rows), bonded=tag <= 0)
    return collector


def _data(arrays: Arrays, rows: int) -> Arrays:
    """(rows, k) each: the arrays that are the user's own."""
    own = {k: v for k, v in arrays.items() if rows and k and not k.startswith(_OF_THE_MESH)}
    whole = {k: v.reshape(rows, -1) for k, v in own.items() if len(v) and not len(v) % rows}
    not_kept([k for k in own if k not in whole], "since their values are corrupt or miscounted")
    return whole


def _own_names(collector: Collector, piece: Piece, solid: Array) -> None:
    """Those that `vtk_names` wrote."""
    keys = [k for k in (*piece.point_data, *piece.cell_data) if k.startswith(vtk_names.PREFIXES)]
    if not keys or not solid.any():
        return
    faces, owners = collector.listed()
    halves = []
    for kind, name in dict.fromkeys(map(vtk_names.split, keys)):
        key = f"region:{name}" if kind == "region" else f"{kind}-cells:{name}"
        in_cells = _table(piece.cell_data, key, len(solid))
        on_vertices = _table(piece.point_data, f"{kind}:{name}", len(piece.points))
        paired = f"{kind}:{name}" in piece.point_data and in_cells.shape[1] == on_vertices.shape[1]
        if key not in piece.cell_data or not (paired or kind == "region"):
            halves.append(name)
        elif kind == "region":
            collector.add_region(name, np.flatnonzero(solid & (in_cells[:, 0] > 0)))
        else:
            found = vtk_names.marked(faces, owners, on_vertices, in_cells)
            collector.name_faces(name, found, bonded=kind == "interface")
    not_kept(halves, "since one of their point and cell arrays is missing")


def _names_of_format_1(collector: Collector, fields: Arrays) -> None:
    """Fields of loops. A filter renumbers the vertices and leaves these, so they may be stale."""
    named = {
        key.removeprefix("boundary:"): records(values.astype(np.int64), f"faces in '{key}'")
        for key, values in fields.items()
        if key.startswith("boundary:")
    }
    if not named:
        return
    outer = collector.outer_faces()[1]
    twin = first_twins(Ragged.join([outer, *named.values()]))
    if (twin[len(outer) :] < len(outer)).all():
        for name, loops in named.items():
            collector.add_surface(name, loops)
    else:
        not_kept(named, "since the mesh was changed after they were stored, in format 1")


def _boundaries_first(collector: Collector) -> Collector:
    """So that a mesh's faces have the same numbers whether it was stored in format 1 or 2."""
    ordered = Collector(collector.dimension)
    faces = collector.listed()[0]
    for parts in collector.boundaries.values():
        named = np.concatenate(parts)
        ordered.add_faces(faces.take(named), np.full(len(named), -1))
    ordered.extend(collector, 0)
    return ordered


def _from_json(fields: Arrays, key: str, convert: Callable[[Any], Any]) -> dict[str, Any]:
    """The table that the array of this name holds as text, if there is one."""
    if key not in fields:
        return {}
    try:
        table = json.loads(fields[key].astype(np.uint8).tobytes())
        return {name: convert(entry) for name, entry in table.items()}
    except (InputError, ValueError, TypeError, AttributeError, RecursionError):
        raise MeshError(f"the array '{key}' is corrupt") from None
