"""Whether the waves that an equation in time makes grow are ones that the mesh resolves.

Where a lower term works against the highest, waves grow. The two are equal on some length L, and
the patterns have that scale. On cells that are far wider, they grow at the wrong rate.
"""

import numpy as np

from meshgen.tools.arrays import Array, norm
from meshgen.tools.errors import point
from meshgen.tools.ties import TIE, worst

from ..forms.in_time.form import TransientForm
from ..spaces import Space
from ..spaces.numbering import CELL

# The widest cell over L, by the order. On narrower ones, the study of runs finds no wave that grows
# faster than theory allows.
WIDEST = {2: 2.0, 3: 3.4, 4: 4.8}
SHARE = 0.2  # of the volume in which patterns form, that may lie in wider cells


def unresolved_waves(form: TransientForm, t: float, x: Array) -> dict[str, str]:
    """A notice for each field that needs one, at the dofs x."""
    found = {}
    for field, space in form.spaces.of.items():
        *lower, top = form.plan.orders[field, field] or [0]
        if field not in form.timed or not lower:
            continue
        weights = form.signed_weights(field, t, np.array([x, 0 * x]))
        with np.errstate(all="ignore"):
            against = [(-weights[:, j] / weights[:, top]) for j in lower]
            each = [a.clip(min=0) ** (0.5 / (top - j)) for j, a in zip(lower, against, strict=True)]
        numbers = np.nan_to_num(np.max(each, axis=0), posinf=0)  # 1 / L
        widths = cell_widths(space)
        widest = WIDEST[min(space.order, max(WIDEST))]
        if (cell := too_wide(space, widths * numbers / widest)) is not None:
            at = point(space.mesh.geometry.cell_centroids[cell])
            found[f"waves of {field}"] = (
                f"the mesh does not resolve the patterns of {field}: cells are up to "
                f"{widths[cell]:.3g} wide, as near {at}, and order {space.order} needs "
                f"{widest / numbers[cell]:.3g}. Patterns may then grow at the wrong rate. Refine "
                "the mesh, or raise the order"
            )
    return found


def ill_posed(form: TransientForm, t: float, x: Array) -> dict[str, str]:
    """A notice for each field whose highest term makes its waves grow, the shortest the fastest."""
    frozen = form.frozen(t, np.array([x, 0 * x]))
    found = {}
    for field in [] if form.plan.is_crossed else form.spaces.of:  # other fields may hold the waves
        top = max(form.plan.orders[field, field], default=0)
        stiffness, inertia = (
            np.concatenate([own[field, field] for own in each])
            for each in (frozen.of_x, frozen.of_rates)
        )
        is_backward = (stiffness[:, top] * inertia[:, 0] < 0) & (inertia[:, top] == 0)
        if is_backward.mean() > SHARE:
            found[f"sign of {field}"] = (
                f"the highest term of {field} has the other sign than its dt. Ever shorter waves "
                "then grow ever faster, and the equation has no solution that a mesh can approach"
            )
    return found


def too_wide(space: Space, excess: Array) -> int | None:
    """The worst cell, if too many have an `excess` (c,) above 1. Those with none do not count."""
    volumes = space.mesh.geometry.cell_volumes * (excess > 0)
    is_fine = volumes[excess > 1 + TIE].sum() <= (SHARE + TIE) * volumes.sum()
    return None if is_fine else int(worst(excess))


def cell_widths(space: Space) -> Array:
    """(c,): the most across a face with a neighbour. So a single layer's thickness is left out."""
    mesh = space.mesh
    basis = space.basis(CELL)
    sides = space.mesh.cells
    normals = mesh.geometry.face_normals[sides.values]
    across = 2 * norm(basis.scales[sides.rows] * np.matvec(basis.axes[sides.rows], normals))
    inner = sides.reduce(across * (mesh.face_cells[sides.values, 1] >= 0), np.maximum)
    return np.where(inner > 0, inner, sides.reduce(across, np.maximum))
