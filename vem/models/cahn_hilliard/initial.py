"""The state that a run starts from."""

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.errors import point

from ...data.fields import Field
from ...solvers.linear import solve_system
from ...spaces import C1Space
from ...spaces.pieces import SolutionField
from .flow import Flow


def initial_state(flow: Flow, u: Field, solver: str) -> Array:
    """The unknowns of u with the noise: its L² projection, unless it is in the space already.

    That keeps the mass, and takes data with jumps, kinks or a slope across the boundary.
    """
    load = flow.load(u)
    y = _own_dofs(flow, u)
    means = flow.means_of(load)
    rest = flow.noise()
    if y is None:
        y = np.zeros(len(load))
        rest = rest + (flow.massless(load) if u.constant is None else 0)
    if rest.any():
        y = y + solve_system(flow.system(1).under(flow.basis @ rest), solver).unknowns
    y = flow.with_means(y, means)
    _check_potential(flow, y)
    return y


def _own_dofs(flow: Flow, u: Field) -> Array | None:
    ours = flow.space
    mesh = flow.space.mesh
    if not (isinstance(bound := u.on(mesh), SolutionField) and bound.on_own_mesh):
        return None
    space = bound.pieces.space
    x = bound.pieces.x
    same_faces = ours.order == 2 or np.array_equal(space.mesh.faces.values, mesh.faces.values)
    if not (isinstance(space, C1Space) and space.order == ours.order and same_faces):
        return None
    x = x * ours.scales / space.scales
    y = flow.basis.T @ x
    return y if np.abs(flow.basis @ y - x).max() <= 1e-9 * np.abs(x).max() else None


def _check_potential(flow: Flow, y: Array) -> None:
    found = flow.survey(y)
    centroids = flow.space.mesh.geometry.cell_centroids
    if not found.finite.all():
        cell = found.finite.argmin()
        raise InputError(
            f"the potential or its second derivative is not finite near {point(centroids[cell])}, "
            f"where u starts from {found.u[0, cell]:.4g} to {found.u[1, cell]:.4g}. A step in the "
            "initial value overshoots: smooth it over a few cells"
        )
    flow.check_smooth(found)
