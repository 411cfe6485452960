"""Why a run of the Cahn–Hilliard equation may be wrong, and what to do about it."""

import numpy as np

from meshgen.creases import find_creases
from meshgen.sheets import sheet
from meshgen.tools.arrays import Array, norm
from meshgen.tools.errors import point
from meshgen.tools.ties import TIE, worst

from ...spaces import Space
from ...spaces.numbering import CELL
from ...spaces.space import FITTED
from .flow import Flow
from .free_energy import Survey

# The widest cell over the interface's width, by the order. docs/cahn-hilliard.md has the errors.
WIDEST = {2: 0.5, 3: 0.85, 4: 1.2}
SHARE = 0.2  # of the interfaces' volume, that may lie in wider cells
RE_ENTRANT = np.radians(181)  # a degree beyond flat, which rounding cannot reach


class Watch:
    """Finds the notices of a run, each under the name of its kind."""

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self.widths = _cell_widths(flow.space)
        self.from_the_start = _from_the_start(flow)

    def notices(self, found: Survey) -> dict[str, str]:
        """Those that hold at a state of the run."""
        return self.from_the_start | self._unresolved(found)

    def _unresolved(self, found: Survey) -> dict[str, str]:
        """Interfaces are, or will form, where ψ″ < 0. Their width is about 4 √(κ / max(−ψ″)).

        Steep walls of the potential give them sharp shoulders. The quartic's ψ″ spans 3 max(−ψ″).
        """
        geometry = self.flow.space.mesh.geometry
        order = self.flow.space.order
        least, greatest = found.curvature
        steepness = np.maximum(-least, (greatest - least) / 3)
        ratios = self.widths * np.sqrt(steepness / self.flow.problem.kappa) / 4
        volumes = geometry.cell_volumes * steepness
        too_wide = volumes[ratios > WIDEST[order] * (1 + TIE)].sum()
        if too_wide <= (SHARE + TIE) * volumes.sum():
            return {}
        cell = worst(ratios)
        width = self.widths[cell] / ratios[cell]
        text = (
            f"the mesh does not resolve the interface's width of {width:.3g}: cells are up to "
            f"{self.widths[cell]:.3g} wide, as near {point(geometry.cell_centroids[cell])}, "
            f"and order {order} needs {WIDEST[order] * width:.3g}. Phases may then form "
            "wrongly and stick to the mesh. Refine the mesh, or raise the order or kappa"
        )
        return {"width": text}


def _from_the_start(flow: Flow) -> dict[str, str]:
    mesh = flow.space.mesh
    found = {}
    if flow.space.stabilisation != FITTED:
        found["stabilisation"] = (
            "the paper's stabilisation is too stiff for interfaces, and makes the free energy too "
            'high. Set the stabilisation to "fitted"'
        )
    boundary = sheet(mesh, mesh.boundary_faces)
    creases = find_creases(mesh, boundary, np.radians(flow.problem.walls.feature_angle))
    # At the tip of a crack, rounding chooses between 0 and 2π.
    angles = np.where(creases.interior < 1e-3, 2 * np.pi, creases.interior) * creases.real
    if angles.max(initial=0) > RE_ENTRANT:
        (ends,) = boundary.ends(creases.a[[worst(angles)]])
        edge = "edge" if mesh.dimension == 3 else "corner"
        found["edge"] = (
            f"the boundary has a re-entrant {edge} of {np.degrees(angles.max()):.0f}° at "
            f"{point(mesh.vertices[ends].mean(axis=0))}. The true solution is singular there, and "
            f"the C¹ method tends to another one however fine the mesh. Round the {edge} off, or "
            "raise the feature angle if it is between facets of a smooth surface"
        )
    return found


def _cell_widths(space: Space) -> Array:
    """(c,): the most across a face with a neighbour. So a single layer's thickness is left out."""
    mesh = space.mesh
    basis = space.basis(CELL)
    sides = space.mesh.cells
    normals = mesh.geometry.face_normals[sides.values]
    across = 2 * norm(basis.scales[sides.rows] * np.matvec(basis.axes[sides.rows], normals))
    inner = sides.reduce(across * (mesh.face_cells[sides.values, 1] >= 0), np.maximum)
    return np.where(inner > 0, inner, sides.reduce(across, np.maximum))
