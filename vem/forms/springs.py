"""Springs on faces: ∫ spring u v, with u and v replaced by their L² projections on each face."""

from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ..problem.assignment import Assignment
from ..spaces import Space
from ..spaces.polytope import solve
from ..spaces.quadrature import face_rule
from .local import LocalMatrices
from .terms import check_sign


class Springs(NamedTuple):
    """A batch of faces."""

    label: str
    matrices: LocalMatrices
    stiff: Array  # the faces where the spring is not zero
    pull: Array  # (b, n): ∫ spring v


def springs(space: Space, parts: Assignment) -> list[Springs]:
    """They need no stabilisation, since the cells' energy bounds what the projection leaves."""
    found = []
    for part, faces in parts:
        for batch in space.face_batches(faces) if part.spring.constant != 0 else []:
            polygon = space.polygon(batch)
            rule = face_rule(space.mesh, batch, 2 * space.order + 1)
            values = part.spring(rule.points, part.normals(space.mesh, batch)[:, None])
            check_sign(part.spring.name, rule.points, values, positive=False)
            m = polygon.basis.values(rule.points, space.order - 1)
            K = (m * (values * rule.weights)[:, None]) @ m.mT
            N = m.shape[1]
            pi = solve(polygon.mass[:, :N, :N], space.face_moments(polygon)[0][:, :N])
            U = np.concatenate([pi, np.zeros_like(pi)], axis=1)
            matrices = LocalMatrices(polygon.dofs.astype(np.uint32), np.zeros(len(U)), U, K, N)
            found.append(
                Springs(part.label, matrices, batch[K[:, 0, 0] > 0], np.vecmat(K[:, 0], pi))
            )
    return found
