"""Enough of a mesh to tell whether another machine has generated the same one."""

import hashlib
from typing import Any

import numpy as np

from meshgen import Mesh
from meshgen.geometry import extent


def fingerprint(mesh: Mesh) -> dict[str, Any]:
    """`topology` is a hash of the faces and the cells, which must agree exactly.

    Coordinates agree only to rounding, which no hash forgives. So `geometry` is their sum with
    irregular weights, relative to the extent: it changes about as much as a vertex moves.
    """
    total = hashlib.sha256()
    for rows in mesh.faces, mesh.cells:
        total.update(np.concatenate([rows.offsets, rows.values]).astype("<i8").tobytes())
    x = mesh.vertices.ravel() / extent(mesh.vertices)
    return {"topology": total.hexdigest()[:12], "geometry": float(x @ np.cos(np.arange(len(x))))}
