"""Which faces each condition applies to."""

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, point

from ..data.selectors import select
from ..problem import Part, Problem

Assignment = list[tuple[Part, Array]]  # each part, with its faces


def assign(problem: Problem, mesh: Mesh) -> Assignment:
    """Each boundary face goes to the first part that selects it, or else to a last, free one."""
    left, parts = np.ones(len(mesh.boundary_faces), bool), []
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    for part in problem.parts:
        with place(part.name):
            chosen = select(mesh, part.where)
            if not chosen.any():
                raise InputError(
                    f"it matches no boundary face (the mesh spans {point(low)} to {point(high)})"
                )
            if not (chosen & left).any():
                raise InputError("earlier conditions take all its faces: the first match applies")
        parts.append((part.within(low, high), mesh.boundary_faces[chosen & left]))
        left &= ~chosen
    if left.any():
        parts.append((problem.rest(), mesh.boundary_faces[left]))
    return parts
