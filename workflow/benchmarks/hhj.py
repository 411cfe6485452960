"""NGSolve's Hellan–Herrmann–Johnson element, through the optional package."""

from collections.abc import Callable

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh

from . import waves

ng.SetNumThreads(1)
ng.SetHeapSize(10**9)  # its high orders need more than the default


def hybridised(n: int, order: int, squares: bool) -> waves.Solve:
    """With static condensation and its sparse Cholesky. The moments stand for the Hessian."""
    mesh = MakeStructured2DMesh(quads=squares, nx=n, ny=n)

    def solve() -> Callable[[], float]:
        moments = ng.Discontinuous(ng.HDivDiv(mesh, order=order - 1))
        slopes = ng.NormalFacetFESpace(mesh, order=order - 1, dirichlet=".*")
        space = moments * ng.H1(mesh, order=order, dirichlet=".*") * slopes
        (sigma, u, u_facet), (tau, v, v_facet) = space.TnT()
        normal = ng.specialcf.normal(2)

        inside = ng.InnerProduct(sigma, v.Operator("hesse") - tau)
        inside += ng.InnerProduct(tau, u.Operator("hesse"))
        on_sides = (sigma * normal) * normal * ((v_facet - ng.grad(v)) * normal)
        on_sides += (tau * normal) * normal * ((u_facet - ng.grad(u)) * normal)
        form = ng.BilinearForm(space, symmetric=True, condense=True)
        form += inside.Compile() * ng.dx + on_sides.Compile() * ng.dx(element_boundary=True)
        form.Assemble()
        load = ng.LinearForm(waves.load(ng.x, ng.y, ng).Compile() * v * ng.dx).Assemble().vec

        found = ng.GridFunction(space)
        load.data += form.harmonic_extension_trans * load
        found.vec.data = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load
        found.vec.data += form.harmonic_extension * found.vec
        found.vec.data += form.inner_solve * load

        def error() -> float:
            exact = ng.CF(waves.hessian(ng.x, ng.y, ng), dims=(2, 2))
            gap = found.components[0] - exact
            squares = (ng.InnerProduct(h, h) for h in (gap, exact))
            of_gap, of_u = (ng.Integrate(s, mesh, order=2 * order + 10) for s in squares)
            return (of_gap / of_u) ** 0.5

        return error

    return solve
