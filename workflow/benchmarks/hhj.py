"""NGSolve's Hellan–Herrmann–Johnson element, through the optional package."""

from collections.abc import Callable

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve.meshes import MakeStructured2DMesh
from scipy.sparse.linalg import LinearOperator, eigsh

from meshgen.tools.arrays import Array

from . import holes, waves

ng.SetNumThreads(1)
ng.SetHeapSize(10**9)  # its high orders need more than the default


def _bending(mesh: ng.Mesh, order: int, clamped: str, poisson: float) -> ng.BilinearForm:
    """That of a plate with D = 1, with static condensation. Its unknowns are M, u and ∂ₙu."""
    moments = ng.Discontinuous(ng.HDivDiv(mesh, order=order - 1))
    slopes = ng.NormalFacetFESpace(mesh, order=order - 1, dirichlet=clamped)
    space = moments * ng.H1(mesh, order=order, dirichlet=clamped) * slopes
    (sigma, u, u_facet), (tau, v, v_facet) = space.TnT()
    normal = ng.specialcf.normal(2)

    curvature = sigma
    if poisson:
        curvature = (sigma - poisson / (1 + poisson) * ng.Trace(sigma) * ng.Id(2)) / (1 - poisson)
    inside = ng.InnerProduct(sigma, v.Operator("hesse"))
    inside += ng.InnerProduct(tau, u.Operator("hesse") - curvature)
    on_sides = (sigma * normal) * normal * ((v_facet - ng.grad(v)) * normal)
    on_sides += (tau * normal) * normal * ((u_facet - ng.grad(u)) * normal)
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += inside.Compile() * ng.dx + on_sides.Compile() * ng.dx(element_boundary=True)
    return form.Assemble()


def _inverse(form: ng.BilinearForm) -> ng.BaseMatrix:
    """By its sparse Cholesky."""
    outer = form.mat.Inverse(form.space.FreeDofs(True), inverse="sparsecholesky")
    identity = ng.IdentityMatrix(form.space.ndof)
    down = identity + form.harmonic_extension_trans
    return (identity + form.harmonic_extension) @ outer @ down + form.inner_solve


def frequencies(cells: int, order: int) -> tuple[int, Callable[[], Array]]:
    """Of the plate with holes, on Netgen's curved triangles, by ARPACK on the deflections."""
    geometry = SplineGeometry()
    geometry.AddRectangle((0, 0), holes.SIZE, bc="outline")
    for x, y, radius in holes.HOLES:
        geometry.AddCircle((x, y), radius, leftdomain=0, rightdomain=1, bc="hole")
    width = 1.5 * np.sqrt(np.prod(holes.SIZE) / cells)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=width, curvaturesafety=0.1, grading=0.9))
    mesh.Curve(order)

    def solve() -> Array:
        form = _bending(mesh, order, "outline", holes.POISSON)
        inverse = _inverse(form)
        u, v = form.space.components[1].TnT()
        mass = ng.BilinearForm(u * v * ng.dx, symmetric=True).Assemble().mat
        load, response = ng.GridFunction(form.space), ng.GridFunction(form.space)
        given, weighted = mass.CreateRowVector(), mass.CreateColVector()

        def solved(y: Array) -> Array:
            load.components[1].vec.FV().NumPy()[:] = y
            response.vec.data = inverse * load.vec
            return response.components[1].vec.FV().NumPy().copy()

        def weighed(y: Array) -> Array:
            given.FV().NumPy()[:] = y
            weighted.data = mass * given
            return weighted.FV().NumPy().copy()

        shape = mass.height, mass.height
        A, M = (LinearOperator(shape, f, dtype=float) for f in (solved, weighed))
        values, _ = eigsh(A, holes.COUNT, M, sigma=0, OPinv=A, tol=1e-3)
        return np.sqrt(np.sort(values))

    return mesh.ne, solve


def hybridised(n: int, order: int, squares: bool) -> waves.Solve:
    """The clamped square. The moments stand for the Hessian."""
    mesh = MakeStructured2DMesh(quads=squares, nx=n, ny=n)

    def solve() -> Callable[[], float]:
        form = _bending(mesh, order, ".*", poisson=0)
        v = form.space.TestFunction()[1]
        load = ng.LinearForm(waves.load(ng.x, ng.y, ng).Compile() * v * ng.dx).Assemble().vec
        found = ng.GridFunction(form.space)
        found.vec.data = _inverse(form) * load

        def error() -> float:
            exact = ng.CF(waves.hessian(ng.x, ng.y, ng), dims=(2, 2))
            gap = found.components[0] - exact
            squares = (ng.InnerProduct(h, h) for h in (gap, exact))
            of_gap, of_u = (ng.Integrate(s, mesh, order=2 * order + 10) for s in squares)
            return (of_gap / of_u) ** 0.5

        return error

    return solve
