"""The load of the natural data."""

import numpy as np

from meshgen.tools.arrays import Array

from ..problem.assignment import Assignment
from ..spaces import Space
from ..spaces.polytope import inverse
from ..spaces.quadrature import face_rule


def natural_load(space: Space, parts: Assignment) -> Array:
    """∫ moment · ∇v + shear v, with ∇v and v replaced by their L² projections on each face."""
    load = np.zeros(space.kept)
    for part, faces in parts:
        if part.kind == "clamped" or (part.sets_value and not space.smooth):
            continue  # the test functions vanish there
        for batch in space.face_batches(faces):
            polygon = space.polygon(batch)
            rule = face_rule(space.mesh, batch, 2 * space.order + 1)
            value, gradient = space.face_moments(polygon)
            m = polygon.basis.values(rule.points, space.order - 1) * rule.weights[:, None]
            normal = part.normals(space.mesh, batch)[:, None]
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
