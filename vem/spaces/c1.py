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

# Where an edge's dofs stand: v and h_ν ∇v at either end, then the edge's own.
_VALUE, _GRADIENT, _OWN = (0, 4), (slice(1, 4), slice(5, 8)), 8


class C1Space(Space):
    """The C¹ virtual element space of `order` 2, 3 or 4.

    The dofs of an entity, in order:

    - vertex: v, then h_ν ∇v (D0, D1);
    - edge: v at k − 3 points, then h ∇v along two normals at each of k − 2 points (D2, D3);
    - face: the means of v m up to degree k − 4, then of h ∂ₙv m up to degree k − 3 (D4, D5);
    - cell: the means of v m up to degree k − 4 (D6).

    `h_nu` is the mean, max or min diameter of the cells, faces or edges at a vertex, or one
    length for all vertices. On edges and faces, h is the mean h_ν of their vertices.
    `stabilisation` is "fitted", or a factor on the paper's stabilisation of every form.
    """

    smooth = True

    def __init__(
        self,
        mesh: Mesh,
        order: int = 2,
        h_nu: str | float = "mean-cell",
        stabilisation: float | str = 1,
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

    def _edge_weights(self, edges: Array, frame: Array) -> tuple[Array, Array]:
        """On an edge x(t) of length L and tangent τ, the dofs determine

            v = Σ d Hᵢ(t),        L ∇v = Σ (d τ Hᵢ′(t) + g ℓⱼ(t)).

        Each dof adds one term to each sum. It sets one datum d of the Hermite basis Hᵢ, and one
        datum g of the Lagrange basis ℓⱼ. The weights are L v and L ∇v at the Gauss points, times
        the Gauss weights, for each dof in turn.
        """
        H, dH, ell = self._edge_shapes
        # From here on the edges (b, s) are the last axes: NumPy is fast along long rows.
        tangent = np.moveaxis(self._tangents(edges), 2, 0).copy()  # (3, b, s), along x, y and z
        in_frame = np.einsum("bax,xbs->abs", frame, tangent)
        i, d = self._hermite_data(edges, tangent)
        j, g = self._transverse_data(edges, frame, tangent, in_frame)

        value = _sampled(d * self.mesh.edge_lengths[edges], H[i])
        gradient = _sampled(d[:, None] * in_frame, dH[i])
        gradient += _sampled(g, ell[j])
        return value, gradient.reshape(3, *value.shape)

    @cached_property
    def _edge_shapes(self) -> tuple[Array, Array, Array]:
        """Hᵢ, Hᵢ′ and ℓⱼ at the Gauss points of [0, 1], times the Gauss weights: a row each."""
        t, w = self.edge_rule
        H, dH = shapes(t, self.value_nodes, slopes=True)
        ell, _ = shapes(t, self.slope_nodes)
        return H * w, dH * w, ell * w

    def _hermite_data(self, edges: Array, tangent: Array) -> tuple[Array, Array]:
        """Which datum i (n,) each of an edge's dofs sets, and to what value d (n, b, s).

        The data are v at the `value_nodes`, then dv/dt = L τ · ∇v at both ends.
        """
        nodes, n = len(self.value_nodes), _OWN + self.counts[EDGE]
        i, d = np.zeros(n, int), np.zeros((n, *edges.shape))
        for end in 0, 1:
            i[_VALUE[end]], d[_VALUE[end]] = end, 1
            i[_GRADIENT[end]] = nodes + end
            d[_GRADIENT[end]] = tangent * self._length_over_h(edges, end)
        for node in range(2, nodes):
            i[_OWN + node - 2], d[_OWN + node - 2] = node, 1
        return i, d

    def _transverse_data(
        self, edges: Array, frame: Array, tangent: Array, in_frame: Array
    ) -> tuple[Array, Array]:
        """Which datum j (n,) each of an edge's dofs sets, and to what vector g (n, 3, b, s).

        The data are L (I − τ τᵀ) ∇v at the `slope_nodes`, along `frame` as τ `in_frame` is.
        """
        nodes, n = len(self.slope_nodes), _OWN + self.counts[EDGE]
        j, g = np.zeros(n, int), np.zeros((n, 3, *edges.shape))
        across = frame.T[..., None] - tangent[:, None] * in_frame
        for end in 0, 1:
            j[_GRADIENT[end]], g[_GRADIENT[end]] = end, across * self._length_over_h(edges, end)
        if nodes > 2:
            h, normals = self.edge_frames(edges)
            normals = np.einsum("bax,bsnx->nabs", frame, normals)
            for node in range(2, nodes):
                first = _OWN + (len(self.value_nodes) - 2) + 2 * (node - 2)
                j[first : first + 2] = node
                g[first : first + 2] = normals * (self.mesh.edge_lengths[edges] / h)
        return j, g

    def _length_over_h(self, edges: Array, end: int) -> Array:
        """The factor from the dofs h_ν ∇v at one end of each edge to L ∇v."""
        return self.mesh.edge_lengths[edges] / self.h_nu[self.mesh.edges[edges, end]]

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


def _sampled(factors: Array, functions: Array) -> Array:
    """Each of n `functions` (n, p) times its `factors` (n, ...), as rows (... · n, p).

    One product with a block-diagonal matrix is faster than broadcasting over such short rows.
    """
    n, p = functions.shape
    blocks = (np.eye(n)[:, :, None] * functions).reshape(n, n * p)
    return (factors.reshape(n, -1).T @ blocks).reshape(-1, p)
