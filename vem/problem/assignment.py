"""Which faces each condition applies to."""

import logging

import numpy as np

from meshgen import InputError, Mesh
from meshgen.sheets import orientation
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, point

from ..data.selectors import Selector, select
from . import REST, Conditions, Part

log = logging.getLogger("vem")

Assignment = list[tuple[Part, Array]]  # each part, with its faces


def assign(problem: Conditions, mesh: Mesh) -> Assignment:
    """Give each face to the first part that selects it. Boundary faces that are left are free.

    A part appears once for each `side` that its faces have.
    """
    left = np.ones(len(mesh.faces), bool)
    taken = []
    low = mesh.vertices.min(axis=0)
    high = mesh.vertices.max(axis=0)
    for part in problem.parts:
        if _is_everywhere(part.where) and not len(mesh.open_faces):  # there is no boundary
            continue
        with place(part.name):
            chosen = chosen_faces(mesh, part.where)
            if not (chosen & left).any():
                raise InputError("earlier conditions take all its faces: the first match applies")
        taken.append((part, np.flatnonzero(chosen & left)))
        left &= ~chosen
    if left[mesh.open_faces].any():
        taken.append((problem.rest(), mesh.open_faces[left[mesh.open_faces]]))

    sides = orientation(mesh, np.flatnonzero(~left & (mesh.face_cells[:, 1] >= 0)))
    parts = []
    for part, faces in taken:
        for side in np.unique(sides[faces]).tolist():
            if part.kind == "free" and not side:
                with place(part.name):
                    problem.check_free_boundary()
            own = (part.inside(side) if side else part).of_dimension(mesh.dimension)
            parts.append((own.within(low, high), faces[sides[faces] == side]))
    return parts


def report_free_faces(parts: Assignment) -> None:
    if parts and parts[-1][0].label == REST:
        faces = parts[-1][1]
        message = "%d boundary faces have no condition and are free"
        log.warning(message, len(faces), extra={"once": True})  # and not again for a finer mesh


def _is_everywhere(where: Selector) -> bool:
    return isinstance(where, str) and where.strip().lower() == "all"


def chosen_faces(mesh: Mesh, where: Selector, or_seams: bool = False) -> Array:
    """(f,): the mask of a selector, which must choose some face.

    The joined sides of a periodic mesh are no boundary. With `or_seams` they count if nothing else
    does.
    """
    chosen = select(mesh, where)
    if chosen[mesh.seams].any():
        others = chosen.copy()
        others[mesh.seams] = False
        if others.any() or or_seams:
            return others if others.any() else chosen
        raise InputError(
            "it matches only faces that periodic has joined, and those are no boundary"
        )
    if not chosen.any():
        spans = f"{point(mesh.vertices.min(axis=0))} to {point(mesh.vertices.max(axis=0))}"
        raise InputError(
            f"it matches no boundary face (the mesh spans {spans}; "
            "inside it, use an interface's name or 'interior and x == 1')"
        )
    return chosen


def faces_of(parts: Assignment) -> Array:
    return np.concatenate([np.empty(0, np.int64), *(faces for _, faces in parts)])


def held_faces(parts: Assignment) -> Array:
    """The faces on which u is prescribed."""
    return faces_of([(part, faces) for part, faces in parts if part.sets_value])
