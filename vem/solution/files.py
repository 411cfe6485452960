"""A solution's VTU file: arrays to look at, and the dofs, from which it can be read again."""

import json
import logging
import zlib
from collections.abc import Callable, Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import meshgen
from meshgen import InputError, Mesh
from meshgen.formats import vtu
from meshgen.formats.vtk_xml import Document
from meshgen.formats.vtu_writer import in_space
from meshgen.tools.arrays import Array, sum_by
from meshgen.tools.errors import place
from meshgen.tools.files import PathLike, read_bytes

from ..spaces import C0Space, C1Space, Space
from ..spaces.numbering import FACE
from ..spaces.pieces import Pieces
from ..spaces.product import Spaces

log = logging.getLogger("vem")

Arrays = dict[str, Array]

DOFS = "vem_dofs"  # the array that holds them in the file of one function
FIELDS_FORMAT = 1  # the version of what describes several fields


class Stored(NamedTuple):
    space: Space | Spaces
    x: Array
    parameter: dict[str, float]


def save(
    pieces: Pieces,
    path: PathLike,
    at_vertices: Arrays,
    in_cells: Arrays,
    others: Arrays | None = None,
) -> None:
    """Write the function, with further arrays of the vertices and of the cells.

    `others` are the dofs of further functions in its space.
    """
    space = pieces.space
    x = pieces.x
    mesh = pieces.space.mesh
    hessians = pieces.at(np.arange(len(mesh.cells)), mesh.geometry.cell_centroids, 2)
    if isinstance(space, C1Space):
        gradients = space.vertex_gradients(x)
    else:  # the mean over the cells at each vertex
        corners = mesh.cell_vertices
        each = pieces.at(corners.rows, mesh.vertices[corners.values], 1)
        gradients = sum_by(corners.values, each, len(mesh.vertices))
        gradients /= np.bincount(corners.values)[:, None]
    gradients = in_space(gradients)
    hessians = in_space(hessians.reshape(-1, mesh.dimension, mesh.dimension)).reshape(-1, 9)
    fields = {**description(space), DOFS: x, **(others or {})}
    at_vertices = {"u": space.vertex_values(x), "grad_u": gradients, **at_vertices}
    meshgen.write(mesh, path, at_vertices, {"hessian": hessians, **in_cells}, fields)


def save_fields(
    spaces: Spaces,
    x: Array,
    parameter: dict[str, float],
    path: PathLike,
    at_vertices: Arrays,
    in_cells: Arrays,
) -> None:
    """Write several fields, with arrays of the vertices and of the cells to look at."""
    fields = {**description(spaces, parameter), DOFS: x}
    meshgen.write(spaces.mesh, path, at_vertices, in_cells, fields)


def description(space: Space | Spaces, parameter: dict[str, float] | None = None) -> Arrays:
    """The arrays from which `load` builds the space again."""
    mesh = space.mesh
    if isinstance(space, Spaces):
        each = [*space.of.values()]
        by_name = {n: _kind(own) | {"shape": space.shapes[n]} for n, own in space.of.items()}
        described = {"format": FIELDS_FORMAT, "fields": by_name, "parameter": parameter or {}}
    else:
        each = [space]
        described = _kind(space)
    text = json.dumps(described | {"mesh": _checksum(mesh)})
    fields = {"vem_space": np.frombuffer(text.encode(), np.uint8)}
    if any(own.counts[FACE] for own in each):  # VTU keeps neither their numbers nor their normals
        fields["vem_sides"] = mesh.cell_signs * (1 + mesh.cells.values)
    return fields


def _kind(space: Space) -> dict[str, Any]:
    return {"smooth": space.smooth, "options": space._options}


def as_named_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """With the fields of a solution such as old as old.u and old.w. A lone field is also old."""
    found: dict[str, Any] = {}
    for name, value in data.items():
        if isinstance(getattr(value, "space", None), Spaces):
            found |= {f"{name}.{field}": own for field, own in value.items()}
            if len(value) == 1:
                (found[name],) = value.values()
        else:
            found[name] = value
    return found


