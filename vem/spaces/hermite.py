"""A C¹ function on an edge. On x(t), of length L and tangent τ, the dofs determine

    v = Σ d Hᵢ(t),        L ∇v = Σ (d τ Hᵢ′(t) + g ℓⱼ(t)).

The data d of the Hermite basis Hᵢ are v at the value nodes, then dv/dt = L τ · ∇v at both ends.
The data g of the Lagrange basis ℓⱼ are L (I − τ τᵀ) ∇v at the slope nodes. Each dof sets at most
one datum of each kind.
"""

from meshgen.tools.arrays import Array
from meshgen.tools.compiled import kernel


@kernel
def edge_weights(
    lengths: Array,
    tangents: Array,
    h_nu: Array,
    normals: Array,
    frames: Array,
    H: Array,
    dH: Array,
    ell: Array,
    out: Array,
) -> None:
    """L v, and L ∇v along the `frames` (b, D, D), for each dof of b rows of s edges.

    The edges have `lengths` (b, s), `tangents` (b, s, D), `h_nu` (b, s, 2) at their ends, and
    the `normals` (b, s, D − 1, D) of D3. H, dH and ell hold a function a row, at p points.
    `out` (b, s, dofs, 1 + D, p) comes as zeros. The dofs are v and h_ν ∇v at either end, then the
    edge's own.
    """
    values = len(H) - 2
    slopes = len(ell)
    points = H.shape[1]
    D = frames.shape[1]
    first_own = 2 * (1 + D)
    for b in range(lengths.shape[0]):
        for s in range(lengths.shape[1]):
            L = lengths[b, s]
            tau = tangents[b, s]
            w = out[b, s]
            for a in range(D):
                axis = frames[b, a]
                along = 0.0
                for x in range(D):
                    along += axis[x] * tau[x]
                for i in range(values):
                    dof = (1 + D) * i if i < 2 else first_own + i - 2
                    for p in range(points):
                        w[dof, 0, p] = L * H[i, p]
                        w[dof, 1 + a, p] = along * dH[i, p]
                for end in range(2):
                    ratio = L / h_nu[b, s, end]
                    for x in range(D):
                        dof = (1 + D) * end + 1 + x
                        i = values + end
                        d = ratio * tau[x]
                        g = ratio * (axis[x] - tau[x] * along)
                        for p in range(points):
                            w[dof, 0, p] = L * d * H[i, p]
                            w[dof, 1 + a, p] = d * along * dH[i, p] + g * ell[end, p]
                ratio = 2 * L / (h_nu[b, s, 0] + h_nu[b, s, 1])
                for j in range(2, slopes):
                    for nu in range(D - 1):
                        dof = first_own + values - 2 + (D - 1) * (j - 2) + nu
                        g = 0.0
                        for x in range(D):
                            g += ratio * axis[x] * normals[b, s, nu, x]
                        for p in range(points):
                            w[dof, 1 + a, p] = g * ell[j, p]
