"""The load of the natural data."""

import numpy as np

from meshgen.tools.arrays import Array

from ..data.fields import Field
from ..problem import Part
from ..problem.assignment import Assignment
from ..spaces import Space
from ..spaces.cuts import Cuts, cut_faces
from ..spaces.numbering import FACE
from ..spaces.quadrature import face_rule
from .projections import of_traces


def natural_load(space: Space, parts: Assignment) -> Array:
    """∫ moment · ∇v + shear v, with ∇v and v replaced by their L² projections on each face."""
    load = np.zeros(space.kept)
    for part, faces in parts:
        if part.kind == "clamped" or (part.sets_value and not space.smooth):
            continue  # the test functions vanish there
        data = [part.shear, *(part.moment if space.smooth else [])]
        cuts = [cut_faces(space.mesh, g, faces, part.side or 1) for g in data]
        for batch in space.face_batches(faces):
            dofs, local = _on(space, part, batch, [*zip(data, cuts, strict=True)])
            np.add.at(load, dofs.ravel(), local.ravel())
    return load


def _on(
    space: Space, part: Part, faces: Array, data: list[tuple[Field, Cuts]]
) -> tuple[Array, Array]:
    """The dofs (b, n) of some `faces`, and the load on them. The `data` start with the shear."""
    basis = space.basis(FACE).take(faces)
    degree = space.order - 1
    rule = face_rule(space.mesh, faces, 2 * space.order + 1)
    m = basis.values(rule.points, degree)
    weighted = m * rule.weights[:, None]
    mass = weighted @ m.mT
    normal = part.normals(space.mesh, faces)[:, None]
    shear, *moment = (
        cuts.moments(faces, np.matvec(weighted, g(rule.points, normal)), basis, degree)
        for g, cuts in data
    )

    dofs, value, gradient = of_traces(space, faces, mass)
    local = np.vecmat(shear, value[:, 0])
    if moment:
        vector = normal.mT * moment[0][:, None] if len(moment) == 1 else np.stack(moment, axis=1)
        local += np.vecmat(vector[:, :, : gradient.shape[2]], gradient).sum(axis=1)
    return dofs, local