def load(path: PathLike, choose: Callable[[Collection[str]], str] = lambda names: DOFS) -> Stored:
    """What a file holds. `choose` picks the array of the dofs by its name."""
    with place(path):
        data = read_bytes(Path(path))
        if b"<VTKFile" not in data[:4096]:
            raise InputError("a solution is read from the .vtu file that it was saved in")
        mesh = vtu.read(data, Path(path))
        document = Document(data)
        elements = {e.get("Name", ""): e for e in document.root.iterfind(".//FieldData/DataArray")}
        fields = {name: document.array(e) for name, e in elements.items() if name[:4] == "vem_"}
        dofs = choose(fields)
        try:
            stored = _restored(mesh, fields, dofs) if fields else _from_vertices(mesh)
        except InputError:
            raise
        except (KeyError, IndexError, TypeError, ValueError, RecursionError):
            raise InputError("the arrays of the solution are corrupt") from None
        if stored.x.shape != (stored.space.size,) or not np.isfinite(stored.x).all():
            raise InputError("the dofs of the solution are corrupt")
    return stored


def _checksum(mesh: Mesh) -> int:
    arrays = mesh.vertices.astype("<f8"), mesh.cell_vertices.values.astype("<i8")
    return zlib.crc32(b"".join(a.tobytes() for a in arrays))


def _restored(mesh: Mesh, fields: Arrays, dofs: str) -> Stored:
    described = json.loads(fields["vem_space"].astype(np.uint8).tobytes())
    if described["mesh"] != _checksum(mesh):
        raise InputError("the mesh was changed after the solution was saved, so its dofs are void")
    if "vem_sides" in fields:
        mesh = _with_faces(mesh, fields["vem_sides"].astype(np.int64))
    x = fields[dofs].astype(float)

    @cache
    def space_of(smooth: bool, options: str) -> Space:
        return (C1Space if smooth else C0Space)(mesh, **json.loads(options))

    if "fields" not in described:
        return Stored(space_of(described["smooth"], json.dumps(described["options"])), x, {})
    if described["format"] > FIELDS_FORMAT:
        raise InputError(f"its fields have the format {described['format']}, of a later release")
    each = described["fields"].items()
    spaces = {name: space_of(own["smooth"], json.dumps(own["options"])) for name, own in each}
    shapes = {name: tuple(own["shape"]) for name, own in each}
    if sum(np.prod(shape) for shape in shapes.values()) > len(x):
        raise InputError("the dofs of the solution are corrupt")
    return Stored(Spaces(spaces, shapes), x, dict(described["parameter"]))


def _with_faces(mesh: Mesh, sides: Array) -> Mesh:
    """The mesh with its faces numbered and turned as they were when it was saved.

    For each face of each cell, `sides` has the old number plus 1, times the old outward sign.
    """
    number = np.empty(len(mesh.faces), np.int64)
    number[mesh.cells.values] = abs(sides) - 1
    turned = np.empty(len(mesh.faces), bool)
    turned[mesh.cells.values] = sides * mesh.cell_signs < 0
    order = np.argsort(number)
    if (number[order] != np.arange(len(number))).any():
        raise InputError("the numbers of the solution's faces are corrupt")
    return Mesh(
        mesh.vertices,
        faces=mesh.faces.flipped(turned).take(order),
        cells=mesh.cells.holding(number[mesh.cells.values]),
        boundaries={name: number[faces] for name, faces in mesh.boundaries.items()},
        regions=mesh.regions,
        interfaces={name: number[faces] for name, faces in mesh.interfaces.items()},
        aliases=mesh.aliases,
        rounding=mesh.rounding,
        point_data=mesh.point_data,
        cell_data=mesh.cell_data,
        periodic=mesh.periodic,
    )


def _from_vertices(mesh: Mesh) -> Stored:
    """The function of a file of format 1, which holds no dofs.

    At order 2 in the C¹ space, the arrays at the vertices are all there is.
    """
    if not {"u", "grad_u"} <= mesh.point_data.keys():
        raise InputError("it holds no solution: it has neither dofs nor the arrays u and grad_u")
    log.warning("the file holds no dofs, so the solution is read from u and grad_u, at order 2")
    space = C1Space(mesh)
    u = mesh.point_data["u"]
    gradients = mesh.point_data["grad_u"][:, : mesh.dimension]
    return Stored(space, np.column_stack([u, space.h_nu[:, None] * gradients]).ravel(), {})
