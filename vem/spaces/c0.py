"""The standard C⁰ space of order k, with static condensation and serendipity faces."""

from typing import Any

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array

from .numbering import EDGE, FACE, VERTEX
from .polynomials import count
from .polytope import solve
from .space import Functions, Space
from .traces import Polygon, lobatto, shapes


class C0Space(Space):
    """The C⁰ virtual element space with enhanced faces, for equations of second order.

    The dofs are v at the vertices and at k − 1 points of each edge, and the means of v m on each
    face and cell, for the scaled monomials m up to degree k − 2. A face in the plane is an edge,
    and has no more.

    Args:
        mesh: a `meshgen.Mesh`.
        order: k, from 2 to 6. The space holds all polynomials of that degree.
        condensed: whether to eliminate the cells' dofs before a solve. The solution is the same.
        serendipity: whether to drop the faces' dofs as well. In space it needs order 2.
        stabilisation: "fitted", or a factor on the paper's. By default "fitted" in the plane, and
            1 in space.

    Raises:
        InputError: if an argument is none of these.
    """

    smooth = False

    def __init__(
        self,
        mesh: Mesh,
        order: int = 2,
        condensed: bool = False,
        serendipity: bool = False,
        stabilisation: float | str | None = None,
    ) -> None:
        super().__init__(mesh, order, stabilisation)
        d = mesh.dimension
        if serendipity and order > 2 and d == 3:
            raise InputError(
                f"the serendipity space has order 2 only: at order {order} "
                "the boundary dofs of a triangle do not determine a polynomial"
            )
        self.condensed = condensed or serendipity
        self.serendipity = serendipity
        k = self.order
        self.value_nodes = lobatto(k - 1)
        on_faces = 0 if serendipity or d == 2 else count(2, k - 2)
        self.counts = 1, k - 1, on_faces, count(d, k - 2)

    @property
    def _options(self) -> dict[str, Any]:
        flags = {"condensed": bool(self.condensed), "serendipity": bool(self.serendipity)}
        return super()._options | flags

    def _measure(self, dim: int, ids: Array, u: Functions, degree: int) -> Array:
        if dim == VERTEX:
            return u.values(self.mesh.vertices.take(ids, axis=0))[..., None]
        if dim == EDGE:
            values = u.values(self.along(ids, self.value_nodes[2:]))
            return values.reshape(len(ids), -1, ids.shape[1], self.order - 1)
        return self.moments(dim, ids, u.values, self.order - 2, degree)

    def _edge_weights(self, edges: Array, frame: Array) -> Array:
        t, w = self.edge_rule
        lagrange = shapes(t, self.value_nodes)[0] * w
        return np.outer(self.mesh.edge_lengths[edges], lagrange).reshape(-1, len(t))

    def face_moments(self, polygon: Polygon) -> tuple[Array, Array]:
        k = self.order
        b, n = polygon.dofs.shape
        if self.serendipity:
            moments = polygon.mass @ self._least_squares(polygon)
        else:
            known = self._known(FACE, polygon.mass[:, 0, 0], polygon.dofs, 0, k - 2)
            moments = polygon.nodal_moments(polygon.value, known, k)
        return moments, np.empty((b, 3, 0, n))

    def _least_squares(self, polygon: Polygon) -> Array:
        """(b, 6, n): the quadratic nearest to the values on the face's boundary."""
        members = self.mesh.faces.table(polygon.faces), self.mesh.face_edges.table(polygon.faces)
        columns = [self.measure(d, np.sort(ids), polygon.basis, 2) for d, ids in enumerate(members)]
        values = np.concatenate(columns, axis=2)
        return solve(values @ values.mT, values)
