"""From the arrays that a mesh is given to sound polyhedra: check, join, and split warped faces."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from . import geometry, hanging, joining, precision, repair, topology
from .tools.arrays import Array, Ragged, norm, sum_by
from .tools.errors import MeshError, point, shown

log = logging.getLogger("meshgen")

Rows = Ragged | Array | Sequence[Sequence[int]]
Sets = Mapping[str, ArrayLike]

PLANAR = 1e-11  # a face further than this from its plane, relative to the mesh's extent, is split
LARGEST_CELL = 2000  # faces of a cell and vertices of a face; local work grows as their square
SAMPLED_FACES = 10_000  # enough for the median of their edges
MOST_ROUNDING = 0.1  # of a typical edge. With more, a mesh makes no sense
MOST_ROUNDED_WARP = 0.04  # of a typical edge. A larger warp is real, whatever the digits say
UNNAMED_CRACK = "unnamed crack"


@dataclass(frozen=True, eq=False)
class Polyhedra:
    """Cells that share their vertices and faces. The faces may still run either way."""

    x: Array  # (v, d)
    rounding: Array  # (v, d)
    point_data: dict[str, Array]
    faces: Ragged
    cells: Ragged
    area_vectors: Array  # (f, d)
    centroids: Array  # (f, d)
    given: Array  # (f,): the given face that each face is, or is a part of
    named: dict[str, Array]  # sets of faces
    two_sided: Array  # the faces on both sides of cracks and baffles
    warped_faces: int = 0  # how many were split


def polyhedra(
    vertices: ArrayLike,
    faces: Rows,
    cells: Rows,
    boundaries: Sets | None,
    interfaces: Sets | None,
    rounding: ArrayLike | None,
    point_data: Sets | None,
) -> Polyhedra:
    """With planar faces, from the arguments of `Mesh`."""
    x = np.array(vertices, dtype=float)
    loops = Ragged.of(faces)
    sides = Ragged.of(cells)
    _check(x, loops, sides)
    outside = index_sets(boundaries, len(loops), "face")
    inside = index_sets(interfaces, len(loops), "face")
    at_vertices = data_arrays(point_data, len(x))
    edge = _typical_edge(x, loops, sides)
    blur = np.minimum(_rounding(x, loops, rounding), MOST_ROUNDING * edge)

    given = np.arange(len(loops))
    if x.shape[1] == 2:
        loops, parts = hanging.divided(x, loops, sides, _members(outside), blur)
        sides = _with_parts(sides, parts)
        outside, inside = (_named_parts(sets, parts) for sets in (outside, inside))
        given = parts.rows

    joined = _joined(x, loops, sides, outside, inside, blur, at_vertices)
    joined = replace(joined, given=given[joined.given])
    warped = _warped(joined, edge)
    return _split(joined, warped) if warped.any() else joined


def index_sets(given: Sets | None, count: int, member: str) -> dict[str, Array]:
    """Named sets of numbers below `count`. `member` says what they number."""
    sets = {name: np.asarray(ids, dtype=np.int64).ravel() for name, ids in (given or {}).items()}
    for name, ids in sets.items():
        topology.check_indices(Ragged.of(ids[:, None]), count, f"'{name}', entry", member)
    return sets


def data_arrays(given: Sets | None, rows: int) -> dict[str, Array]:
    """Copies of named arrays of numbers, each with that many `rows`."""
    arrays = {name: np.array(values) for name, values in (given or {}).items()}
    for name, values in arrays.items():
        if values.shape[:1] != (rows,) or values.dtype.kind not in "biuf":
            raise MeshError(f"'{name}' must have {rows} rows of numbers, not be {shown(values)}")
    return arrays


def _check(x: Array, faces: Ragged, cells: Ragged) -> None:
    if not len(cells):
        raise MeshError("no volume cells: a surface-only or empty mesh cannot be solved on")
    if x.ndim != 2 or x.shape[1] not in (2, 3):
        raise MeshError(f"vertices must have the shape (n, 3) or (n, 2), not {x.shape}")
    wild = ~(np.abs(x) < precision.LARGEST).all(axis=1)
    if wild.any():
        raise MeshError(
            f"vertex {wild.argmax()} is at {point(x[wild.argmax()])}: "
            "coordinates must be finite and below 1e30"
        )
    topology.check_indices(faces, len(x), "face", "vertex")
    topology.check_indices(cells, len(faces), "cell", "face")
    d = x.shape[1]
    if d == 2 and (wrong := faces.sizes != 2).any():
        raise MeshError(
            f"the vertices have the shape (n, 2), so a face is a cell's side, with 2 vertices. "
            f"Face {wrong.argmax()} has {faces.sizes[wrong.argmax()]}"
        )
    for rows, least, owner, members in (faces, d, "face", "vertices"), (cells, 3, "cell", "faces"):
        wrong = (rows.sizes < least) | (rows.sizes > LARGEST_CELL)
        if wrong.any():
            raise MeshError(
                f"{owner} {wrong.argmax()} has {rows.sizes[wrong.argmax()]} {members}: "
                f"too few to close it, or above the limit of {LARGEST_CELL}"
            )


def _typical_edge(x: Array, faces: Ragged, cells: Ragged) -> float:
    """The median length."""
    stride = 1 + len(cells.values) // SAMPLED_FACES
    loops = faces.take(cells.values[::stride])
    return float(np.median(norm(x[loops.values] - x[loops.values[loops.successor]])))


def _rounding(x: Array, faces: Ragged, given: ArrayLike | None) -> Array:
    """(v, d): how far storing may have moved each coordinate, as `given` or as its digits tell."""
    rounding = np.zeros(x.shape)
    if given is None:
        used = np.bincount(faces.values, minlength=len(x)) > 0
        rounding[used] = precision.rounding(x[used])
    elif np.shape(given) in ((), x.shape[1:], x.shape) and (np.asarray(given) >= 0).all():
        rounding[:] = given
    else:
        raise MeshError("the rounding must be one length, one for each axis, or each coordinate")
    return rounding


def _joined(
    x: Array,
    faces: Ragged,
    cells: Ragged,
    outside: dict[str, Array],
    inside: dict[str, Array],
    rounding: Array,
    point_data: dict[str, Array],
) -> Polyhedra:
    """The cells, joined across their common faces. The `outside` names keep cracks open."""
    declared = np.zeros(len(faces), bool)
    declared[_members(outside)] = True
    with precision.blamed(x, faces, rounding):
        joined = joining.join(x, faces, cells, declared, rounding)
        kept = x[joined.origin]
        topology.check_sharing(kept, joined.faces, joined.cells)
        area_vectors, centroids = geometry.face_measures(kept, joined.faces)
        areas = norm(area_vectors)
        if not areas.all():
            raise MeshError(f"the face at {point(centroids[areas.argmin()])} has no area")

    used = np.flatnonzero(joined.number >= 0)
    given = np.empty(len(joined.faces), np.int64)
    given[joined.number[used]] = used
    return Polyhedra(
        x=kept,
        rounding=rounding[joined.origin],
        point_data={name: values[joined.origin] for name, values in point_data.items()},
        faces=joined.faces,
        cells=joined.cells,
        area_vectors=area_vectors,
        centroids=centroids,
        given=given,
        named=_renumbered(joined, outside, inside),
        two_sided=joined.two_sided,
    )


def _members(sets: dict[str, Array]) -> Array:
    return np.concatenate([np.empty(0, np.int64), *sets.values()])


def _with_parts(cells: Ragged, parts: Ragged) -> Ragged:
    """The cells with the `parts` of each face in its place."""
    pieces = parts.take(cells.values)
    return Ragged(pieces.values, pieces.offsets[cells.offsets])


def _named_parts(sets: dict[str, Array], parts: Ragged) -> dict[str, Array]:
    return {name: parts.take(faces).values for name, faces in sets.items()}


def _renumbered(joined: joining.Joined, *given: dict[str, Array]) -> dict[str, Array]:
    """The named faces after joining. Each side of a crack has a name, so that it stays open."""
    named: dict[str, Array] = {}
    for sets in given:
        for name, ids in sets.items():
            faces = joined.number[ids]
            if lost := int((faces < 0).sum()):
                log.warning("%d of the %d faces of '%s' are no cell's faces", lost, len(ids), name)
            named[name] = np.concatenate([named.get(name, faces[:0]), faces[faces >= 0]])
    nameless = np.setdiff1d(joined.two_sided, _members(named))
    if len(nameless):
        named[UNNAMED_CRACK] = np.union1d(named.get(UNNAMED_CRACK, nameless), nameless)
    return named


def _warped(mesh: Polyhedra, edge: float) -> Array:
    """(f,): the faces to split. A warp that rounding explains is left, which saves dofs.

    If most warps are real, that would save few, and splitting all keeps the method exact.
    """
    warp = geometry.warp(mesh.x, mesh.faces, mesh.area_vectors)
    excess = warp - geometry.resolution(mesh.x, PLANAR)
    blur = precision.across(mesh.rounding, mesh.faces, mesh.area_vectors) / norm(mesh.area_vectors)
    explained = np.minimum(4 * blur, MOST_ROUNDED_WARP * edge)  # the vertex moves, and the plane
    bent = (excess > 0) & (mesh.faces.sizes > 3)
    really = bent & (excess > explained)
    return bent if 2 * really.sum() > bent.sum() else really


def _split(mesh: Polyhedra, warped: Array) -> Polyhedra:
    """With triangles in place of the faces of the mask `warped`."""
    flat = np.flatnonzero(~warped)
    bent = np.flatnonzero(warped)
    centres, parent, triangles = repair.triangulate(
        mesh.x, mesh.faces.take(bent), mesh.area_vectors[bent]
    )
    x = np.vstack([mesh.x, centres])
    faces = Ragged.join([mesh.faces.take(flat), Ragged.of(triangles)])
    parents = np.concatenate([flat, bent[parent]])
    children = Ragged.from_pairs(parents, np.arange(len(faces)), len(mesh.faces))
    area_vectors, centroids = geometry.face_measures(x, faces)
    return Polyhedra(
        x=x,
        rounding=_with_maxima(mesh.rounding, faces, len(x)),
        point_data={name: _with_means(v, faces, len(x)) for name, v in mesh.point_data.items()},
        faces=faces,
        cells=_with_parts(mesh.cells, children),
        area_vectors=area_vectors,
        centroids=centroids,
        given=mesh.given[parents],
        named=_named_parts(mesh.named, children),
        two_sided=children.take(mesh.two_sided).values,
        warped_faces=len(bent),
    )


def _spokes(faces: Ragged, old_vertices: int) -> tuple[Array, Array]:
    """The centres of split faces, which come first in their triangles, and a corner for each."""
    start = faces.offsets[:-1][faces.first >= old_vertices]
    return faces.values[start], faces.values[start + 1]


def _with_maxima(values: Array, faces: Ragged, vertices: int) -> Array:
    """(vertices, d): the centre of a split face takes the largest of its corners' values."""
    centre, corner = _spokes(faces, len(values))
    extended = np.vstack([values, np.zeros((vertices - len(values), values.shape[1]))])
    np.maximum.at(extended, centre, values[corner])
    return extended


def _with_means(values: Array, faces: Ragged, vertices: int) -> Array:
    """(vertices, ...): the centre of a split face takes the mean of its corners' values."""
    centre, corner = _spokes(faces, len(values))
    new = centre - len(values)
    shares = (values[corner].T / np.bincount(new)[new]).T
    return np.concatenate([values, sum_by(new, shares, vertices - len(values))])
