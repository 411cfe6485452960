"""Match faces, find edges and orient cells, refusing whatever is not a mesh."""

import numpy as np

from .geometry import DENT, PAIRS, area_vectors, cell_measures
from .tools.arrays import Array, Ragged, chunks, components, dot, groups, norm, unit
from .tools.errors import MeshError, point

FUSE = "Fuse the bodies before meshing (in Gmsh, BooleanFragments or occ.fragment)"


def check_indices(rows: Ragged, count: int, owner: str, member: str) -> None:
    wrong = np.flatnonzero((rows.values < 0) | (rows.values >= count))
    if len(wrong):
        raise MeshError(
            f"{owner} {rows.rows[wrong[0]]} refers to {member} {rows.values[wrong[0]]}, "
            f"out of the range 0 to {count - 1} (counting from 0)"
        )


def cut_at(values: Array, offsets: Array, problem: str) -> Ragged:
    """Rows from a file's offsets, which must rise from 0 to the number of values."""
    if offsets[:1].tolist() != [0] or offsets[-1] != len(values) or (np.diff(offsets) < 0).any():
        raise MeshError(problem)
    return Ragged(values, offsets)


def first_twins(faces: Ragged) -> Array:
    """For each face, the first one with the same set of vertices."""
    twin = np.arange(len(faces))
    for group in groups(faces.sizes):
        if len(faces[group[0]]) < 2:
            continue
        keys = np.sort(faces.table(group), axis=1)
        order = np.lexsort(keys.T)
        new = np.concatenate([[True], np.diff(keys[order], axis=0).any(axis=1)])
        twin[group[order]] = group[order[new]][np.cumsum(new) - 1]
    return twin


def sides_of(polygons: Ragged) -> tuple[Ragged, Ragged]:
    """The faces and the cells of a plane mesh, from the loops of its `polygons`."""
    ends = np.column_stack([polygons.values, polygons.values[polygons.successor]])
    return Ragged.of(ends), polygons.holding(np.arange(len(ends)))


def polygons_of(faces: Ragged, cells: Ragged, signs: Array) -> Ragged:
    """The counter-clockwise loop of each cell of a plane mesh. `signs` are its `cell_signs`."""
    start, end = faces.take(cells.values).flipped(signs < 0).values.reshape(-1, 2).T
    base = cells.rows * (faces.values.max() + 1)
    by_start = np.argsort(base + start)
    following = np.empty_like(by_start)
    following[np.argsort(base + end)] = by_start

    # Walk around all the cells together, a side at a time.
    loops = np.empty_like(start)
    first = side = cells.offsets[:-1]
    sizes = cells.sizes
    for step in range(sizes.max()):
        first, side, sizes = (each[sizes > step] for each in (first, side, sizes))
        loops[first + step] = start[side]
        side = following[side]
    return cells.holding(loops)


def find_edges(faces: Ragged, n_vertices: int) -> tuple[Array, Ragged]:
    """Edges (e, 2), lower vertex first, and the edge that leaves each corner of each face."""
    a = faces.values
    b = faces.values[faces.successor]
    keys, index = np.unique(np.minimum(a, b) * n_vertices + np.maximum(a, b), return_inverse=True)
    return np.stack(np.divmod(keys, n_vertices), axis=1), faces.holding(index)


def check_sharing(vertices: Array, faces: Ragged, cells: Ragged) -> None:
    """No face has more than two cells or passes twice through a vertex."""
    count = np.bincount(cells.values, minlength=len(faces))
    if count.max() > 2:
        face = int(count.argmax())
        raise MeshError(
            f"the face near {point(vertices[faces[face]].mean(axis=0))} belongs to "
            f"{count[face]} cells, {cells.rows[cells.values == face][:6].tolist()}; "
            f"a face can have at most two, so cells overlap. {FUSE}"
        )
    repeats = faces.sizes - Ragged.from_pairs(faces.rows, faces.values, len(faces)).sizes
    if repeats.any():
        face = int(repeats.argmax())
        cell = cells.rows[cells.values == face][0]
        raise MeshError(f"cell {cell} has a face that repeats a vertex: {faces[face].tolist()}")


