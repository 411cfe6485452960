"""How the dofs on the joined sides of a periodic mesh follow from one copy of each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meshgen import Mesh
from meshgen.tools.arrays import Array, components, distinct

from .numbering import EDGE, FACE, VERTEX
from .polynomials import Basis
from .space import Space


class Copies(NamedTuple):
    """Vertices, edges or faces with c dofs each. Those of one class are translates of its first."""

    dofs: Array  # (m, c)
    classes: Array  # (m,): numbered from 0
    first: Array  # (m,): the row of its class's first
    transfer: Array  # (m, c, c): its dofs, from those of that one


def copies_of(space: Space) -> list[Copies]:
    """For each kind of entity that has dofs. Without periodic sides there are none."""
    found = []
    for dim in (VERTEX, EDGE, FACE) if space.mesh.periodic else ():
        if space.counts[dim]:
            pairs = _pairs(space.mesh, dim)
            ids = distinct(pairs)
            classes = components(len(ids), *np.searchsorted(ids, pairs).T)
            first = np.unique(classes, return_index=True)[1][classes]
            transfer = _transfer(space, dim, ids, ids[first])
            found.append(Copies(space.numbers(dim, ids), classes, first, transfer))
    return found


def _pairs(mesh: Mesh, dim: int) -> Array:
    """(p, 2): entities of a lower side, with their twins."""
    pairs = []
    for twins in mesh.twins.values():
        if dim == EDGE:
            edges = distinct(mesh.face_edges.take(twins.faces[:, 0]).values)
            others = distinct(mesh.face_edges.take(twins.faces[:, 1]).values)
            twin = np.arange(len(mesh.vertices))
            twin[twins.vertices[:, 0]] = twins.vertices[:, 1]
            keys = (np.sort(twin[mesh.edges[own]]) @ [len(twin), 1] for own in (edges, others))
            low, high = map(np.argsort, keys)
            pairs.append(np.column_stack([edges[low], others[high]]))
        else:
            pairs.append(twins.vertices if dim == VERTEX else twins.faces)
    return np.vstack(pairs)


def _transfer(space: Space, dim: int, ids: Array, originals: Array) -> Array:
    """(m, c, c). Twins may differ in their directions and scales, so polynomials tell the map.

    The same polynomials about each twin have the dofs D and D′, and then D′ = transfer · D.
    """
    mesh = space.mesh
    d = mesh.dimension
    axes = np.tile(np.eye(d), (len(ids), 1, 1))
    if dim == FACE:
        centres = mesh.geometry.face_centroids
        plane = space.basis(FACE).take(originals)
        axes = np.concatenate([plane.axes, mesh.geometry.face_normals[originals, None]], axis=1)
        scales = np.column_stack([plane.scales, plane.scales.max(axis=1)])
    elif dim == EDGE:
        centres = mesh.vertices[mesh.edges].mean(axis=1)
        scales = np.repeat(mesh.edge_lengths[originals, None] / 2, d, axis=1)
    else:
        centres = mesh.vertices
        scales = np.full((len(ids), d), mesh.h)

    basis = Basis(centres[originals], axes, scales, space.order)
    given = space.measure(dim, originals[:, None], basis, space.order).mT
    moved = space.measure(dim, ids[:, None], replace(basis, centre=centres[ids]), space.order).mT
    lengths = np.linalg.norm(given, axis=2, keepdims=True)
    return moved @ np.linalg.pinv(given / lengths) / lengths.mT
