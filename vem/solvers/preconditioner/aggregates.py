"""Coarse spaces: all polynomials of the space's order on each compact group of dofs."""

import numpy as np

from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, chunks, dot, sum_by
from meshgen.tools.ties import SOLVED, TIE, eigenpairs

from ...spaces import Space
from ...spaces.polynomials import Basis, exponents

WIDTH = 2.5  # of an aggregate at most, in diameters of cells: it binds in bars and plates
UNEVEN = 0.1  # of a part's points: a gap this far from the even cut has to be 16 times as wide
THINNEST = 1e-2  # scale of an aggregate's monomials, over its longest: its points may be coplanar
SHORTEST = 1e-3  # the same over the smallest cell's diameter, for an aggregate of one vertex
ENTITIES = 4096  # vertices or edges that are measured at a time, and fewer faces and cells


def _moments(x: Array, label: Array) -> tuple[Array, Array, Array]:
    """Of each group of points: its centre, ascending variances, and their axes as rows."""
    sizes = np.bincount(label)[:, None]
    centres = sum_by(label, x, len(sizes)) / sizes
    arms = x - centres[label]
    inertia = sum_by(label, arms[:, :, None] * arms[:, None], len(sizes))
    variances, axes = eigenpairs(inertia / sizes[:, None])
    return centres, variances, axes.mT


def bisect(x: Array, each: float = np.inf, width: Array | None = None) -> Array:
    """Labels from 0 on for points (n, d), by cuts across the longest principal axis.

    A part has about `each` points, or fewer if it would be longer than their mean `width` (n,).
    All parts are cut at once, again and again, until none asks for it.
    """
    label = np.zeros(len(x), np.int64)
    slack = TIE * np.ptp(x, axis=0).max()
    while True:
        # Sort the points part by part, and along each part's long axis.
        sizes = np.bincount(label)
        first = np.cumsum(sizes) - sizes
        centres, _, axes = _moments(x, label)
        along = dot(x - centres[label], axes[label, -1])
        order = np.argsort(along)
        order = order[np.argsort(label[order], kind="stable")]
        along = along[order]
        part = label[order]
        rank = np.arange(len(x)) - first[part]
        lengths = along[first + sizes - 1] - along[first]

        # Into how many pieces each is to fall in the end. Points at one place stay together.
        pieces = sizes / each
        if width is not None:
            pieces = np.maximum(pieces, lengths / (np.bincount(label, width) / sizes))
        has_length = lengths > 100 * slack * sizes / len(x)
        pieces = np.floor(pieces + 0.5 + TIE) * has_length
        if pieces.max() < 2:
            return label

        # Cut at a wide gap, so as not to run through a column of a plate's points. A gap counts
        # for less the further it is from where the shares would be equal.
        even_share = pieces // 2 / np.maximum(pieces, 1)
        off = rank / sizes[part] - even_share[part]
        nearness = (1 - 1e-3 * off) / (1 + (off / UNEVEN) ** 2) ** 4  # of two equals, the first
        score = np.diff(along, prepend=0) * (rank > 0) * nearness
        is_best = score >= (1 - SOLVED) * np.maximum.reduceat(score, first)[part]
        cut = np.minimum.reduceat(np.where(is_best, rank, len(x)), first)
        starts_part = (rank == 0) | ((rank == cut[part]) & (pieces[part] > 1))
        label[order] = np.cumsum(starts_part) - 1


def around(space: Space, values: Array) -> Array:
    """(v,): the geometric mean, over the cells at each vertex, of their `values` (c,)."""
    corners = space.mesh.cell_vertices
    logs = np.bincount(corners.values, np.log(values)[corners.rows])
    return np.exp(logs / np.bincount(corners.values))


def corners(space: Space) -> dict[int, Ragged]:
    """The vertices of each entity, for the dimensions that have dofs in the linear system."""
    mesh = space.mesh
    alone = np.arange(len(mesh.vertices))[:, None]
    members = Ragged.of(alone), Ragged.of(mesh.edges), mesh.faces, mesh.cell_vertices
    return {
        dim: members[dim]
        for dim in np.flatnonzero(space.counts).tolist()
        if space.starts[dim] < space.kept
    }


def round_bases(x: Array, label: Array, least: float, degree: int) -> Basis:
    """Monomials along the principal axes of each group of points, scaled by its extents."""
    centres, variances, axes = _moments(x, label)
    spread = np.sqrt(np.abs(variances))
    scales = np.maximum(spread, np.maximum(THINNEST * spread[:, -1:], least))
    return Basis(centres, axes, scales, degree)


def change_of_basis(old: Basis, new: Basis) -> Array:
    """(b, N, N): column j holds the `new` coefficients of the `old` monomial j."""
    xi = np.array(exponents(new.dim, new.degree)) - new.degree / 4
    x = new.centre[:, None] + (xi * new.scales[:, None]) @ new.axes
    return np.linalg.solve(new.values(x).mT, old.values(x).mT)


def polynomials(space: Space, vertices_each: float) -> tuple[Array, Basis, Array]:
    """The aggregate of each dof (n,), the aggregates' monomials, and their dofs (n, N)."""
    mesh = space.mesh
    k = space.order
    width = WIDTH * around(space, mesh.geometry.cell_diameters)
    of_vertex = bisect(mesh.vertices, vertices_each, width)
    basis = round_bases(mesh.vertices, of_vertex, SHORTEST * mesh.geometry.cell_diameters.min(), k)
    labels: list[Array] = []
    values: list[Array] = []
    for dim, members in corners(space).items():
        label = members.reduce(of_vertex[members.values], np.minimum)

        def measure(ids: Array, dim: int = dim, label: Array = label) -> Array:
            dofs = space.measure(dim, ids[:, None], basis.take(label[ids]), k)
            return dofs.mT.reshape(-1, dofs.shape[1])

        values += parallel.each(
            measure, chunks(np.arange(len(label)), ENTITIES >> 2 * max(dim - 1, 0))
        )
        labels.append(np.repeat(label, space.counts[dim]))
    return np.concatenate(labels), basis, np.concatenate(values)
