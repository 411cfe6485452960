"""Join the dofs on opposite sides of a periodic mesh, under the essential conditions there."""

import numpy as np
from scipy.sparse import csr_array, hstack

from meshgen import InputError
from meshgen.tools.arrays import Array, scattered, sum_by
from meshgen.tools.errors import point

from ..spaces import Space
from ..spaces.seams import Copies, copies_of

FREE = 1e-10  # the squared part of a unit direction that the conditions may see, if it is free
AGREED = 1e-6  # of the largest prescribed value: by how much those of two twins may differ


def joined(space: Space, lift: Array, basis: csr_array) -> tuple[Array, csr_array]:
    """The `lift` and the `basis` of the periodic functions among those given.

    The columns are orthonormal, and each moves the dofs of one entity. Both stay so, with each
    class of twins as one entity.
    """
    each = copies_of(space)
    if not each:
        return lift, basis
    on_seam = np.zeros(len(lift))
    on_seam[np.concatenate([copies.dofs.ravel() for copies in each])] = 1
    columns = [basis[:, np.flatnonzero(abs(basis).T @ on_seam == 0)]]
    free = (basis @ basis.T).tocsr()
    given = lift
    lift = lift.copy()
    for copies in each:
        dofs = copies.dofs
        m, c = dofs.shape
        blocks = free[dofs.repeat(c, axis=1).ravel(), np.tile(dofs, c).ravel()].reshape(m, c, c)
        held = np.eye(c) - blocks
        lift[dofs], vectors, is_free = _combined(copies, held, given[dofs])
        if copies is each[0]:  # the vertices
            _check_values(
                space, dofs[:, 0], held[:, 0, 0] * np.abs(lift - given)[dofs[:, 0]], given
            )

        numbers = np.cumsum(is_free).reshape(is_free.shape) - 1
        row, column = np.nonzero(is_free[copies.classes])
        block = dofs[row], numbers[copies.classes[row], column, None], vectors[row, :, column]
        columns.append(scattered((len(lift), int(is_free.sum())), [block]))
    basis = hstack(columns, format="csr")
    basis.data[np.abs(basis.data) < 1e-14] = 0
    basis.eliminate_zeros()
    return lift, basis


def _combined(copies: Copies, held: Array, lift: Array) -> tuple[Array, Array, Array]:
    """What the twins of each class ask together, by least squares.

    `held` (m, c, c) projects on what the conditions set. Returns the new lift (m, c), each twin's
    part (m, c, c) of its class's orthonormal directions, and which of those (classes, c) are free.
    """
    classes = copies.classes
    count = classes.max() + 1
    gram = sum_by(classes, copies.transfer.mT @ copies.transfer, count)
    T = copies.transfer @ np.linalg.inv(np.linalg.cholesky(gram)).mT[classes]

    asked = sum_by(classes, T.mT @ held @ T, count)
    strength, vectors = np.linalg.eigh(asked)  # any basis of what is free will do
    vectors[~asked.any(axis=(1, 2))] = np.eye(T.shape[1])
    is_free = strength < FREE
    directions = T @ vectors[classes]
    data = sum_by(classes, np.vecmat(np.matvec(held, lift), directions), count)
    along = np.where(is_free, 0, data / np.where(is_free, 1, strength))
    return np.matvec(directions, along[classes]), directions, is_free


def _check_values(space: Space, dofs: Array, misfits: Array, lift: Array) -> None:
    allowed = AGREED * np.abs(space.vertex_values(lift)).max() + 1e-12 * np.abs(lift).max()
    if misfits.max() > allowed:
        vertex = dofs[np.argmax(misfits > misfits.max() / 2)] // space.counts[0]
        raise InputError(
            f"the prescribed value at {point(space.mesh.vertices[vertex])} differs from that on "
            "the opposite side, and the mesh is periodic"
        )
