"""The gradient of boundary data along the boundary, from their values on it alone."""

import numpy as np

from meshgen.tools.arrays import Array, norm, sum_by

from ..data.fields import STEP, Field
from .normals import Contacts

_FORWARD = np.array([-25, 48, -36, 16, -3]) / 12  # one-sided differences of fourth order
FAINT = 1e-9  # enough to make the least squares regular, and too little to show in the result


def surface_gradient(g: Field, at: Contacts, rows: Array, x: Array, length: float) -> Array:
    """(m, d) at the points x (m, d) of the contacts `rows`. Its normal part has no meaning.

    A function that brings no gradient is differenced along paths into each face. The faces
    that meet smoothly at a point are then combined by least squares.
    """
    n = at.normal[rows]
    if g.has_gradient:
        return g.jet(x, 1, length, n).T
    reach = norm(at.paths[rows])
    directions = at.paths[rows] / reach[..., None]
    steps = np.minimum(reach / 4, STEP * length)
    offsets = steps[..., None] * directions
    samples = [g(x[:, None] + i * offsets, n[:, None]) for i in range(len(_FORWARD))]
    rises = np.tensordot(_FORWARD, samples, 1)

    # The weight is the step, since a short one amplifies rounding. A plane says nothing of the
    # normal part, which a faint penalty then sets to zero.
    penalty = FAINT * steps.sum(axis=1)[:, None, None] * n[:, :, None] * n[:, None]
    patches, patch = np.unique(at.patch[rows], return_inverse=True)
    matrix = sum_by(patch, directions.mT @ offsets + penalty, len(patches))
    data = sum_by(patch, np.vecmat(rises, directions), len(patches))
    return np.linalg.solve(matrix, data[..., None])[patch, :, 0]
