"""Springs on faces: ∫ spring u v, with u and v replaced by their L² projections on each face."""

from typing import NamedTuple

import numpy as np

from meshgen.tools.arrays import Array

from ..problem.assignment import Assignment
from ..problem.conditions import Part
from ..spaces import Space
from ..spaces.cuts import Cuts, cut_faces
from ..spaces.numbering import FACE
from ..spaces.quadrature import face_rule
from .local import LocalMatrices
from .projections import of_traces
from .terms import check_sign


class Springs(NamedTuple):
    """A batch of faces."""

    label: str
    matrices: LocalMatrices
    stiff: Array  # the faces where the spring is not zero
    pull: Array  # (b, n): ∫ spring v


def springs(space: Space, parts: Assignment) -> list[Springs]:
    """The springs of all conditions, in batches of faces."""
    found = []
    for part, faces in parts:
        if part.spring.constant != 0:
            cuts = cut_faces(space.mesh, part.spring, faces, part.side or 1)
            found += [_on(space, part, batch, cuts) for batch in space.face_batches(faces)]
    return found


def _on(space: Space, part: Part, faces: Array, cuts: Cuts) -> Springs:
    """They need no stabilisation, since the cells' energy bounds what the projection leaves."""
    basis = space.basis(FACE).take(faces)
    rule = face_rule(space.mesh, faces, 2 * space.order + 1)
    stiffness = part.spring(rule.points, part.normals(space.mesh, faces)[:, None])
    check_sign(part.spring.name, rule.points, stiffness, positive=False)

    def integrand(rows: Array, x: Array, weights: Array) -> Array:
        m = basis.take(rows).values(x, space.order - 1)
        return (m * weights[:, None]) @ m.mT

    rows = np.arange(len(faces))
    K = integrand(rows, rule.points, stiffness * rule.weights)
    K = cuts.mended(faces, K, 2 * space.order + 1, integrand)
    N = K.shape[1]
    dofs, value, _ = of_traces(space, faces, integrand(rows, *rule))
    pi = value[:, 0]
    U = np.concatenate([pi, np.zeros_like(pi)], axis=1)  # with no shift, D plays no part
    matrices = LocalMatrices(dofs.astype(np.uint32), np.zeros(len(U)), U, K, N)
    return Springs(part.label, matrices, stiff=faces[K[:, 0, 0] > 0], pull=np.vecmat(K[:, 0], pi))