def coherent_signs(
    vertices: Array, faces: Ragged, cells: Ragged, edges: Array, face_edges: Ragged
) -> Array:
    """±1 for each face of each cell, such that two faces run their common edge oppositely.

    In the plane, two faces meet at a vertex, where one of them then ends and the other begins.
    """
    if vertices.shape[1] == 2:
        ridges = faces.values
        ends = np.arange(len(vertices))[:, None]
        rises = np.arange(len(ridges)) % 2 == 0
    else:
        ridges = face_edges.values
        ends = edges
        rises = faces.values == edges[ridges, 0]
    corners = faces.positions(cells.values)
    side = corners.rows
    cell = cells.rows
    keys = cell[side] * len(ends) + ridges[corners.values]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    runs = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    unpaired = np.flatnonzero(np.diff(runs) != 2)
    if len(unpaired):
        c, ridge = divmod(keys[runs[unpaired[0]]], len(ends))
        a, *b = map(point, vertices[ends[ridge]])
        where = f"edge from {a} to {b[0]}" if b else f"vertex {a}"
        raise MeshError(
            f"cell {c} is not closed: its {where} lies in "
            f"{np.diff(runs)[unpaired[0]]} of its faces, not 2"
        )
    rising = rises[corners.values[order]]
    one = side[order[::2]]
    other = side[order[1::2]]
    clash = rising[::2] == rising[1::2]
    # Node 2s is side s as given and 2s + 1 its reverse: an orientable cell has two components.
    label = components(
        2 * len(cell),
        np.concatenate([2 * one, 2 * one + 1]),
        np.concatenate([2 * other + clash, 2 * other + 1 - clash]),
    ).reshape(-1, 2)
    agrees = label == label[cells.offsets[:-1], 0][cell, None]
    broken = agrees.sum(axis=1) != 1
    if broken.any():
        whole = "orientable surface" if vertices.shape[1] == 3 else "loop"
        raise MeshError(f"cell {cell[broken][0]} is not bounded by one {whole}")
    return np.where(agrees[:, 0], 1, -1)


def outward_signs(cells: Ragged, signs: Array, area_vectors: Array, centroids: Array) -> Array:
    """Coherent signs, turned so that every cell's volume is positive."""
    cell = cells.rows
    apex = centroids[cells.first]
    outward = signs[:, None] * area_vectors[cells.values]
    volumes, _ = cell_measures(cell, outward, centroids[cells.values], apex)
    d = centroids.shape[1]
    flat = np.abs(volumes) <= 1e-13 * cells.reduce(norm(outward)) ** (d / (d - 1))
    if flat.any():
        raise MeshError(f"cell {flat.argmax()}, near {point(apex[flat.argmax()])}, has no volume")
    signs = signs * np.where(volumes > 0, 1, -1)[cell]
    same_side = np.abs(np.bincount(cells.values, signs)) > 1
    if same_side.any():
        face = same_side.argmax()
        a, b = cell[cells.values == face]
        raise MeshError(
            f"cells {a} and {b} overlap: both lie on one side of their common face "
            f"at {point(centroids[face])}. Either one is inverted, or two bodies overlap. {FUSE}"
        )
    return signs


def check_simple(x: Array, sides: Ragged, cells: Ragged, signs: Array) -> None:
    """Refuse a polygon whose sides cross. It may have a positive area, and fit its neighbours."""
    ends = x[sides.values.reshape(-1, 2)]  # (f, 2, 2)
    along = ends[:, 1] - ends[:, 0]
    normals = unit(area_vectors(along[:, None]))

    # Most cells need no search: their sides go once around their middle, and never turn back.
    face = cells.values
    middles = cells.reduce(ends[face, 0] + ends[face, 1]) / (2 * cells.sizes[:, None])
    arms = (ends[face] - middles[cells.rows, None]) @ np.array([1, 1j])
    angles = signs * np.angle(arms[:, 1] * arms[:, 0].conj())
    turns_back = cells.reduce(angles <= 0, np.logical_or)
    suspects = np.flatnonzero(turns_back | (cells.reduce(angles) > 3 * np.pi))

    for group in groups(cells.sizes[suspects]):
        size = cells.sizes[suspects[group[0]]]
        for batch in chunks(suspects[group], PAIRS / size**2):
            faces = cells.table(batch)  # (b, s)
            between = ends[faces][:, None] - ends[faces][:, :, None, :1]  # (b, s, s, 2, 2)
            heights = dot(between, normals[faces][:, :, None, None])
            slack = DENT * norm(between).max(axis=(1, 2, 3))[:, None, None]
            straddles = (heights.min(axis=3) < -slack) & (heights.max(axis=3) > slack)
            if len(crossing := np.argwhere(straddles & straddles.mT)):
                row, side, _ = crossing[0]
                where = point(ends[faces[row, side]].mean(axis=0))
                raise MeshError(f"cell {batch[row]} crosses itself, near {where}")
