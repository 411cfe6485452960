"""What all spaces share: the walk from the edges to the faces, and from the faces to the cells.

In the plane the faces are the edges, and the walk has only its second step.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from meshgen import InputError, Mesh
from meshgen.tools import parallel
from meshgen.tools.arrays import Array, Ragged, chunks, groups
from meshgen.tools.errors import shown, unknown
from meshgen.tools.ties import perpendiculars

from .element import Element, Shortened
from .numbering import CELL, EDGE, FACE, Numbering
from .polynomials import Basis, count, products
from .quadrature import cell_rule, face_rule, simplex_rule
from .traces import Polygon, Traces, lattice, polygon_mass

ORDERS = (2, 3, 4, 5, 6)
FITTED = "fitted"  # the stabilisation that is not a factor on the paper's

# The numbers in the largest array of a batch. Beyond these it leaves the cache, and far below them
# Python's share of the time shows. That of the cells doubles with each order.
FACE_WORK = 2**18
CELL_WORK = 2**17

Result = TypeVar("Result")


class Functions(Protocol):
    """N functions on each of b sets of points (b, q, d)."""

    def values(self, x: Array, /) -> Array:
        """(b, N, q)."""

    def gradients(self, x: Array, /) -> Array:
        """(b, d, N, q)."""


class _Faces(NamedTuple):
    traces: Traces  # batch after batch
    side: Array  # (f,): where each face stands in them
    means: Array  # (f, M, N): `Polygon.means`


class Space(Numbering, ABC):
    """A virtual element space on a mesh.

    A subclass says what its dofs are, what its edges carry, and which moments its faces yield. From
    those, `map` hands out the cells with their projectors.
    """

    smooth: bool  # C¹ or only C⁰
    value_nodes: Array  # where the values of an edge stand in [0, 1]: its ends, then its dofs
    # (c,): the fitted stabilisation takes each cell to be no longer than this. See vem/refit.py.
    _longest: Array | None = None

    def __init__(self, mesh: Mesh, order: int, stabilisation: float | str | None) -> None:
        if not isinstance(mesh, Mesh):
            raise InputError(f"a space needs a meshgen.Mesh, not {type(mesh).__name__}")
        if np.ndim(order) or order not in ORDERS:
            raise InputError(f"order {shown(order)} is not available: orders 2 to 6 are verified")
        if stabilisation is None:
            stabilisation = FITTED if mesh.dimension == 2 else 1
        if isinstance(stabilisation, str):
            if stabilisation != FITTED:
                raise InputError(
                    unknown("stabilisation", stabilisation, [FITTED, "any number > 0"])
                )
        elif not isinstance(stabilisation, Real) or not 0 < stabilisation < np.inf:
            raise InputError(
                f"the stabilisation factor must be positive, not {shown(stabilisation)}"
            )
        self.mesh = mesh
        self.order = int(order)
        self.stabilisation: float | str = stabilisation
        self.entities = len(mesh.vertices), len(mesh.edges), len(mesh.faces), len(mesh.cells)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: order {self.order}, {self.dofs} dofs>"

    @property
    def _options(self) -> dict[str, Any]:
        """The arguments that build it again, as plain numbers and text."""
        return {"order": self.order, "stabilisation": np.array(self.stabilisation).item()}

    @property
    def dofs(self) -> int:
        """The count to report. As in the paper, a C⁰ space counts only those that it keeps."""
        return self.size if self.smooth else self.kept

    def on(self, mesh: Mesh) -> Space:
        """The same kind of space on another mesh."""
        return type(self)(mesh, **self._options)

    def uncondensed(self) -> Self:
        """The same space, with every dof in its linear systems. The work on the faces is shared."""
        self._share_faces()
        other = copy.copy(self)
        other.condensed = False
        return other

    def stabilised(self, stabilisation: float | str) -> Self:
        """The same space with another stabilisation. The work on the faces is shared."""
        other = type(self)(self.mesh, **self._options | {"stabilisation": stabilisation})
        other._adopt_faces(self)
        return other

    def _shortened_to(self, longest: Array | None) -> Self:
        """The same space, with these lengths (c,) for the fitted stabilisation, or with none."""
        if longest is self._longest:
            return self
        self._share_faces()
        other = copy.copy(self)
        other._longest = longest
        return other

    def summary(self) -> dict[str, float]:
        """The sizes that head every row of results."""
        return {"cells": len(self.mesh.cells), "dofs": self.dofs, "h": self.mesh.h}

    # What the dofs are

    @abstractmethod
    def _measure(self, dim: int, ids: Array, u: Functions, degree: int) -> Array:
        """(b, N, e, counts[dim]), as `measure`."""

    def measure(self, dim: int, ids: Array, u: Functions, degree: int) -> Array:
        """(b, N, e · counts[dim]): the dofs of u on entities `ids` (b, e), exact to `degree`."""
        dofs = self._measure(dim, ids, u, degree)
        return dofs.reshape(*dofs.shape[:2], -1)

    def slope_dofs(self) -> Array:
        """(size,): whether each dof is one of a derivative."""
        return np.zeros(self.size, bool)

    def along(self, edges: Array, t: Array) -> Array:
        """(b, e · len(t), d): points on `edges` (b, e), from the lower vertex on."""
        ends = self.mesh.vertices.take(self.mesh.edges.take(edges, axis=0), axis=0)
        d = self.mesh.dimension
        blend = np.array([1 - t, t])[:, None, :, None] * np.eye(d)[:, None]  # one product for all
        return (ends.reshape(-1, 2 * d) @ blend.reshape(2 * d, -1)).reshape(len(edges), -1, d)

    def moments(
        self, dim: int, ids: Array, g: Callable[[Array], Array], up_to: int, degree: int
    ) -> Array:
        """(b, N, e, M): the means of g times the monomials `up_to` a degree, on faces or cells.

        g gives N functions for each row of `ids` (b, e). The result is exact if they have `degree`.
        """
        b, e = ids.shape
        flat = ids.ravel()
        basis = self.basis(dim).take(flat)
        if dim == FACE and degree <= self.order:  # then a few points of the plane determine g
            x = lattice(basis, self.order)
            tests = self._faces.means[flat, : count(2, up_to)]
        else:
            rule_on = face_rule if dim == FACE else cell_rule
            x, weights = rule_on(self.mesh, flat, degree + up_to)
            shares = weights / weights.sum(axis=1, keepdims=True)
            tests = shares[:, None] * basis.values(x, up_to)
        q = tests.shape[2]
        values = g(x.reshape(b, -1, self.mesh.dimension)).reshape(b, -1, e, q)
        means = values.swapaxes(1, 2) @ tests.reshape(b, e, -1, q).mT
        return means.swapaxes(1, 2)

    def _known(self, dim: int, measures: Array, dofs: Array, first: int, degree: int) -> Array:
        """(b, M, n): the moments up to `degree`, whose means are the entity's dofs from `first`."""
        n = dofs.shape[1]
        size = count(self.basis(dim).dim, degree)
        return measures[:, None, None] * np.eye(size, n, n - self.counts[dim] + first)

    # Monomials

    def basis(self, dim: int) -> Basis:
        """The monomials of every face or every cell."""
        return self._face_basis if dim == FACE else self._cell_basis

    @cached_property
    def _face_basis(self) -> Basis:
        geometry = self.mesh.geometry
        planes = perpendiculars(geometry.face_normals)
        return self._fitted(self.mesh.faces, geometry.face_centroids, planes)

    @cached_property
    def _cell_basis(self) -> Basis:
        centres = self.mesh.geometry.cell_centroids
        span = np.tile(np.eye(self.mesh.dimension), (len(centres), 1, 1))
        return self._fitted(self.mesh.cell_vertices, centres, span)

    def _fitted(self, corners: Ragged, centres: Array, span: Array) -> Basis:
        """The monomials along the principal axes of each set of `corners`."""
        axes = np.empty_like(span)
        scales = np.empty(span.shape[:2])
        for rows in groups(corners.sizes):
            x = self.mesh.vertices.take(corners.table(rows), axis=0)
            part = Basis.fitted(centres[rows], x, span[rows], self.order)
            axes[rows] = part.axes
            scales[rows] = part.scales
        return Basis(centres, axes, scales, self.order)

    # Edges to faces

    @property
    def edge_rule(self) -> tuple[Array, Array]:
        """Gauss points and weights on [0, 1], exact for a trace times any degree below k."""
        points, weights = simplex_rule(1, 2 * max(self.order, 3 * self.smooth) - 1)
        return points[:, 1], weights

    @abstractmethod
    def _edge_weights(self, edges: Array, frame: Array) -> Array:
        """Those of `Traces` at the points of `edge_rule`, with ∇v along `frame` (b, d, d).

        There is a row for each dof of each of the `edges` (b, s).
        """

    def _edge_traces(self, edges: Array, frame: Array) -> Traces:
        """Those of `edges` (b, s), row after row, with ∇v along `frame` (b, d, d)."""
        points = self.along(edges.reshape(-1, 1), self.edge_rule[0])
        dofs = self._closure([self.mesh.edges[edges.ravel()], edges.reshape(-1, 1)])
        return Traces(points, Ragged.of(dofs), self._edge_weights(edges, frame))

    @abstractmethod
    def face_moments(self, polygon: Polygon) -> tuple[Array, Array]:
        """The moments of v (b, N, n) up to degree k − 1, and of ∇v (b, 3, N′, n) up to k − 2."""

    def face_batches(self, faces: Array) -> list[Array]:
        """`faces` in batches of equal shape, small enough for the cache."""
        sizes = self.mesh.faces.sizes[faces]
        work = sizes**2 * sum(self.counts[:2]) * self.order**2
        return [c for g in groups(sizes) for c in chunks(faces[g], FACE_WORK / work[g[0]])]

    def polygon(self, faces: Array) -> Polygon:
        """Faces in space of equal shape, with the boundary integrals that their edges give."""
        mesh = self.mesh
        basis = self.basis(FACE).take(faces)
        loops = mesh.faces.table(faces)
        edges = mesh.face_edges.table(faces)
        dofs = self._closure([np.sort(loops), np.sort(edges), faces[:, None]])
        normal = mesh.geometry.face_normals[faces]
        frame = np.concatenate([basis.axes, normal[:, None]], axis=1)

        # The outward normals of the edges, in the face's plane
        x = mesh.vertices.take(loops, axis=0)
        length = mesh.edge_lengths[edges]
        steps = basis.axes @ (np.roll(x, -1, axis=1) - x).mT / length[:, None]
        outward = np.stack([steps[:, 1], -steps[:, 0]], axis=1)  # the frame is right-handed

        # The traces of the edges, and their integrals against the face's monomials
        lengths = length[..., None] * self.edge_rule[1]
        traces = self._edge_traces(edges, frame)
        m = basis.on_sides(traces.points.reshape(*lengths.shape, 3))
        k = self.order
        value, gradient = traces.integrals(
            np.arange(edges.size).reshape(edges.shape),
            m[:, : count(2, k - 1)],
            outward,
            dofs,
            count(2, k - 2) if self.smooth else 0,
        )
        mass = polygon_mass(basis, m, outward, lengths)
        return Polygon(basis, mass, faces, dofs, frame, lengths, m, value, gradient)

    @cached_property
    def _faces(self) -> _Faces:
        """The traces of all faces in space, computed once since each face serves two cells."""
        self.prepare()
        n_faces = self.entities[FACE]
        k = self.order
        batches = self.face_batches(np.arange(n_faces))
        in_order = np.concatenate(batches)
        side = np.argsort(in_order)
        sizes = self.mesh.faces.sizes[in_order] * sum(self.counts[:2]) + self.counts[FACE]
        dofs = Ragged.from_sizes(np.empty(sizes.sum(), np.int64), sizes)
        points = np.empty((n_faces, count(2, k - 1), 3))
        weights = np.empty((sizes.sum(), count(2, k - 1) + 3 * count(2, k - 2) * self.smooth))
        means = np.empty((n_faces, count(2, k - 2 - self.smooth), count(2, k)))

        def fill(faces: Array) -> None:
            polygon = self.polygon(faces)
            rows = slice(dofs.offsets[side[faces[0]]], dofs.offsets[side[faces[-1]] + 1])
            points[side[faces]] = lattice(polygon.basis, k - 1)
            dofs.values[rows] = polygon.dofs.ravel()
            weights[rows] = polygon.weights(*self.face_moments(polygon))
            means[faces] = polygon.means(means.shape[1])

        parallel.run("Faces", fill, batches)
        return _Faces(Traces(points, dofs, weights), side, means)

    def _traces(self, faces: Array) -> tuple[Traces, Array]:
        """Traces, and where the `faces` stand in them. An edge's are cheaper to find than keep."""
        if self.mesh.dimension == 3:
            return self._faces.traces, self._faces.side[faces]
        edges = self.mesh.face_edges.values[2 * faces].reshape(1, -1)
        return self._edge_traces(edges, np.eye(2)[None]), np.arange(faces.size).reshape(faces.shape)

    def _share_faces(self) -> None:
        """Do the work on the faces now, for copies of the space and for several threads."""
        self.prepare()
        if self.mesh.dimension == 3:
            _ = self._faces

    def _on_faces(self, faces: Array) -> tuple[Array, Array, Array]:
        """The dofs (b, n) of faces of equal shape, and the moments of v and of ∇v on them.

        Those are (b, N, n) up to degree k − 1, and (b, d, N′, n) up to k − 2 along x, y and z.
        """
        traces, sides = self._traces(faces)
        basis = self.basis(FACE).take(faces)
        m = basis.values(traces.points[sides], self.order - 1)
        return traces.moments(sides, m, count(basis.dim, self.order - 2) * self.smooth)

    def _adopt_faces(self, other: Space, ratio: Array | None = None) -> None:
        """Reuse the work of a space whose dofs are ours, or `ratio` (size,) times ours."""
        self._face_basis = other._face_basis
        self._cell_basis = other._cell_basis
        if self.mesh.dimension == 3:
            traces = other._faces.traces
            if ratio is not None:
                traces = replace(traces, weights=traces.weights * ratio[traces.dofs.values, None])
            self._faces = other._faces._replace(traces=traces)
        self.prepare()

    def prepare(self) -> None:
        """Compute the shared geometry now, rather than in several threads at once."""
        _ = self.basis(FACE), self.basis(CELL), self.mesh.edge_lengths

    # Faces to cells

    def element(self, cells: Array, degree: int) -> Element:
        """A batch of cells of equal shape, with a quadrature rule of `degree` ≥ 2k."""
        mesh = self.mesh
        basis = self.basis(CELL).take(cells)
        k = self.order
        faces = np.sort(mesh.cells.table(cells))
        edges = mesh.cell_edges.table(cells) if self.counts[EDGE] else faces[:, :0]
        members = [mesh.cell_vertices.table(cells), edges, faces]
        dofs = self._closure([*members, cells[:, None]])

        # The monomials: their products, and their dofs
        rule = cell_rule(mesh, cells, degree)
        m = basis.values(rule.points)
        mass = products(m, rule.weights, basis.dim, k)
        volumes = mass[:, 0, 0]
        own = mass[:, :, : self.counts[CELL]] / volumes[:, None, None]

        def measure(u: Basis) -> Array:
            present = [(dim, ids) for dim, ids in enumerate(members) if self.counts[dim]]
            return np.concatenate([self.measure(dim, ids, u, u.degree) for dim, ids in present], 2)

        # The integrals of the faces' traces against them
        traces, sides = self._traces(faces)
        signs = np.where(mesh.face_cells[faces, 0] == cells[:, None], 1, -1)
        value, gradient = traces.integrals(
            sides,
            basis.on_sides(traces.points[sides], k - 1),
            basis.axes @ mesh.geometry.face_normals[faces].mT * signs[:, None],
            dofs,
            count(basis.dim, k - 2) if self.smooth else 0,
        )
        return Element(
            basis=basis,
            mass=mass,
            cells=cells,
            diameters=mesh.geometry.cell_diameters[cells],
            dofs=dofs,
            dof_matrix=np.concatenate([measure(basis), own], axis=2).mT,
            rule=rule,
            at_rule=m,
            value=value,
            gradient=gradient,
            known=self._known(CELL, volumes, dofs, 0, k - (4 if self.smooth else 2)),
            measure=measure,
            shortened=self._shortened(cells, dofs),
        )

    @property
    def _is_shortened(self) -> Array:
        """(c,): whether each cell is longer than the fitted stabilisation takes it to be."""
        if self._longest is None or self.stabilisation != FITTED:
            return np.zeros(self.entities[CELL], bool)
        return np.isfinite(self._longest)

    def _shortened(self, cells: Array, dofs: Array) -> Shortened | None:
        """For a batch in which all `cells` are shortened, or none is."""
        if self._longest is None or not self._is_shortened[cells[0]]:
            return None
        basis = self.basis(CELL).take(cells)
        scales = np.minimum(basis.scales, self._longest[cells, None])
        return Shortened(scales, self._metric(dofs, basis, scales))

    def _metric(self, dofs: Array, basis: Basis, scales: Array) -> Array | None:
        """That of `Shortened`. Values and their means do not change with a cell's shape."""
        return None

    def map(
        self, what: str, work: Callable[[Element], Result], degree: int, cells: Array | None = None
    ) -> list[Result]:
        """`work` on batches of all cells, or of `cells`, with a quadrature rule of `degree`.

        The batches are built on the fly and not kept. `what` labels the progress bar.
        """
        self._share_faces()
        batches = self._cell_batches(degree, cells)
        return parallel.run(what, lambda batch: work(self.element(batch, degree)), batches)

    def _cell_batches(self, degree: int, cells: Array | None, size: int = 1) -> list[Array]:
        """Cells with equal counts of vertices, faces and edges, in batches that suit the cache."""
        mesh = self.mesh
        vertices = mesh.cell_vertices.sizes
        faces = mesh.cells.sizes
        shape = vertices * (faces.max() + 1) + faces
        if self.counts[EDGE]:
            edges = mesh.cell_edges.sizes
            shape = shape * (edges.max() + 1) + edges
        shape = 2 * shape + self._is_shortened
        alike = groups(shape) if cells is None else [cells[g] for g in groups(shape[cells])]

        # The monomials at the rule's points, on about one triangle or two tetrahedra a vertex.
        d = mesh.dimension
        numbers = (d - 1) * vertices * len(simplex_rule(d, degree)[1]) * count(d, self.order)
        most = size * CELL_WORK * 2**self.order
        return [batch for group in alike for batch in chunks(group, most / numbers[group[0]])]
