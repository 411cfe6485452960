"""The dofs that a facet of a curved boundary has of its own, under a condition on u or ∂ₙu alone.

At the vertices such a condition holds about the curve's true normal. Prescribing the facet's own
dofs as well would tie the function to the facet, and so clamp it. That does no harm if the solution
is known to meet the condition on the facets as they are.
"""

import numpy as np
from scipy.sparse import csr_array

from meshgen import InputError
from meshgen.tools.arrays import Array, distinct, norm, scattered

from ..problem import Conditions
from ..problem.assignment import Assignment
from ..spaces import C1Space
from ..spaces.numbering import EDGE, VERTEX
from ..spaces.traces import shapes
from .normals import Contacts
from .surface import FLAT

HIGHEST = {"value": 3, "normal": 2}  # order at which a facet has no such dofs
Block = tuple[Array, Array, Array]  # rows, columns and entries of a matrix


def facet_ties(
    space: C1Space, problem: Conditions, parts: Assignment, corners: Contacts
) -> csr_array | None:
    """(kept, kept): the map that makes those dofs follow the vertices', or None if there are none.

    A side in the plane then has the u, or the ∂ₙu, that it has at the `HIGHEST` order. This is
    what the condition on the curve implies on its chord. In space, higher orders are refused.
    """
    mesh = space.mesh
    concerned = [i for i, (p, _) in enumerate(parts) if space.order > HIGHEST.get(p.kind, np.inf)]
    if mesh.dimension == 3:
        for i in distinct(corners.part[corners.curved]):
            if i in concerned and problem.known_solution(mesh) is None:
                part = parts[i][0]
                raise InputError(
                    f"{part.name}: on a curved boundary it needs an order of at most "
                    f"{HIGHEST[part.kind]}. If the facets are the true boundary, set the feature "
                    "angle to 0"
                )
        return None

    blocks = []
    for i in concerned:
        part, faces = parts[i]
        at_ends = corners.normal[corners.part == i].reshape(-1, 2, 2)
        is_facet = (norm(at_ends - part.normals(mesh, faces)[:, None]) > FLAT).any(axis=1)
        if is_facet.any():
            edges = mesh.face_edges.first[faces[is_facet]]
            blocks.append(_cubic(space, edges) if part.sets_value else _linear_slope(space, edges))
    if not blocks or problem.known_solution(mesh) is not None:
        return None
    others = np.setdiff1d(np.arange(space.kept), np.concatenate([b[0].ravel() for b in blocks]))
    return scattered((space.kept, space.kept), [(others, others, 1.0), *blocks])


def _cubic(space: C1Space, edges: Array) -> Block:
    """The values inside the `edges`, by Hermite's interpolation from their ends."""
    ends = space.mesh.edges[edges]
    steps = np.diff(space.mesh.vertices[ends], axis=1)
    t = space.value_nodes[2:]
    H = shapes(t, space.value_nodes[:2], slopes=True)[0].T
    entries = np.empty((len(edges), len(t), 2, 3))  # by node, end and dof of that end
    entries[..., 0] = H[:, :2]
    entries[..., 1:] = H[:, 2:, None] * (steps / space.h_nu[ends, None])[:, None]
    rows = space.numbers(EDGE, edges)[:, : len(t), None, None]
    return rows, space.numbers(VERTEX, ends)[:, None], entries


def _linear_slope(space: C1Space, edges: Array) -> Block:
    """The normal slopes inside the `edges`, by linear interpolation from their ends."""
    ends = space.mesh.edges[edges]
    h, normals = space.edge_frames(edges)
    t = space.slope_nodes[2:]
    of_ends = normals * (h[:, None] / space.h_nu[ends])[..., None]  # (e, end, axis)
    entries = np.column_stack([1 - t, t])[..., None] * of_ends[:, None]
    rows = space.numbers(EDGE, edges)[:, -len(t) :, None, None]
    return rows, space.numbers(VERTEX, ends)[:, None, :, 1:], entries
