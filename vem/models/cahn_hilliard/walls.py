"""What the walls ask of a mixture: which weak form, and what energy for a contact angle."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from meshgen import InputError, Mesh
from meshgen.creases import find_creases
from meshgen.sheets import sheet
from meshgen.tools.arrays import Array
from meshgen.tools.errors import place, point, shown
from meshgen.tools.ties import worst

from ...constraints.normals import find_contacts
from ...problem import Conditions
from ...problem.assignment import assign, chosen_faces
from .given import Given
from .potential import U
from .wells import wells_of

RE_ENTRANT = np.radians(181)  # a degree beyond flat, which rounding cannot reach


def is_curved(walls: Conditions, mesh: Mesh) -> bool:
    if not (parts := assign(walls, mesh)):
        return False
    corners, _ = find_contacts(mesh, parts, np.radians(walls.feature_angle))
    return bool(corners.curved.any())


def re_entrant_edge(mesh: Mesh, feature_angle: float) -> str:
    """The sharpest one in words, or nothing. The solution is not in H² there."""
    boundary = sheet(mesh, mesh.boundary_faces)
    creases = find_creases(mesh, boundary, np.radians(feature_angle))
    # At the tip of a crack, rounding chooses between 0 and 2π.
    angles = np.where(creases.interior < 1e-3, 2 * np.pi, creases.interior) * creases.real
    if not len(mesh.open_faces) or angles.max(initial=0) <= RE_ENTRANT:
        return ""
    (ends,) = boundary.ends(creases.a[[worst(angles)]])
    edge = "edge" if mesh.dimension == 3 else "corner"
    at = point(mesh.vertices[ends].mean(axis=0))
    return f"a re-entrant {edge} of {np.degrees(angles.max()):.0f}° at {at}"


def checked_angles(given: Any) -> dict[Any, float]:
    """In degrees, by the faces that have them."""
    if given is None:
        return {}
    table = dict(given) if isinstance(given, Mapping) else {"all": given}
    for angle in table.values():
        if isinstance(angle, bool) or not isinstance(angle, Real) or not 0 <= float(angle) <= 180:
            raise InputError(f"a contact angle is from 0 to 180 degrees, not {shown(angle)}")
    return {where: float(angle) for where, angle in table.items()}


def wall_energies(problem: Given, mesh: Mesh) -> Iterator[tuple[str, Array, sp.Expr]]:
    """A name, some faces, and their energy in u. A face takes the first angle that selects it.

    It is a cubic that is level in both phases, so they reach the wall as they are. Between them it
    falls by the interface's tension times the angle's cosine, which is Young's law.
    """
    left = np.zeros(len(mesh.faces), bool)
    left[mesh.open_faces] = True
    for where, angle in problem.contact_angle.items():
        name = f"the contact angle on {shown(where)}"
        with place(name):
            faces = np.flatnonzero(chosen_faces(mesh, where) & left)
            if not len(faces):
                raise InputError("it selects no wall that an earlier one has not taken")
            left[faces] = False
            if angle != 90:
                low, high, tension = wells_of(problem.potential, problem.kappa)
                share = (U - low) / (high - low)
                fall = tension * np.cos(np.radians(angle))
                yield name, faces, fall * (sp.S.Half - share**2 * (3 - 2 * share))
