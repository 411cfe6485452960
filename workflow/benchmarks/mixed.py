"""PFHub's benchmark 1b in NGSolve: the C⁰ mixed form for u and μ, in two dimensions."""

from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing

from meshgen import Mesh
from meshgen.tools.arrays import Array

ng.SetNumThreads(1)

KAPPA = 2
MOBILITY = 5
IMPLICIT = 1.2  # the part of ψ″ that is taken implicitly: three quarters of it in the phases


def grid(squares: Mesh) -> Any:
    """The same quadrilaterals, as NGSolve's mesh."""
    corners = squares.cell_vertices.table(np.arange(len(squares.cells)))
    arms = squares.vertices[corners] - squares.geometry.cell_centroids[:, None]
    corners = np.take_along_axis(corners, np.arctan2(arms[..., 1], arms[..., 0]).argsort(), axis=1)
    mesh = meshing.Mesh(dim=2)
    mesh.AddPoints(np.pad(squares.vertices, [(0, 0), (0, 1)]))
    mesh.AddElements(
        dim=2, index=mesh.AddRegion("all", dim=2), data=corners.astype(np.int32), base=0
    )
    return ng.Mesh(mesh)


class Mixed:
    """Semi-implicit BDF2, with one sparse Cholesky factorisation for each length of step."""

    def __init__(self, mesh: Any, order: int) -> None:
        self.mesh = mesh
        self.order = order
        self.time = 0.0
        self.step = 0.0
        one = ng.H1(mesh, order=order)
        self.both = ng.GridFunction(one * one)
        self.u = self.both.components[0]
        x = ng.x
        y = ng.y
        cos = ng.cos
        waves = cos(0.105 * x) * cos(0.11 * y) + (cos(0.13 * x) * cos(0.087 * y)) ** 2
        self.u.Set(0.5 + 0.01 * (waves + cos(0.025 * x - 0.15 * y) * cos(0.07 * x - 0.02 * y)))
        self.old = self.u.vec.CreateVector()
        self.work = self.u.vec.CreateVector()
        self.old.data = self.u.vec

        u, v = one.TnT()
        self.mass = ng.BilinearForm(u * v * ng.dx).Assemble().mat
        explicit = IMPLICIT * u - 10 * (u - 0.3) * (0.7 - u) * (1 - 2 * u)
        self.explicit = ng.BilinearForm(explicit.Compile() * v * ng.dx, nonassemble=True)

    def _use(self, step: float) -> None:
        (u, mu), (v, w) = self.both.space.TnT()
        potential = KAPPA * ng.grad(u) * ng.grad(v) + IMPLICIT * u * v - mu * v
        balance = u * w + 2 * step / 3 * MOBILITY * ng.grad(mu) * ng.grad(w)
        form = ng.BilinearForm((potential - balance) * ng.dx, symmetric=True).Assemble()
        self.factors = form.mat.Inverse(inverse="sparsecholesky")
        if self.step:  # the value one new step ago
            self.work.data = self.u.vec + step / self.step * (self.old - self.u.vec)
            self.old.data = self.work
        self.step = step

    def advance(self, time: float, step: float) -> None:
        if step != self.step:
            self._use(step)
        load, first, second = self.both.vec.CreateVector(), *map(self.both.space.Range, (0, 1))
        for _ in range(round((time - self.time) / step)):
            self.work.data = 2 * self.u.vec - self.old
            self.explicit.Apply(self.work, load[first])
            self.work.data = 1 / 3 * self.old - 4 / 3 * self.u.vec
            load[second].data = self.mass * self.work
            self.old.data = self.u.vec
            self.both.vec.data = self.factors * load
        self.time = time

    def free_energy(self) -> float:
        u = self.u
        density = 5 * (u - 0.3) ** 2 * (0.7 - u) ** 2 + KAPPA / 2 * ng.grad(u) * ng.grad(u)
        return ng.Integrate(density, self.mesh, order=2 * self.order + 2)

    def at(self, points: Array) -> Array:
        return self.u(self.mesh(points[:, 0], points[:, 1])).ravel()
