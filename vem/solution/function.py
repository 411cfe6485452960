"""A discrete function: its errors, its values anywhere, and its files."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import meshgen
from meshgen import InputError
from meshgen.geometry import extent
from meshgen.locate import locate
from meshgen.tools.arrays import Array, chunks, distinct, sum_by
from meshgen.tools.errors import point
from meshgen.tools.files import PathLike

from ..data.fields import Data, Field, Sampled
from ..problem import Problem
from ..spaces import C1Space, Element, Space
from ..spaces.polynomials import count
from ..spaces.space import CELL
from . import norms
from .estimate import Estimate, Survey, survey
from .notices import notices


@dataclass(frozen=True, eq=False)
class Solution:
    """The function of `space` with the dofs `x`.

    Inside a cell it is seen through its projections: Π⁰ for values, Π^∇ for gradients and Π^Δ
    for Hessians. `statistics` holds the residual, iterations and times of a solve, and
    `problem` is what was solved.
    """

    space: Space
    x: Array
    exact: Field | None = None
    statistics: dict[str, float] = field(default_factory=dict)
    problem: Problem | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """A problem may hold functions that cannot be pickled, so its estimate goes instead."""
        surveyed = {"_survey": self._survey} if self.problem else {}
        return vars(self) | surveyed | {"problem": None}

    @property
    def vertex_values(self) -> Array:
        """(v,)."""
        return self.space.vertex_values(self.x)

    @property
    def vertex_gradients(self) -> Array | None:
        """(v, 3), or None in a C⁰ space."""
        return self.space.vertex_gradients(self.x) if isinstance(self.space, C1Space) else None

    @cached_property
    def _projected(self) -> tuple[Array, Array]:
        """(3, c, N): the projections for values, gradients and Hessians; (c,): which are there."""
        cells = len(self.space.mesh.cells)
        return np.empty((3, cells, count(3, self.space.order))), np.zeros(cells, bool)

    def _project(self, cells: Array) -> None:
        """A few points should not cost the whole mesh."""
        polynomials, done = self._projected

        def fill(e: Element) -> None:
            polynomials[:, e.cells] = [np.matvec(e.projector(i), self.x[e.dofs]) for i in range(3)]
            done[e.cells] = True

        if len(missing := distinct(cells[~done[cells]])):
            self.space.map("Projections", fill, 2 * self.space.order, missing)

    def _in_cells(self, cells: Array, x: Array, order: int) -> Array:
        """(p, 3^order): derivatives at points x (p, 3), each in its projected cell."""
        basis = self.space.basis(CELL).take(cells)
        m = basis.values(x[:, None], basis.degree - order)
        return (basis.jet(self._projected[0][order, cells], order) @ m)[..., 0]

    def evaluate(
        self, points: ArrayLike, derivative: int = 0, outside: float | None = None
    ) -> Array:
        """u (...), ∇u (..., 3) or ∇²u (..., 3, 3) at `points` (..., 3).

        A point outside the mesh is an error, unless `outside` gives the value for it.
        """
        x = np.asarray(points, dtype=float)
        if x.shape[-1:] != (3,):
            raise InputError(f"points must have the shape (..., 3), not {x.shape}")
        if derivative not in (0, 1, 2):
            raise InputError(f"derivative must be 0, 1 or 2, not {derivative}")
        flat = x.reshape(-1, 3)
        cells = find_cells(self.space.mesh, flat, strict=outside is None)
        result = np.full((len(flat), 3**derivative), outside, dtype=float)
        self._project(cells[cells >= 0])
        for rows in chunks(np.flatnonzero(cells >= 0), 4096):
            result[rows] = self._in_cells(cells[rows], flat[rows], derivative)
        return result.reshape(x.shape[:-1] + (3,) * derivative)

    def errors(self, exact: Data | None = None) -> norms.Errors:
        """The paper's relative errors H2, H1, L2, linf and linf_grad. None where a space has none.

        Where a norm of the exact solution is 0, that error is absolute.
        """
        u = self.exact if exact is None else Field("the exact solution", exact)
        if u is None:
            raise InputError("errors need an exact solution")
        return norms.errors(self.space, self.x[None], u)[0]

    @cached_property
    def _survey(self) -> Survey | None:
        return survey(self.space, self.x, self.problem) if self.problem else None

    def estimate(self) -> Estimate:
        """The relative error in H², or in H¹ when c1 is 0, and each cell's indicator of it."""
        if self._survey is None:
            raise InputError("an estimate needs the problem: only a result of solve has one")
        return self._survey.estimate

    def notices(self) -> list[str]:
        """Each reason to doubt the solution, with its remedy."""
        if self.problem is None or self._survey is None:
            raise InputError("notices need the problem: only a result of solve has one")
        return notices(self.space, self.problem, self._survey)

    def summary(self, estimate: bool = True) -> dict[str, float | None]:
        """Sizes, the statistics of the solve, the errors if they are known, and the estimate."""
        result = {
            **self.space.summary(),
            **self.statistics,
            **(self.errors() if self.exact else {}),
        }
        if estimate and self._survey:
            result["estimate"] = self.estimate().error
        return result

    def save(self, path: PathLike) -> None:
        """A VTU file: `u`, `grad_u` and `error` at the vertices, `hessian` and
        `indicator` in the cells.
        """
        mesh = self.space.mesh
        cells, centroids = np.arange(len(mesh.cells)), mesh.geometry.cell_centroids
        self._project(cells)
        gradients = self.vertex_gradients
        if gradients is None:  # the mean over the cells at each vertex
            corners = mesh.cell_vertices
            pieces = [
                self._in_cells(corners.rows[rows], mesh.vertices[corners.values[rows]], 1)
                for rows in chunks(np.arange(len(corners.values)), 2**16)
            ]
            gradients = sum_by(corners.values, np.concatenate(pieces), len(mesh.vertices))
            gradients /= np.bincount(corners.values)[:, None]
        at_vertices = {"u": self.vertex_values, "grad_u": gradients}
        if self.exact:
            at_vertices["error"] = self.vertex_values - self.exact(mesh.vertices)
        in_cells = {"hessian": self._in_cells(cells, centroids, 2)}
        if self._survey:
            in_cells["indicator"] = self.estimate().indicators
        meshgen.write(mesh, path, at_vertices, in_cells)

    def plot_slice(self, path: PathLike, plane: str = "z") -> None:
        """A picture of u on a plane such as "z=0.5". An axis alone cuts through the middle."""
        from .plotting import plot_slice  # matplotlib is slow to import

        plot_slice(self.space.mesh, lambda x: self.evaluate(x, outside=np.nan), path, plane)


def find_cells(mesh: meshgen.Mesh, x: Array, strict: bool = True) -> Array:
    """(p,): the cell of each point (p, 3). One outside the mesh is an error, or else -1."""
    if not np.isfinite(x).all():
        raise InputError("points must be finite")
    cells = locate(mesh, x)
    if strict and (cells < 0).any():
        raise InputError(f"the point {point(x[cells < 0][0])} is outside the mesh")
    return cells


def interpolate(u: Data, space: Space) -> Solution:
    """The function of `space` with the dofs of u. Its `errors()` are those of interpolation."""
    exact = Field("the function", u)
    sampled, dofs = Sampled(exact, extent(space.mesh.vertices)), []
    for dim in np.flatnonzero(space.counts).tolist():
        for ids in chunks(np.arange(space.entities[dim]), 2**14 >> 3 * dim):
            dofs.append(space.measure(dim, ids[:, None], sampled, space.order + 3).ravel())
    return Solution(space, np.concatenate(dofs), exact)
