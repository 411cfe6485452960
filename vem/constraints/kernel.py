"""The motions of several fields that nothing holds: rigid ones, or the level of a pressure.

They are sought among the linear functions of each component. A combination is free if it meets the
restraints with zero data, and if the tangent turns it into no force on any unknown.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from meshgen import Mesh
from meshgen.tools.arrays import Array, components, scattered
from meshgen.tools.errors import point

from ..forms.weak import Tangent, WeakForm
from ..spaces.numbering import VERTEX
from ..spaces.product import Component
from .restraints import Restraints, outside_of
from .supports import Supports

MEETS = 1e-7  # by how much a function of size 1 may miss the restraints, as in a file's rounding
CANCELS = 1e-9  # of the forces' terms: a smaller sum is rounding
MOST_BODIES = 8  # that are searched one by one. The solver finds the motions of more
NAMED = 6  # motions in a message


@dataclass(frozen=True, eq=False)
class Kernel:
    """m free motions z."""

    dofs: Array  # (size, m)
    moments: Array  # (size, m): ∫ z · Π⁰v
    names: list[str]

    def centred(self, x: Array) -> Array:
        """The dofs x (size,), less the part of them that is a motion."""
        return x - self.dofs @ np.linalg.solve(self.moments.T @ self.dofs, self.moments.T @ x)

    def balanced(self, forces: Array) -> Array:
        """The `forces` (size,), less the motions' own loads, so that they do no work on them."""
        work = self.dofs.T @ forces
        return forces - self.moments @ np.linalg.solve(self.dofs.T @ self.moments, work)

    def described(self) -> str:
        return "; ".join(self.names[:NAMED]) + "; and more" * (len(self.names) > NAMED)


@dataclass(frozen=True, eq=False)
class _Linear:
    """A linear function of one component on one body."""

    component: Component
    body: int
    coefficients: Array  # (1 + d,): of the form's `linear` functions


def kernel_of(form: WeakForm, tangent: Tangent, restraints: Restraints, scales: Array) -> Kernel:
    """The `scales` (unknowns,) make the forces on different fields comparable."""
    spaces = form.spaces
    bodies = bodies_of(spaces.mesh)
    bodies *= bodies.max() < MOST_BODIES
    count = bodies.max() + 1
    width = 1 + spaces.mesh.dimension

    # The functions that meet the restraints. Each is a sum over the bodies.
    allowed: list[list[_Linear]] = []
    for component, held in zip(spaces.components(), restraints.held, strict=True):
        each = [_Linear(component, body, row) for body in range(count) for row in np.eye(width)]
        dofs = np.column_stack([_own_dofs(form, bodies, z) for z in each])
        for mixture in _echelon(_null_space(outside_of(held.basis)(dofs), MEETS)):
            parts = enumerate(mixture.reshape(count, width))
            allowed.append([_Linear(component, body, row) for body, row in parts if row.any()])

    free = np.empty((0, len(allowed)))
    if allowed:
        net, gross = np.stack([_forces(form, tangent, bodies, z) for z in allowed], axis=2)
        net = restraints.basis.T @ net / scales[:, None]
        sizes = np.linalg.norm(abs(restraints.basis).T @ gross / scales[:, None], axis=0)
        sizes[sizes == 0] = 1
        free = _echelon(_null_space(net / sizes, CANCELS), sizes)

    dofs = np.zeros((spaces.size, len(free)))
    names = []
    for i, mixture in enumerate(free):
        terms = [
            replace(z, coefficients=factor * z.coefficients)
            for factor, function in zip(mixture, allowed, strict=True)
            for z in function
            if factor
        ]
        for z in terms:
            dofs[z.component.dofs, i] += _own_dofs(form, bodies, z)
        names.append(_name(form, bodies, terms))
    return Kernel(dofs, _moments(form, dofs), names)


def bodies_of(mesh: Mesh) -> Array:
    """(c,): the body of each cell. Different ones share no vertex."""
    corners = mesh.cell_vertices
    if not mesh.cell_pieces.any():
        return np.zeros(len(mesh.cells), np.int64)
    links = [np.column_stack([corners.first[corners.rows], corners.values])]
    links += [twins.vertices for twins in mesh.twins.values()]
    return components(len(mesh.vertices), *np.vstack(links).T)[corners.first]


def _null_space(columns: Array, tolerance: float) -> Array:
    """(m, n): orthonormal combinations of the columns (rows, n) that are this short."""
    n = columns.shape[1]
    triangle = np.linalg.qr(np.vstack([columns, np.zeros((n, n))]), "r")
    _, lengths, combinations = np.linalg.svd(triangle)
    return combinations[lengths <= tolerance]


def _echelon(rows: Array, sizes: Array | float = 1.0) -> Array:
    """Rows with the same span and many zeros, whatever basis of it rounding has given.

    Their entries are then divided by the `sizes`.
    """
    rows = rows.copy()
    done = 0
    for column in range(rows.shape[1]):
        if done < len(rows) and np.abs(rows[done:, column]).max() > np.sqrt(MEETS):
            pivot = done + int(np.abs(rows[done:, column]).argmax())
            rows[[done, pivot]] = rows[[pivot, done]]
            unit = rows[done] / rows[done, column]
            rows -= np.outer(rows[:, column], unit)
            rows[done] = unit
            done += 1
    rows = np.where(np.abs(rows) > CANCELS, rows, 0) / sizes
    return rows / np.abs(rows).max(axis=1, keepdims=True, initial=0)


