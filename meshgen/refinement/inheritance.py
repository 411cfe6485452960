"""What the pieces take over from a mesh: its names, its arrays and its cracks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from .. import repair, topology
from ..mesh import Mesh
from ..tools.arrays import Array, Ragged, scattered


class Closed(NamedTuple):
    """A mesh with one face for the two sides of a crack, so that both are cut alike."""

    site: Array  # (v,): the vertex that stands for each
    faces: Ragged
    owners: Array  # (f, 2)
    sides: Array  # (f, 2): the mesh's face that each of the owners has there


class Cut(NamedTuple):
    """What `cut_cells` makes of it."""

    x: Array
    crossed: Array  # (n, 3): (a, b, t), for a new vertex at a + t (b − a)
    faces: Ragged
    owners: Array
    face_parents: Array
    cell_parents: Array


def closed(mesh: Mesh) -> Closed:
    site = np.arange(len(mesh.vertices))
    faces = np.arange(len(mesh.faces))
    sides = np.column_stack([faces, faces])
    owners = mesh.face_cells.copy()
    if len(two_sided := mesh.two_sided):
        site = repair.sites(mesh.vertices, mesh.faces, mesh.rounding)
        loops = mesh.faces.take(two_sided)
        twin = two_sided[topology.first_twins(loops.holding(site[loops.values]))]
        front = twin[twin != two_sided]
        back = two_sided[twin != two_sided]
        sides[front, 1] = back
        owners[front, 1] = owners[back, 0]
        faces = np.delete(faces, back)
    loops = mesh.faces.take(faces)
    return Closed(site, loops.holding(site[loops.values]), owners[faces], sides[faces])


def mesh_of(cut: Cut, coarse: Mesh, closed: Closed) -> tuple[Mesh, Array]:
    """The refined mesh, and the coarse face of each of its faces or −1."""
    faces, cells, parent = _opened(cut, coarse, closed)
    weights = _interpolation(cut.crossed, len(coarse.vertices))

    fine = Mesh(
        cut.x,
        faces,
        cells,
        boundaries=_descendants(coarse.boundaries, parent),
        regions=_descendants(coarse.regions, cut.cell_parents),
        interfaces=_descendants(coarse.interfaces, parent),
        aliases=coarse.aliases,
        rounding=weights @ coarse.rounding,
        point_data={name: _times(weights, values) for name, values in coarse.point_data.items()},
        cell_data={name: values[cut.cell_parents] for name, values in coarse.cell_data.items()},
        circles=coarse.circles,
    )
    face_parents = parent[fine._given_faces]
    if len(coarse.two_sided) and coarse.point_data:  # so far both sides have one side's data
        sites = np.unique(faces.values)
        rows = scipy.spatial.KDTree(cut.x[sites]).query(fine.vertices)[1]
        own = _on_own_side(weights[sites[rows]], fine, cut.cell_parents, coarse, closed.site)
        data = {name: _times(own, values) for name, values in coarse.point_data.items()}
        names = fine.boundaries, fine.regions, fine.interfaces, fine.aliases
        arrays = fine.rounding, data, fine.cell_data
        fine = Mesh(fine.vertices, fine.faces, fine.cells, *names, *arrays, fine.circles)
        face_parents = face_parents[fine._given_faces]
    return fine, face_parents


def _opened(cut: Cut, coarse: Mesh, closed: Closed) -> tuple[Ragged, Ragged, Array]:
    """Faces, cells, and the coarse face of each face.

    A face on a crack is given once for each side. Both have names, so `Mesh` parts them again.
    """
    parents = np.where(cut.face_parents[:, None] < 0, -1, closed.sides[cut.face_parents])
    on_crack = np.flatnonzero(parents[:, 0] != parents[:, 1])
    first_owner = cut.cell_parents[cut.owners[on_crack, 0]]
    turned = on_crack[first_owner != coarse.face_cells[parents[on_crack, 0], 0]]
    parents[turned] = parents[turned, ::-1]

    faces = Ragged.join([cut.faces, cut.faces.take(on_crack)])
    sides = np.column_stack([np.arange(len(cut.faces))] * 2)
    sides[on_crack, 1] = np.arange(len(cut.faces), len(faces))
    present = cut.owners >= 0
    cells = Ragged.from_pairs(cut.owners[present], sides[present], len(cut.cell_parents))
    return faces, cells, np.concatenate([parents[:, 0], parents[on_crack, 1]])


def _descendants(sets: Mapping[str, Array], parent: Array) -> dict[str, Array]:
    return {name: np.flatnonzero(np.isin(parent, ids)) for name, ids in sets.items()}


def _interpolation(crossed: Array, old: int) -> "scipy.sparse.csr_array":
    """(old + n, old): all vertices as means of the old ones."""
    a, b = crossed[:, :2].T.astype(np.int64)
    t = crossed[:, 2]
    total = old + len(crossed)
    kept = np.arange(old)
    new = np.arange(old, total)
    weights = scattered((total, total), [(kept, kept, 1.0), (new, a, 1 - t), (new, b, t)])
    while weights[:, old:].nnz:  # some lie between new ones
        weights = weights @ weights
    return weights[:, :old]


def _times(weights: "scipy.sparse.csr_array", values: Array) -> Array:
    return (weights @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def _on_own_side(
    weights: "scipy.sparse.csr_array", fine: Mesh, parents: Array, coarse: Mesh, site: Array
) -> "scipy.sparse.csr_array":
    """With the vertices of the coarse cell that holds each fine vertex, in place of their sites."""
    holder = np.empty(len(fine.vertices), np.int64)
    holder[fine.cell_vertices.values] = parents[fine.cell_vertices.rows]
    corners = coarse.cell_vertices
    entries = weights.tocoo()
    keys = corners.rows * len(site) + site[corners.values]
    order = np.argsort(keys)
    at = np.searchsorted(keys[order], holder[entries.row] * len(site) + entries.col)
    return scattered(weights.shape, [(entries.row, corners.values[order[at]], entries.data)])
