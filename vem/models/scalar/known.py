"""Whether a function that stands among a problem's data is its solution."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from meshgen import InputError, Mesh
from meshgen.geometry import extent
from meshgen.tools.arrays import Array, chunks

from ...data.fields import Data, Field
from ...problem.assignment import assign
from ...problem.conditions import Part
from ...problem.linear import LinearProblem
from ...spaces.quadrature import cell_rule, face_rule
from .equation import Equation

# Two expressions of one function differ by rounding, and fourth derivatives cancel a few digits.
AGREE = 1e-8
CELLS = 4096  # compared at a time, which bounds the memory


def known_solution(problem: LinearProblem, equation: Equation, mesh: Mesh) -> Field | None:
    """The exact solution, or the boundary value g1 of a condition, if it solves the problem.

    The `problem` and its `equation` are on the `mesh`. Only an expression can be tested.
    """
    if len(problem.loads.x):
        return None
    values = [part.g1 for part in problem.parts if part.sets_value and part.g1.constant is None]
    for u in [problem.exact, *values]:
        # Its derivatives may not exist, or it may have no value inside the mesh.
        with suppress(InputError):
            if u is not None and _solves(u, problem, equation, mesh):
                return u
    return None


def _solves(u: Field, problem: LinearProblem, equation: Equation, mesh: Mesh) -> bool:
    """Whether the data that follow from u are the problem's, at quadrature points everywhere."""
    return all(_agree(*pair) for pair in _comparisons(u, problem, equation, mesh))


def _comparisons(
    u: Field, problem: LinearProblem, equation: Equation, mesh: Mesh
) -> Iterator[tuple[Array, Array, float]]:
    """Each datum's values, those that follow from u, and their size if no terms cancelled."""
    f, boundary = equation.data_of(u)
    length = extent(mesh.vertices)
    x, _ = cell_rule(mesh, np.arange(min(CELLS, len(mesh.cells))), 2)
    size = np.abs(u(x)).max()
    terms = equation.coefficients.items()
    force = size * sum(np.abs(c(x)).max() / length ** (2 * order) for order, c in terms)

    own_f = Field("f", f)
    for cells in chunks(np.arange(len(mesh.cells)), CELLS):
        x, _ = cell_rule(mesh, cells, 2)
        yield problem.f.in_cells(cells, x), own_f(x), force
    yield problem.supports.values, u(problem.supports.x), size

    for part, faces in assign(problem, mesh):
        x, _ = face_rule(mesh, faces, 2)
        n = part.normals(mesh, faces)[:, None]
        slope, shear, moment = _on_faces(boundary, x, n)
        if part.side:  # a smooth function has no jump of moment or shear inside
            shear = 0 * shear
            moment = 0 * moment
        if part.sets_value:
            yield part.g1(x, n), u(x), size
        else:
            yield part.shear(x, n), shear + part.spring(x, n) * u(x), force * length
        if part.sets_slope:
            yield part.g2(x, n), slope, size / length
        yield _acting(part, n, _moment(part, x, n)), _acting(part, n, moment), force * length**2


def _on_faces(boundary: dict[str, Any], x: Array, n: Array) -> tuple[Array, Array, Array]:
    """The slope (b, q), the shear (b, q) and the moment (b, q, d) of `Equation.data_of`."""

    def values(datum: Data) -> Array:
        return Field("the data", datum, boundary=True)(x, n)

    d = x.shape[-1]
    moment = np.stack([values(component) for component in boundary["moment"][:d]], axis=-1)
    return values(boundary["g2"]), values(boundary["shear"]), moment


def _moment(part: Part, x: Array, n: Array) -> Array:
    """(b, q, d): that of a condition, as a vector."""
    components = np.stack([component(x, n) for component in part.moment], axis=-1)
    return components * n if len(part.moment) == 1 else components


def _acting(part: Part, n: Array, moment: Array) -> Array:
    """(b, q, d): the part of a `moment` that works on a slope which the condition leaves free."""
    normal = n * np.vecdot(moment, n)[..., None]
    return (not part.sets_slope) * normal + (not part.sets_value) * (moment - normal)


def _agree(given: Array, own: Array, size: float) -> bool:
    size = max(size, np.abs(own).max(initial=0))
    return bool(np.abs(given - own).max(initial=0) <= AGREE * size)
