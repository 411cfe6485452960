"""The paper's five relative errors."""

import numpy as np
from numpy.typing import ArrayLike

from meshgen.geometry import extent
from meshgen.tools.arrays import Array
from meshgen.tools.compiled import kernel

from ..data.fields import Field
from ..problem.sites import find_sites
from ..spaces import C1Space, Element, Space

NORMS = ("L2", "H1", "H2")  # by order of derivative

Errors = dict[str, float | None]


def errors(space: Space, functions: Array, u: Field, kinks: Array | None = None) -> list[Errors]:
    """The errors against u of several functions, given by their dofs (m, size).

    They cost little more than one. Under a point force u has no gradient, so vertices at the
    `kinks` (p, d) are left out of that.
    """
    mesh = space.mesh
    orders = range(2 + space.smooth)
    u = u.on(space.mesh)
    regular = np.ones(len(mesh.vertices), bool)
    if kinks is not None:
        singular = find_sites(mesh, kinks, "load").vertex
        regular[singular[singular >= 0]] = False
    length = extent(mesh.vertices)
    at_vertices = u(mesh.vertices)

    def norms_in(e: Element) -> Array:
        """(orders, 1 + m): ‖Du‖, then ‖D(u − Πv)‖ for each function v, on these cells."""
        jets = u.jets_in_cells(e.cells, e.rule.points, orders, length)
        dofs = functions[:, e.dofs]
        # This keeps the squares within range, even of a peak that is far from every vertex.
        unit = float(max(np.abs(jets[0]).max(), np.abs(dofs).max())) or 1.0
        sums = [_squares(e, order, true, dofs / unit, unit) for order, true in enumerate(jets)]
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


def _squares(e: Element, order: int, true: Array, dofs: Array, unit: float) -> list[float]:
    """∫ |Du|², then ∫ |D(u − Πv)|² for the functions v with the `dofs` (m, b, n).

    Du is `true` (r, b, q) over `unit`. Only the first function's error g is taken at the points.
    Another's is g + d for a polynomial d, so its square follows from the moments of g.
    """
    first, *others = (e.basis.jet(p, order) for p in np.matvec(e.projector(order), dofs))
    b, r, size = first.shape
    sums = np.empty((b, r, 2 + size * bool(others)))
    _integrate_gap(true, unit, first, e.at_rule, e.rule.weights, sums)
    of_u, of_first = sums[..., :2].sum(axis=(0, 1))
    moments = sums[..., 2:]
    mass = e.mass[:, :size, :size]
    differences = (first - other for other in others)
    return [of_u, of_first, *(of_first + np.vdot(d, 2 * moments + d @ mass) for d in differences)]


@kernel
def _integrate_gap(
    true: Array, unit: float, p: Array, m: Array, weights: Array, sums: Array
) -> None:
    """For each cell and component: ∫ u², ∫ (u − p)², and as many moments of u − p as fit in `sums`.

    u is `true` (r, b, q) over `unit`. p (b, r, N) holds coefficients of the monomials m (b, N′, q).
    """
    points = weights.shape[1]
    g = np.empty(points)

    def square(b: int) -> float:
        total = 0.0
        for q in range(points):
            total += weights[b, q] * g[q] * g[q]
        return total

    for b in range(len(p)):
        for r in range(p.shape[1]):
            for q in range(points):
                g[q] = true[r, b, q] / unit
            sums[b, r, 0] = square(b)
            for j in range(p.shape[2]):
                coefficient = p[b, r, j]
                for q in range(points):
                    g[q] -= coefficient * m[b, j, q]
            sums[b, r, 1] = square(b)
            for j in range(sums.shape[2] - 2):
                moment = 0.0
                for q in range(points):
                    moment += weights[b, q] * g[q] * m[b, j, q]
                sums[b, r, 2 + j] = moment


def _relative(error: ArrayLike, size: ArrayLike) -> float:
    return float(np.abs(error).max(initial=0) / (np.abs(size).max(initial=0) or 1))
