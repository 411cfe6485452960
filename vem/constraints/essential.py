"""Essential conditions as x = lift + basis · y, with a local frame at each boundary point."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from meshgen import InputError
from meshgen.geometry import extent
from meshgen.tools.arrays import Array, sum_by
from meshgen.tools.ties import eigenpairs

from ..data.fields import Field
from ..problem import Conditions, Part
from ..problem.assignment import Assignment
from ..spaces import C1Space, Space
from ..spaces.numbering import EDGE, FACE, VERTEX
from ..spaces.polynomials import count
from .facets import facet_ties
from .normals import Contacts, find_contacts
from .periodic import joined
from .tangential import surface_gradient

PARALLEL = 1e-10  # 1 − cos θ of exact normals that are one: θ is then 1e-5, as on a flat patch


@dataclass(frozen=True, eq=False)
class Constraints:
    lift: Array  # (dofs,): satisfies the conditions
    basis: csr_array  # (dofs, unknowns): spans the dofs that vanish under them


def constrain(space: Space, problem: Conditions, parts: Assignment) -> Constraints:
    """The dofs that meet the essential conditions of the `parts`.

    Most dofs are set outright. A gradient may be set along some directions only, and then its
    unknowns are its components along the others. Twins on a periodic mesh share their unknowns.
    """
    mesh = space.mesh
    if not space.smooth and any(part.sets_slope for part, _ in parts):
        raise InputError("a C⁰ space has no normal derivative to prescribe: use a value condition")
    lift = np.zeros(space.kept)
    is_touched = np.zeros(space.kept, bool)
    for part, faces in reversed(parts):  # where parts meet, the first one's value stands
        for dofs, values in _scalar_dofs(space, part, faces):
            lift[dofs] = values
            is_touched[dofs] = True

    free_directions = []
    ties = None
    if isinstance(space, C1Space) and parts:
        angle = np.radians(problem.feature_angle)
        corners, sides = find_contacts(mesh, parts, angle)
        ties = facet_ties(space, problem, parts, corners)
        for at in _gradient_points(space, corners, sides):
            pinned, target = _pinned_gradient(parts, at.contacts, at.x, extent(mesh.vertices))
            frames = _frames(at, pinned, target * at.h[:, None], angle)
            lift[frames.dofs] = frames.lift
            is_touched[frames.dofs] = True
            site, column = np.nonzero(frames.is_free)
            free_directions.append((frames.dofs[site], frames.vectors[site, :, column]))

    others = np.flatnonzero(~is_touched)[:, None]
    basis = _columns(space.kept, [(others, np.ones(others.shape)), *free_directions])
    lift, basis = joined(space, lift, basis)
    return Constraints(lift, basis) if ties is None else Constraints(ties @ lift, ties @ basis)


class _GradientPoints(NamedTuple):
    """Points at which h ∇v along r axes are dofs. A point stands once for each of its contacts."""

    contacts: Contacts
    x: Array  # (m, d)
    dofs: Array  # (m, r)
    axes: Array  # (m, r, d)
    h: Array  # (m,)


class _Frames(NamedTuple):
    """What the conditions make of the r dofs of each of s such points."""

    dofs: Array  # (s, r)
    lift: Array  # (s, r)
    vectors: Array  # (s, r, r): orthonormal columns
    is_free: Array  # (s, r): for each column


def _gradient_points(
    space: C1Space, corners: Contacts, sides: Contacts
) -> Iterator[_GradientPoints]:
    """Those at the vertices, and then those at each node of the edges."""
    vertices = corners.entity
    x = space.mesh.vertices[vertices]
    dofs = space.numbers(VERTEX, vertices)[:, 1:]
    d = space.mesh.dimension
    yield _GradientPoints(corners, x, dofs, np.eye(d), space.h_nu[vertices])

    edges = sides.entity
    for i, t in enumerate(space.slope_nodes[2:]):
        first = space.order - 3 + (d - 1) * i  # after the values, a slope for each normal
        dofs = space.numbers(EDGE, edges)[:, first : first + d - 1]
        h, axes = space.edge_frames(edges)
        x = space.along(edges[:, None], np.array([t]))[:, 0]
        yield _GradientPoints(sides, x, dofs, axes, h)


def _columns(size: int, blocks: list[tuple[Array, Array]]) -> csr_array:
    """A column for each row of each block of (dofs, entries)."""
    rows, entries = (np.concatenate([block[i].ravel() for block in blocks]) for i in (0, 1))
    widths = np.concatenate([np.full(len(dofs), dofs.shape[1]) for dofs, _ in blocks])
    columns = np.repeat(np.arange(len(widths)), widths)
    places = rows.astype(np.int32), columns.astype(np.int32)  # less for each product to read
    return coo_array((entries, places), shape=(size, len(widths))).tocsr()


def _scalar_dofs(space: Space, part: Part, faces: Array) -> list[tuple[Array, Array]]:
    """The dofs that a part sets one by one, and their values: all but the gradients at points."""
    mesh = space.mesh
    k = space.order
    found = []
    normals = part.normals(mesh, faces)
    # The degree up to which the moments of v on a face are dofs.
    of_value = (k - 4 if space.smooth else k - 2) if space.counts[FACE] else -1

    def means(g: Field, up_to: int) -> Array:
        def values(x: Array) -> Array:
            return g(x, normals[:, None])[:, None]

        return space.moments(FACE, faces[:, None], values, up_to, k + 3)[:, 0, 0]

    if part.sets_value:
        loops = mesh.faces.take(faces)
        edges = mesh.face_edges.take(faces).values
        normal = normals[loops.rows]
        t = space.value_nodes[2:]
        at_vertices = part.g1(mesh.vertices[loops.values], normal)
        found.append((space.numbers(VERTEX, loops.values)[:, 0], at_vertices))
        if len(t):
            on_edges = part.g1(space.along(edges[:, None], t), normal[:, None])
            found.append((space.numbers(EDGE, edges)[:, : len(t)], on_edges))
        if of_value >= 0:
            dofs = space.numbers(FACE, faces)[:, : count(2, of_value)]
            found.append((dofs, means(part.g1, of_value)))
    if part.sets_slope and isinstance(space, C1Space) and space.counts[FACE]:
        dofs = space.numbers(FACE, faces)[:, count(2, of_value) :]
        h = space.h_face[faces, None] * (part.side or 1)  # these dofs follow the face's own normal
        found.append((dofs, h * means(part.g2, k - 3)))
    return found


def _pinned_gradient(
    parts: Assignment, at: Contacts, x: Array, length: float
) -> tuple[Array, Array]:
    """Projectors (m, d, d) onto the directions that the conditions set, and ∇u in them (m, d)."""
    m, d = x.shape
    pinned = np.zeros((m, d, d))
    target = np.zeros((m, d))
    for i, (part, _) in enumerate(parts):
        rows = np.flatnonzero(at.part == i)
        n = at.normal[rows]
        normal = n[:, :, None] * n[:, None]
        if part.sets_value:
            pinned[rows] += np.eye(d) - normal
            gradient = surface_gradient(part.g1, at, rows, x[rows], length)
            target[rows] += np.matvec(np.eye(d) - normal, gradient)
        if part.sets_slope:
            pinned[rows] += normal
            target[rows] += n * part.g2(x[rows], n)[:, None]
    return pinned, target


def _frames(at: _GradientPoints, pinned: Array, target: Array, angle: float) -> _Frames:
    """Combine what the contacts of each point ask of its gradient, by least squares."""
    contacts = at.contacts
    _, first, site = np.unique(contacts.entity, return_index=True, return_inverse=True)

    # The faces of one smooth patch and one condition together count once.
    keys = contacts.patch * (contacts.part.max() + 1) + contacts.part
    _, group, members = np.unique(keys, return_inverse=True, return_counts=True)
    share = 1 / members[group]
    matrix = sum_by(site, share[:, None, None] * (at.axes @ pinned @ at.axes.mT), len(first))
    data = sum_by(site, share[:, None] * np.matvec(at.axes, target), len(first))
    strength, vectors = eigenpairs(matrix)

    # Directions at an angle θ leave the eigenvalue 1 − cos θ. Estimated normals are only so good.
    is_estimated = np.bincount(site, contacts.estimated) > 0
    least = np.where(is_estimated, max(0.5 * (1 - np.cos(angle)), PARALLEL), PARALLEL)
    is_free = strength < least[:, None]
    along = np.where(is_free, 0, np.vecmat(data, vectors) / np.where(is_free, 1, strength))
    return _Frames(at.dofs[first], np.matvec(vectors, along), vectors, is_free)
