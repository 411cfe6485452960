"""The C¹ space of order k, with the paper's dofs D0 to D6."""

from functools import cached_property

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools.arrays import Array, Ragged
from meshgen.tools.errors import unknown
from meshgen.tools.ties import perpendiculars

from .polynomials import count
from .polytope import turned
from .space import EDGE, FACE, VERTEX, Functions, Space
from .traces import Polygon, lobatto, shapes

H_NU = [f"{how}-{of}" for how in ("mean", "max", "min") for of in ("cell", "face", "edge")]


class C1Space(Space):
    """The C¹ virtual element space of `order` 2, 3 or 4.

    The dofs of an entity, in order:

    - vertex: v, then h_ν ∇v (D0, D1);
    - edge: v at k − 3 points, then h ∇v along two normals at each of k − 2 points (D2, D3);
    - face: the means of v m up to degree k − 4, then of h ∂ₙv m up to degree k − 3 (D4, D5);
    - cell: the means of v m up to degree k − 4 (D6).

    `h_nu` is the mean, max or min diameter of the cells, faces or edges at a vertex, or one
    length for all vertices. On edges and faces, h is the mean h_ν of their vertices.
    `stabilisation` multiplies the stabilising part of every form.
    """

    smooth = True

    def __init__(
        self, mesh: Mesh, order: int = 2, h_nu: str | float = "mean-cell", stabilisation: float = 1
    ) -> None:
        super().__init__(mesh, order, stabilisation)
        if h_nu not in H_NU and (isinstance(h_nu, str) or not 0 < h_nu < np.inf):
            raise InputError(unknown("h_nu", h_nu, H_NU))
        self._choice, k = h_nu, self.order
        self.value_nodes, self.slope_nodes = lobatto(max(k - 3, 0)), lobatto(k - 2)
        on_faces = count(2, k - 4) + count(2, k - 3)
        self.counts = 4, max(k - 3, 0) + 2 * (k - 2), on_faces, count(3, k - 4)
        self.condensed = k > 3  # CG then needs less than half the steps

    @cached_property
    def h_nu(self) -> Array:
        """(v,): the length that scales each vertex's gradient."""
        mesh = self.mesh
        if not isinstance(self._choice, str):
            return np.full(len(mesh.vertices), float(self._choice))
        how, of = self._choice.split("-")
        if of == "cell":
            members, diameters = mesh.cell_vertices, mesh.geometry.cell_diameters
        elif of == "face":
            members, diameters = mesh.faces, mesh.face_diameters
        else:
            members, diameters = Ragged.of(mesh.edges), mesh.edge_lengths
        around = Ragged.from_pairs(members.values, members.rows, len(mesh.vertices))
        if how == "mean":
            return around.reduce(diameters[around.values]) / around.sizes
        return around.reduce(diameters[around.values], np.maximum if how == "max" else np.minimum)

    @cached_property
    def h_face(self) -> Array:
        faces = self.mesh.faces
        return faces.reduce(self.h_nu[faces.values]) / faces.sizes

    @property
    def scales(self) -> Array:
        """(size,): the length h in each dof of a derivative, and 1 for the others."""
        lengths = self.h_nu, self.h_nu[self.mesh.edges].mean(axis=1), self.h_face
        values = 1, len(self.value_nodes) - 2, count(2, self.order - 4)
        scales = np.ones(self.size)
        for dim, (h, first) in enumerate(zip(lengths, values, strict=True)):
            scales[self.numbers(dim, np.arange(len(h)))[:, first:]] = h[:, None]
        return scales

    def with_h_nu(self, h_nu: str | float) -> "C1Space":
        """The same space with other scales. The work on the faces is not done again."""
        other = C1Space(self.mesh, self.order, h_nu, self.stabilisation)
        other._adopt_faces(self, self.scales / other.scales)
        return other

    def vertex_gradients(self, x: Array) -> Array:
        """(v, 3), from a vector of dofs."""
        return x[: self.starts[EDGE]].reshape(-1, 4)[:, 1:] / self.h_nu[:, None]

    def prepare(self) -> None:
        super().prepare()
        _ = self.h_nu, self.h_face

    def edge_frames(self, edges: Array) -> tuple[Array, Array]:
        """The h (...,) and the two normals (..., 2, 3) of D3."""
        h = self.h_nu[self.mesh.edges[edges]].mean(axis=-1)
        return h, perpendiculars(self._tangents(edges))

    def _tangents(self, edges: Array) -> Array:
        x = self.mesh.vertices.take(self.mesh.edges.take(edges, axis=0), axis=0)
        return (x[..., 1, :] - x[..., 0, :]) / self.mesh.edge_lengths[edges][..., None]

    def _measure(self, dim: int, ids: Array, u: Functions, degree: int) -> Array:
        (b, e), k = ids.shape, self.order
        if dim == VERTEX:
            x = self.mesh.vertices.take(ids, axis=0)
            scaled = u.gradients(x) * self.h_nu[ids][:, None, None]
            return np.stack([u.values(x), *scaled.swapaxes(0, 1)], axis=-1)
        if dim == EDGE:
            h, normals = self.edge_frames(ids)
            gradients = u.gradients(self.along(ids, self.slope_nodes[2:])).reshape(
                b, 3, -1, e, k - 2
            )
            slopes = np.einsum("benx,bxfep->bfepn", h[..., None, None] * normals, gradients)
            values = u.values(self.along(ids, self.value_nodes[2:]))
            parts = [
                values.reshape(*slopes.shape[:3], k - 3),
                slopes.reshape(*slopes.shape[:3], -1),
            ]
            return np.concatenate(parts, axis=-1)
        parts = [self.moments(dim, ids, u.values, k - 4, degree)] if k >= 4 else []
        if dim == FACE:
            scaled = self.mesh.geometry.face_normals[ids] * self.h_face[ids][..., None]

            def slope(x: Array) -> Array:
                gradients = u.gradients(x).reshape(b, 3, -1, e, x.shape[1] // e)
                return np.einsum("bex,bxfeq->bfeq", scaled, gradients).reshape(b, -1, x.shape[1])

            parts.append(self.moments(FACE, ids, slope, k - 3, degree))
        return np.concatenate(parts, axis=-1)

    @cached_property
    def _edge_shapes(self) -> tuple[Array, Array]:
        """Weights at the Gauss points of a unit edge, from the factors of `_edge_weights`."""
        (t, w), inner = self.edge_rule, len(self.value_nodes) - 2
        datum = [0, *[-2] * 3, 1, *[-1] * 3, *range(2, 2 + inner), *[0] * 2 * (self.order - 2)]
        node = [*[0] * 4, *[1] * 4, *[0] * inner, *np.repeat(range(2, self.order), 2)]
        value, slope = (_one_each(f[datum] * w) for f in shapes(t, self.value_nodes, slopes=True))
        return value, np.vstack([slope, _one_each(shapes(t, self.slope_nodes)[0][node] * w)])

    def _edge_weights(self, edges: Array, frame: Array) -> tuple[Array, Array]:
        """v is a Hermite interpolant along the edge, and ∇v across it a Lagrange interpolant."""
        inner, size = len(self.value_nodes) - 2, 8 + self.counts[EDGE]
        length, tangent = self.mesh.edge_lengths[edges], self._tangents(edges)
        along = (frame @ tangent.mT).swapaxes(0, 1)  # (3, b, s), as all that follows ends in (b, s)
        tangent = np.moveaxis(tangent, 2, 0).copy()
        across = frame.T[..., None] - tangent[:, None] * along

        # Each dof feeds one shape function of each kind. These are its factors.
        hermite, factors = np.ones((size, *edges.shape)), np.zeros((2, size, *along.shape))
        hermite[8 + inner :], lagrange = 0, factors[1]
        for end, dofs in enumerate([slice(1, 4), slice(5, 8)]):
            scale = length / self.h_nu[self.mesh.edges[edges, end]]
            hermite[dofs], lagrange[dofs] = tangent * scale, across * scale
        if self.order > 2:
            h, normals = self.edge_frames(edges)
            slopes = (normals @ frame.mT[:, None]).transpose(2, 3, 0, 1) * (length / h)
            lagrange[8 + inner :] = np.concatenate([slopes] * (self.order - 2))
        factors[0] = hermite[:, None] * along

        value, gradient = self._edge_shapes
        value = (length * hermite).reshape(size, -1).T @ value
        gradient = factors.reshape(2 * size, -1).T @ gradient
        return value.reshape(edges.size * size, -1), gradient.reshape(3, edges.size * size, -1)

    def face_moments(self, polygon: Polygon) -> tuple[Array, Array]:
        """v lies in the face's C¹ space, and ∂ₙv in its C⁰ space of order k − 1."""
        k, value, dofs = self.order, polygon.value, polygon.dofs
        areas = polygon.mass[:, 0, 0]
        known = self._known(FACE, areas, dofs, 0, k - 4)
        inside = polygon.gradient_moments(value, known, k - 3)
        hessian = polygon.by_parts(polygon.gradient[:, :2], inside, k - 2)
        pi_delta = polygon.project(2, k, hessian, polygon.anchor(value, 1))
        moments = polygon.enhanced(pi_delta, known, k - 1)
        tangential = polygon.gradient_moments(value, moments, k - 2)

        known = self._known(FACE, areas / self.h_face[polygon.faces], dofs, count(2, k - 4), k - 3)
        normal = polygon.nodal_moments(polygon.gradient[:, 2], known, k - 1)
        gradient = np.concatenate([tangential, normal[:, None]], axis=1)
        return moments, turned(polygon.frame.mT, gradient)


def _one_each(shapes: Array) -> Array:
    """(j, j·p): multiplies factor i by row i of `shapes` (j, p). BLAS beats broadcasting here."""
    return (np.eye(len(shapes))[:, :, None] * shapes).reshape(len(shapes), -1)