def _own_dofs(form: WeakForm, bodies: Array, z: _Linear) -> Array:
    """Those of z, in the space of its component."""
    dofs = form.linear[z.component.field] @ z.coefficients
    if bodies.any():
        dofs[z.component.space.cell_dofs(np.flatnonzero(bodies != z.body)).values] = 0
    return dofs


def _forces(form: WeakForm, tangent: Tangent, bodies: Array, function: list[_Linear]) -> Array:
    """(2, size): the tangent times a function, and the same with each term taken as positive.

    Its derivatives are exact, so the rounding of a stiff term does not hide a soft one.
    """
    net, gross = forces = np.zeros((2, form.spaces.size))
    acting = [(own, batch) for own in form.integrals for batch in own.batches if own.density.groups]
    for (integral, batch), part in zip(acting, tangent.parts, strict=True):
        cells = integral.cells_of(batch.ids)
        y = [np.zeros((len(cells), *rows.shape)) for rows in part.rows]
        for z in function:
            rows = bodies[cells] == z.body
            in_basis = form.linear_on(batch.basis)[rows] @ z.coefficients
            for (field, order), own in zip(integral.density.groups, y, strict=True):
                if (field, order) == (z.component.field, 0):
                    N = min(in_basis.shape[1], own.shape[3])  # a point has only the constant
                    own[rows, z.component.number, 0, :N] += in_basis[:, :N]
                elif (field, order) == (z.component.field, 1):
                    own[rows, z.component.number, :, 0] += z.coefficients[1:] / form.length
        flat = np.hstack([own.reshape(len(cells), -1) for own in y])
        signed = np.matvec(part.G, flat)
        positive = np.matvec(np.abs(part.G), np.abs(flat))
        for own_rows, at in zip(part.rows, part.slices, strict=True):
            own_rows.add_transposed(signed[:, at], net)
            absolute = own_rows._replace(projection=np.abs(own_rows.projection))
            absolute.add_transposed(positive[:, at], gross)
    return forces


def _moments(form: WeakForm, dofs: Array) -> Array:
    moments = np.zeros(dofs.shape[::-1])
    for z, total in zip(dofs.T, moments, strict=True):
        for batch in form.cells.batches:
            for field in form.spaces.of:
                rows = batch.rows[field, 0]
                N = rows.shape[2]
                rows.add_transposed(rows.times(z) @ batch.mass[:, None, :N, :N], total)
    return moments.T


def _name(form: WeakForm, bodies: Array, terms: list[_Linear]) -> str:
    """Such as u = [y, -x], which a constant may have to be added to."""
    spaces = form.spaces
    body = terms[0].body
    texts = []
    for field in dict.fromkeys(z.component.field for z in terms):
        rows = np.zeros((len(spaces.starts[field]), 1 + spaces.mesh.dimension))
        for z in terms:
            if (z.component.field, z.body) == (field, body):
                rows[z.component.number] += z.coefficients
        entries = [_formula(row, form.centre, form.length) for row in rows]
        texts.append(
            f"{field} = " + (f"[{', '.join(entries)}]" if spaces.shapes[field] else entries[0])
        )
    around = spaces.mesh.geometry.cell_centroids[bodies == body].mean(axis=0)
    return " with ".join(texts) + f" on the body around {point(around)}" * bool(bodies.any())


def _formula(coefficients: Array, centre: Array, length: float) -> str:
    """That of a linear function, times the `length` if it has a slope."""
    level, *slopes = coefficients.round(4)
    if any(slopes):
        level = round(coefficients[0] - coefficients[1:] @ centre / length, 4) * length
    terms = [f"{slope:+.3g}*{axis}" for slope, axis in zip(slopes, "xyz", strict=False) if slope]
    text = "".join(terms + [f"{level:+.4g}"] * bool(level)).replace("+1*", "+").replace("-1*", "-")
    return text.removeprefix("+") or "0"


def pins(form: WeakForm, kernel: Kernel) -> list[Supports]:
    """For each component, supports that together stop the motions, at vertices far apart."""
    mesh = form.spaces.mesh
    vertices = np.arange(len(mesh.vertices))
    each = [*form.spaces.components()]
    of_values = [own.space.numbers(VERTEX, vertices)[:, 0] for own in each]
    values = np.vstack([kernel.dofs[own.dofs][at] for own, at in zip(each, of_values, strict=True)])
    chosen = scipy.linalg.qr(values.T, mode="r", pivoting=True)[1][: len(kernel.names)]
    found = []
    for i, component in enumerate(each):
        at = chosen[chosen // len(vertices) == i] % len(vertices)
        block = np.arange(len(at)), of_values[i][at], 1.0
        rows = scattered((len(at), component.space.size), [block])
        found.append(Supports(rows, np.zeros(len(at)), mesh.vertices[at]))
    return found
