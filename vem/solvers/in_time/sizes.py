"""How large a vector of dofs is: the mean of each component on each body, and its variation.

A small pattern on a large or drifting level is what the equations amplify, so a run measures the
two apart. The variation is a root mean square about the means.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array

from meshgen.tools.arrays import Array

from ...constraints.kernel import bodies_of
from ...forms.in_time.form import TransientForm

ROUNDING = 1e-13  # of a field, and of the time


class Sizes:
    """Those of the fields of a `form`.

    Attributes:
        weights: (size,), for a root mean square. Each dof counts as much as it moves Π⁰u.
        ones: (size, components · bodies), the function 1 of each component on each body.
        volumes: (bodies,).
        field_of: (components,), the number of each one's field.
    """

    def __init__(self, form: TransientForm) -> None:
        spaces = form.spaces
        mesh = spaces.mesh
        bodies = bodies_of(mesh)
        self.volumes = np.bincount(bodies, mesh.geometry.cell_volumes)
        components = [*spaces.components()]
        of_fields = {name: _of_field(form, name, bodies) for name in spaces.of}
        shares, ones, integrals = zip(*(of_fields[own.field] for own in components), strict=True)
        self.weights = np.sqrt(np.concatenate(shares) / mesh.volume)
        self.ones = block_diag(ones, format="csr")
        self._integrals = block_diag(integrals, format="csr").T.tocsr()
        self._dofs = [own.dofs for own in components]
        self.field_of = np.array([[*spaces.of].index(own.field) for own in components])

    def means(self, x: Array) -> Array:
        """(components, bodies)."""
        return (self._integrals @ x).reshape(-1, len(self.volumes)) / self.volumes

    def means_of(self, load: Array) -> Array:
        """Those of the functions that have this `load`."""
        return (load @ self.ones).reshape(-1, len(self.volumes)) / self.volumes

    def constants(self, means: Array) -> Array:
        """(size,): the dofs of the functions that have only these `means`."""
        return self.ones @ means.ravel()

    def of_components(self, x: Array) -> Array:
        """(2, components): the squares of the variation, and of the means."""
        means = self.means(x)
        rest = self.weights * (x - self.constants(means))
        return np.array([[rest[own] @ rest[own] for own in self._dofs], self.squared(means)])

    def squared(self, means: Array) -> Array:
        """(components,): the mean of their squares over the mesh."""
        return means**2 @ self.volumes / self.volumes.sum()

    def by_field(self, squares: Array) -> Array:
        """(fields,): the root of the sum over each one's components."""
        return np.sqrt(np.bincount(self.field_of, squares))

    def __call__(self, x: Array) -> Array:
        """(2, fields): the variation of each field, and the size of its means."""
        return np.array([*map(self.by_field, self.of_components(x))])

    def of_dofs(self, values: Array) -> Array:
        """(size,): for each dof, the one of the `values` (components,) that is its component's."""
        return np.repeat(values, [own.stop - own.start for own in self._dofs])


class Allowance(NamedTuple):
    """The error that a step may make."""

    sizes: Sizes
    allowed: Array  # (2, fields), as the `sizes` give them

    def used_by(self, error: Array) -> Array:
        """(fields,): the share of it that each field's `error` (size,) takes."""
        with np.errstate(over="ignore"):
            return np.hypot(*self.sizes(error) / self.allowed)


def _of_field(form: TransientForm, field: str, bodies: Array) -> tuple[Array, csr_array, csr_array]:
    """Each dof's share (size,) of the volume, and for each body the function 1 and ∫ Π⁰v."""
    one = form.linear[field][:, 0]
    shares, integrals = np.zeros((2, len(one)))
    body = np.zeros(len(one), np.int64)
    for batch in form.cells.batches:
        rows = batch.rows[field, 0]
        projection = rows.matrix
        N = projection.shape[1]
        moments = batch.mass[:, :N, :N] @ projection
        squares = (projection * moments).sum(axis=1)
        squares *= batch.mass[:, 0, :1] / np.vecdot(squares, one[rows.dofs] ** 2)[:, None]
        np.add.at(shares, rows.dofs, squares)
        np.add.at(integrals, rows.dofs, moments[:, 0])
        body[rows.dofs] = bodies[batch.ids, None]
    places = np.arange(len(one)), body
    return shares, csr_array((one, places)), csr_array((integrals, places))
