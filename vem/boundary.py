"""Where each condition applies, the load of its natural data, and whether they fix a solution."""

import logging

import numpy as np

from meshgen import InputError, Mesh
from meshgen.arrays import Array, components, sum_by
from meshgen.errors import place, point

from .problem import Part, Problem
from .quadrature import face_rule
from .selectors import select
from .spaces import Space
from .spaces.polytope import inverse

log = logging.getLogger("vem")

Assignment = list[tuple[Part, Array]]  # each part, with its faces


def assign(problem: Problem, mesh: Mesh) -> Assignment:
    """Each boundary face goes to the first part that selects it, or else is free."""
    left, parts = np.ones(len(mesh.boundary_faces), bool), []
    for part in problem.parts:
        with place(part.name):
            chosen = select(mesh, part.where)
            if not chosen.any():
                low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
                raise InputError(
                    f"it matches no boundary face (the mesh spans {point(low)} to {point(high)})"
                )
            if not (chosen & left).any():
                raise InputError("earlier conditions take all its faces: the first match applies")
        parts.append((part, mesh.boundary_faces[chosen & left]))
        left &= ~chosen
    if left.any():
        parts.append((problem.rest(), mesh.boundary_faces[left]))
        log.warning("%d boundary faces have no condition and are free", left.sum())
    return parts


def natural_load(space: Space, parts: Assignment) -> Array:
    """∫ moment · ∇v + shear v, with ∇v and v replaced by their L² projections on each face."""
    load = np.zeros(space.kept)
    for part, faces in parts:
        if part.kind == "clamped" or (part.sets_value and not space.smooth):
            continue  # the test functions vanish there
        for batch in space.face_batches(faces):
            polygon, rule = space.polygon(batch), face_rule(space.mesh, batch, 2 * space.order + 1)
            value, gradient = space.face_moments(polygon)
            m = polygon.basis.values(rule.points, space.order - 1) * rule.weights[:, None]
            normal = polygon.frame[:, 2:]
            shear = part.shear(rule.points, normal)[:, None]
            local = _product(polygon.mass, m, shear, value[:, None])
            if space.smooth:
                data = np.stack([component(rule.points, normal) for component in part.moment], 1)
                vector = normal.mT * data if len(part.moment) == 1 else data
                local += _product(polygon.mass, m, vector, gradient)
            np.add.at(load, polygon.dofs.ravel(), local.ravel())
    return load


def _product(mass: Array, weighted: Array, data: Array, moments: Array) -> Array:
    """(b, n): ∫ data · Π⁰w, from data (b, r, q) and the moments (b, r, N, n) of w."""
    size = moments.shape[2]
    coefficients = data @ weighted[:, :size].mT @ inverse(mass[:, :size, :size])
    return np.vecmat(coefficients, moments).sum(axis=1)


def check_unique(mesh: Mesh, parts: Assignment, lowest: Array) -> None:
    """Refuse a problem whose conditions leave a polynomial of zero energy free.

    `lowest` (c,) is the lowest order of derivative with a positive coefficient in each cell.
    """
    inner = mesh.face_cells[mesh.face_cells[:, 1] >= 0]
    piece = components(len(mesh.cells), *inner.T)
    pieces = piece.max() + 1
    order = np.full(pieces, 2)
    np.minimum.at(order, piece, lowest)
    volumes, x = mesh.geometry.cell_volumes, mesh.geometry.cell_centroids
    volume = sum_by(piece, volumes, pieces)
    centre, size = sum_by(piece, x * volumes[:, None], pieces) / volume[:, None], np.cbrt(volume)

    # The Gram matrix of what the conditions see of 1, x, y and z.
    gram = np.zeros((pieces, 4, 4))
    for part, faces in parts:
        loops = mesh.faces.take(faces)
        at = piece[mesh.face_cells[faces, 0]][loops.rows]
        arms = (mesh.vertices[loops.values] - centre[at]) / size[at, None]
        values = np.insert(arms, 0, 1, axis=1) * part.sets_value
        slopes = np.insert(mesh.geometry.face_normals[faces][loops.rows], 0, 0, axis=1)
        rows = np.stack([values, slopes * part.sets_slope], axis=1)
        gram += sum_by(at, rows.mT @ rows, pieces)
    spectrum = np.linalg.eigvalsh(gram)
    constant = (order > 0) & (gram[:, 0, 0] == 0)
    linear = (order > 1) & (spectrum[:, 0] <= 1e-11 * spectrum[:, 3])
    for i in np.flatnonzero(constant | linear)[:1]:
        where = f" on the piece of the mesh around {point(centre[i])}" * int(pieces > 1)
        free = "a constant" if constant[i] else "a linear function"
        raise InputError(
            f"the problem has no unique solution: {free} can be added to u{where}. "
            "Prescribe u on more of the boundary, or make c3 positive"
        )
