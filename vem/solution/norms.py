"""The paper's five relative errors."""

import numpy as np
from numpy.typing import ArrayLike

from meshgen.geometry import extent
from meshgen.tools.arrays import Array

from ..boundary.points import find_sites
from ..data.fields import Field
from ..spaces import C1Space, Element, Space

NORMS = ("L2", "H1", "H2")  # by order of derivative

Errors = dict[str, float | None]


def errors(space: Space, functions: Array, u: Field, kinks: Array | None = None) -> list[Errors]:
    """Of several functions, given by their dofs (m, size). They share all the geometric work.

    Under a point force u has no gradient, so vertices at the `kinks` (p, 3) are left out of that.
    """
    mesh, orders, u = space.mesh, range(2 + space.smooth), u.on(space.mesh)
    regular = np.ones(len(mesh.vertices), bool)
    if kinks is not None:
        singular = find_sites(mesh, kinks, "load").vertex
        regular[singular[singular >= 0]] = False
    length, at_vertices = extent(mesh.vertices), u(mesh.vertices)

    def norms_in(e: Element) -> Array:
        """(orders, 1 + m): ‖Du‖, then ‖D(u − Πv)‖ for each function v, on these cells."""
        sums = np.empty((len(orders), 1 + len(functions)))
        jets = u.jets_in_cells(e.cells, e.rule.points, orders, length)
        # This keeps the squares within range, even of a peak that is far from every vertex.
        unit = max(np.abs(jets[0]).max(), np.abs(functions[:, e.dofs]).max()) or 1.0
        for order, true in enumerate(jets):
            true /= unit
            sums[order, 0] = _square(true, e.rule.weights)
            for i, x in enumerate(functions, start=1):
                jet = e.basis.jet(np.matvec(e.projector(order), x[e.dofs] / unit), order)
                gap = (jet @ e.at_rule[:, : jet.shape[2]]).swapaxes(0, 1)
                gap -= true
                sums[order, i] = _square(gap, e.rule.weights)
        return unit * np.sqrt(np.abs(sums))

    norms = np.hypot.reduce(space.map("Errors", norms_in, 2 * space.order + 2))
    results = []
    for i, x in enumerate(functions, start=1):
        found: Errors = dict.fromkeys(["H2", "H1", "L2", "linf", "linf_grad"])
        found |= {NORMS[order]: _relative(norms[order, i], norms[order, 0]) for order in orders}
        found["linf"] = _relative(space.vertex_values(x) - at_vertices, at_vertices)
        if isinstance(space, C1Space):
            gradients = u.jet(mesh.vertices[regular], 1, length).T
            found["linf_grad"] = _relative(
                space.vertex_gradients(x)[regular] - gradients, gradients
            )
        results.append(found)
    return results


def _square(values: Array, weights: Array) -> float:
    """∫ |v|², from components (r, b, q)."""
    return float(np.vdot(np.einsum("rbq,rbq->bq", values, values), weights))


def _relative(error: ArrayLike, size: ArrayLike) -> float:
    return float(np.abs(error).max(initial=0) / (np.abs(size).max(initial=0) or 1))
