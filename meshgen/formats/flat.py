"""A file with no volume cells: it is a plane mesh if it is flat, at any constant z."""

import numpy as np

from .. import precision
from ..geometry import extent
from ..tools.arrays import Array, distinct
from ..tools.errors import MeshError, point

LEVEL = 1e-6  # of the mesh's extent: CAD kernels leave this much noise in a constant z
SURFACE_ONLY = "no volume cells: this is a surface-only mesh"


def flattened(x: Array, nodes: Array, advice: str) -> Array:
    """(v, 2): the points x (v, 2 or 3) without z, in which the cells' `nodes` must agree.

    The `advice` says how this format's writer saves a model's volume.
    """
    used = x[distinct(nodes[(nodes >= 0) & (nodes < len(x))])]
    if x.shape[1] == 2 or not len(used) or not (np.abs(used) < precision.LARGEST).all():
        return np.where(np.isfinite(x[:, -1:]), x[:, :2], np.nan)  # the mesh refuses the rest
    # A constant rounds to one number, or to two neighbours in single precision.
    slack = LEVEL * extent(used) + 2.0**-22 * np.abs(used[:, 2]).max()
    if np.ptp(used[:, 2]) <= slack:
        return x[:, :2]

    arms = used - used.mean(axis=0)
    normal = np.linalg.eigh(arms.T @ arms).eigenvectors[:, 0]
    heights = arms @ normal
    if np.ptp(heights) <= slack + 4 * precision.rounding(used).max():
        normal = np.round(normal * np.sign(normal[np.abs(normal).round(6).argmax()]), 6) + 0
        raise MeshError(
            f"{SURFACE_ONLY}, in a tilted plane with the normal {point(normal, 3)}. Turn it so "
            f"that z is constant. For a solid, {advice}"
        )
    raise MeshError(
        f"{SURFACE_ONLY} that is curved or folded, with z from {used[:, 2].min():.6g} to "
        f"{used[:, 2].max():.6g}. A plane mesh needs a constant z. For a solid, {advice}"
    )
