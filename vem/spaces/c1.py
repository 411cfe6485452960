"""The C¹ space of order k, with the paper's dofs D0 to D6."""

from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, Ragged
from meshgen.tools.errors import unknown
from meshgen.tools.ties import perpendiculars

from .hermite import edge_weights
from .numbering import EDGE, FACE, VERTEX
from .polynomials import Basis, count
from .polytope import inverse, turned
from .space import Functions, Space
from .traces import Polygon, lobatto, shapes

H_NU = [f"{how}-{of}" for how in ("mean", "max", "min") for of in ("cell", "face", "edge")]


class C1Space(Space):
    """The C¹ virtual element space, for equations of fourth or second order.

    The dofs of an entity, in order, with the paper's names:

    - vertex: v, then h_ν ∇v (D0, D1);
    - edge: v at k − 3 points, then h ∇v along its normals at each of k − 2 points (D2, D3);
    - face: the means of v m up to degree k − 4, then of h ∂ₙv m up to degree k − 3 (D4, D5);
    - cell: the means of v m up to degree k − 4 (D6).

    Here m runs through the scaled monomials. On edges and faces, h is the mean h_ν of their
    vertices. In the plane an edge has one normal, and a face has no dofs but those of its edge.

    Args:
        mesh: a `meshgen.Mesh`.
        order: k, from 2 to 6. The space holds all polynomials of that degree.
        h_nu: the length that scales a vertex's gradient. It is "mean-cell" or another pair of mean,
            max or min with cell, face or edge, for their diameters at the vertex. Or it is one
            length for all vertices.
        stabilisation: "fitted", which is more accurate, or a factor on the paper's. By default
            "fitted" in the plane, and 1 in space.

    Raises:
        InputError: if an argument is none of these.

    Example:
        >>> import meshgen, vem
        >>> vem.C1Space(meshgen.box((1, 1, 1), (2, 2, 2)))  # four dofs at each of 27 vertices
        <C1Space: order 2, 108 dofs>
    """

    smooth = True

    def __init__(
        self,
        mesh: Mesh,
        order: int = 2,
        h_nu: str | float = "mean-cell",
        stabilisation: float | str | None = None,
    ) -> None:
        super().__init__(mesh, order, stabilisation)
        is_length = isinstance(h_nu, Real) and 0 < h_nu < np.inf
        if not (is_length or isinstance(h_nu, str) and h_nu in H_NU):
            raise InputError(unknown("h_nu", h_nu, H_NU))
        self._choice = h_nu
        k = self.order
        self.value_nodes = lobatto(max(k - 3, 0))
        self.slope_nodes = lobatto(k - 2)
        d = mesh.dimension
        on_faces = count(2, k - 4) + count(2, k - 3) if d == 3 else 0
        self.counts = 1 + d, max(k - 3, 0) + (d - 1) * (k - 2), on_faces, count(d, k - 4)
        self.condensed = k > 3  # CG then needs less than half the steps

    @property
    def _options(self) -> dict[str, Any]:
        return super()._options | {"h_nu": np.array(self._choice).item()}

    @cached_property
    def h_nu(self) -> Array:
        """(v,): the length that scales each vertex's gradient."""
        mesh = self.mesh
        if not isinstance(self._choice, str):
            return np.full(len(mesh.vertices), float(self._choice))
        how, of = self._choice.split("-")
        if of == "cell":
            members = mesh.cell_vertices
            diameters = mesh.geometry.cell_diameters
        elif of == "face":
            members = mesh.faces
            diameters = mesh.face_diameters
        else:
            members = Ragged.of(mesh.edges)
            diameters = mesh.edge_lengths
        around = Ragged.from_pairs(members.values, members.rows, len(mesh.vertices))
        if how == "mean":
            return around.reduce(diameters[around.values]) / around.sizes
        return around.reduce(diameters[around.values], np.maximum if how == "max" else np.minimum)

    @cached_property
    def h_face(self) -> Array:
        """(f,): the length that scales the normal derivative on each face."""
        faces = self.mesh.faces
        return faces.reduce(self.h_nu[faces.values]) / faces.sizes

    @property
    def scales(self) -> Array:
        """(size,): the length h in each dof of a derivative, and 1 for the others."""
        lengths = self.h_nu, self.h_nu[self.mesh.edges].mean(axis=1), self.h_face
        scales = np.ones(self.size)
        for dim, (h, first) in enumerate(zip(lengths, self._values_first, strict=True)):
            scales[self.numbers(dim, np.arange(len(h)))[:, first:]] = h[:, None]
        return scales

    def slope_dofs(self) -> Array:
        is_slope = super().slope_dofs()
        for dim, first in enumerate(self._values_first):
            is_slope[self.numbers(dim, np.arange(self.entities[dim]))[:, first:]] = True
        return is_slope

    @property
    def _values_first(self) -> tuple[int, int, int]:
        """How many dofs of a vertex, an edge and a face are of v itself. Those of slopes follow."""
        return 1, len(self.value_nodes) - 2, count(2, self.order - 4)

    def _metric(self, dofs: Array, basis: Basis, scales: Array) -> Array:
        """Shrinking a cell along an axis steepens the slopes along it, and shortens h_ν."""
        directions, points = (a[dofs] for a in self._slope_dofs)
        h_ratio = np.linalg.norm(scales, axis=1) / np.linalg.norm(basis.scales, axis=1)
        shrink = scales / basis.scales / h_ratio[:, None]
        # Each dof of a slope, as a combination of the shrunk cell's d at the same point
        rows = directions @ basis.axes.mT * shrink[:, None]
        gram = (points[:, :, None] == points[:, None]) * (rows @ rows.mT)
        np.einsum("bii->bi", gram)[:] += ~directions.any(axis=2)
        return inverse(gram)

    @cached_property
    def _slope_dofs(self) -> tuple[Array, Array]:
        """Each dof's direction (size, d), zero for a value, and a label (size,) of its point."""
        k = self.order
        vertices, edges, faces = (self.numbers(i, np.arange(self.entities[i])) for i in range(3))
        d = self.mesh.dimension
        directions = np.zeros((self.size, d))
        points = np.arange(self.size)
        directions[vertices[:, 1:]] = np.eye(d)
        points[vertices[:, 1:]] = vertices[:, 1:2]
        for first in range(k - 3, self.counts[EDGE], d - 1) if k > 2 else []:
            at_node = edges[:, first : first + d - 1]
            directions[at_node] = self._edge_normals
            points[at_node] = at_node[:, :1]
        directions[faces[:, count(2, k - 4) :]] = self.mesh.geometry.face_normals[:, None]
        return directions, points

    def with_h_nu(self, h_nu: str | float) -> "C1Space":
        """The same space with other scales. The work on the faces is not done again."""
        other = C1Space(self.mesh, self.order, h_nu, self.stabilisation)
        other._adopt_faces(self, self.scales / other.scales)
        return other

    def vertex_gradients(self, x: Array) -> Array:
        """(v, d): the gradients at the vertices, from a vector of dofs."""
        return x[: self.starts[EDGE]].reshape(-1, self.counts[VERTEX])[:, 1:] / self.h_nu[:, None]

    def prepare(self) -> None:
        super().prepare()
        _ = self.h_nu, self.h_face, self._edge_normals

    def edge_frames(self, edges: Array) -> tuple[Array, Array]:
        """The h (...,) and the normals (..., d − 1, d) of D3."""
        h = self.h_nu[self.mesh.edges[edges]].mean(axis=-1)
        return h, perpendiculars(self._tangents(edges))

    @cached_property
    def _edge_normals(self) -> Array:
        """(e, d − 1, d): those of D3. At order 2 there are none."""
        if self.order == 2:
            return np.empty((self.entities[EDGE], 0, self.mesh.dimension))
        return self.edge_frames(np.arange(self.entities[EDGE]))[1]

    def _tangents(self, edges: Array) -> Array:
        x = self.mesh.vertices.take(self.mesh.edges.take(edges, axis=0), axis=0)
        return (x[..., 1, :] - x[..., 0, :]) / self.mesh.edge_lengths[edges][..., None]

    def _measure(self, dim: int, ids: Array, u: Functions, degree: int) -> Array:
        b, e = ids.shape
        k = self.order
        if dim == VERTEX:
            return vertex_dofs(u, self.mesh.vertices.take(ids, axis=0), self.h_nu[ids])
        if dim == EDGE:
            h = self.h_nu[self.mesh.edges[ids]].mean(axis=-1)
            normals = (h[..., None, None] * self._edge_normals[ids]).repeat(k - 2, axis=1)
            slopes = _slopes(u, self.along(ids, self.slope_nodes[2:]), normals)
            values = u.values(self.along(ids, self.value_nodes[2:]))
            shape = b, values.shape[1], e
            parts = [values.reshape(*shape, k - 3), slopes.reshape(*shape, -1)]
            return np.concatenate(parts, axis=-1)
        parts = [self.moments(dim, ids, u.values, k - 4, degree)] if k >= 4 else []
        if dim == FACE:
            normals = self.mesh.geometry.face_normals[ids] * self.h_face[ids][..., None]

            def slope(x: Array) -> Array:
                return _slopes(u, x, normals.repeat(x.shape[1] // e, axis=1)[:, :, None])[..., 0]

            parts.append(self.moments(FACE, ids, slope, k - 3, degree))
        return np.concatenate(parts, axis=-1)

    def _edge_weights(self, edges: Array, frame: Array) -> Array:
        H, dH, ell = self._edge_shapes
        lengths = self.mesh.edge_lengths[edges]
        tangents = self._tangents(edges)
        h_nu = self.h_nu[self.mesh.edges[edges]]
        normals = self._edge_normals[edges]
        width = self.counts[VERTEX]  # v and ∇v
        weights = np.zeros((*edges.shape, 2 * width + self.counts[EDGE], width, H.shape[1]))
        edge_weights(lengths, tangents, h_nu, normals, frame, H, dH, ell, weights)
        return weights.reshape(-1, width * H.shape[1])

    @cached_property
    def _edge_shapes(self) -> tuple[Array, Array, Array]:
        """Hᵢ, Hᵢ′ and ℓⱼ at the Gauss points of [0, 1], times the Gauss weights: a row each."""
        t, w = self.edge_rule
        H, dH = shapes(t, self.value_nodes, slopes=True)
        ell, _ = shapes(t, self.slope_nodes)
        return H * w, dH * w, ell * w

    def face_moments(self, polygon: Polygon) -> tuple[Array, Array]:
        """The moments of v up to degree k − 1, and of ∇v along x, y and z up to k − 2.

        v lies in the face's C¹ space, and ∂ₙv in its C⁰ space of order k − 1.
        """
        k = self.order
        value = polygon.value
        dofs = polygon.dofs
        areas = polygon.mass[:, 0, 0]

        # v: Π^Δ of the face gives the moments that the dofs do not (Section 3.2 of the paper).
        known = self._known(FACE, areas, dofs, 0, k - 4)
        inside = polygon.gradient_moments(value, known, k - 3)
        hessian = polygon.by_parts(polygon.gradient[:, :2], inside, k - 2)
        pi_delta = polygon.project(2, k, hessian, polygon.anchor(value, 1))
        moments = polygon.enhanced(pi_delta, known, k - 1)
        tangential = polygon.gradient_moments(value, moments, k - 2)

        # ∂ₙv: likewise with Π^∇ (Section 3.1).
        known = self._known(FACE, areas / self.h_face[polygon.faces], dofs, count(2, k - 4), k - 3)
        normal = polygon.nodal_moments(polygon.gradient[:, 2], known, k - 1)
        gradient = np.concatenate([tangential, normal[:, None]], axis=1)
        return moments, turned(polygon.frame.mT, gradient)


def vertex_dofs(u: Functions, x: Array, h_nu: Array) -> Array:
    """(b, N, v, 1 + d): u and h_ν ∇u at the vertices x (b, v, d)."""
    values = u.values(x)
    gradients = u.gradients(x) * h_nu[:, None, None]
    return np.stack([values, *gradients.swapaxes(0, 1)], axis=-1)


def _slopes(u: Functions, x: Array, directions: Array) -> Array:
    """(b, N, q, e): the derivatives at x (b, q, d) along `directions` (b, q, e, d)."""
    if isinstance(u, Basis):  # many times faster than by its gradients
        return u.slopes(x, directions)
    return np.einsum("bxfq,bqex->bfqe", u.gradients(x), directions)
