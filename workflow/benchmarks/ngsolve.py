"""NGSolve's hybrid C⁰ interior penalty method, through the optional package."""

from collections.abc import Callable
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing
from netgen.csg import unit_cube
from ngsolve.meshes import MakeStructured3DMesh

from .cube import Answer, Cells

ng.SetNumThreads(1)


def netgen_tetrahedra(size: float) -> Cells:
    mesh = unit_cube.GenerateMesh(maxh=size)
    corners = [[vertex.nr - 1 for vertex in cell.vertices] for cell in mesh.Elements3D()]
    return Cells(0, np.array(mesh.Coordinates()), np.array(corners))


def _mesh(cells: Cells) -> Any:
    if cells.n:
        return MakeStructured3DMesh(hexes=True, nx=cells.n, ny=cells.n, nz=cells.n)
    triangles = np.sort(cells.tetrahedra)[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]]
    triangles, counts = np.unique(triangles.reshape(-1, 3), axis=0, return_counts=True)
    mesh = meshing.Mesh(dim=3)
    mesh.AddPoints(np.array(cells.vertices))
    for dim, elements in (3, cells.tetrahedra), (2, triangles[counts == 1]):
        region = mesh.AddRegion("all", dim=dim)
        mesh.AddElements(dim=dim, index=region, data=elements.astype(np.int32), base=0)
    return ng.Mesh(mesh)


def interior_penalty(
    cells: Cells, question: str, order: int, fewer_points: bool
) -> Callable[[], Answer]:
    """With static condensation and its sparse Cholesky. `fewer_points` lowers the rules by two."""
    mesh = _mesh(cells)

    def answer() -> Answer:
        slopes = ng.NormalFacetFESpace(mesh, order=order - 1, dirichlet=".*")
        space = ng.H1(mesh, order=order, dirichlet=".*") * slopes
        (u, u_facet), (v, v_facet) = space.TnT()
        n = ng.specialcf.normal(3)
        penalty = 3 * order**2 / ng.specialcf.mesh_size
        hessian_u = u.Operator("hesse")
        hessian_v = v.Operator("hesse")
        jump_u = n * (ng.grad(u) - u_facet)
        jump_v = n * (ng.grad(v) - v_facet)
        moment_u, moment_v = (ng.InnerProduct(n, h * n) for h in (hessian_u, hessian_v))
        on_faces = penalty * jump_u * jump_v - moment_u * jump_v - moment_v * jump_u

        bonus = -2 if fewer_points else 0
        form = ng.BilinearForm(space, symmetric=True, condense=True)
        form += ng.InnerProduct(hessian_u, hessian_v).Compile() * ng.dx(bonus_intorder=bonus)
        form += on_faces.Compile() * ng.dx(element_boundary=True, bonus_intorder=bonus)
        form.Assemble()
        factors = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
        load = ng.LinearForm(v * ng.dx).Assemble().vec
        found = ng.GridFunction(space)

        def solve() -> None:
            load.data += form.harmonic_extension_trans * load
            found.vec.data = factors * load
            found.vec.data += form.harmonic_extension * found.vec
            found.vec.data += form.inner_solve * load

        solve()
        if question == "eigenvalue":
            mass = ng.BilinearForm(u * v * ng.dx, nonassemble=True)
            return (_inverse_iteration(solve, mass, load, found.vec),)
        solution = found.components[0]
        return solution(mesh(0.5, 0.5, 0.5)), ng.Integrate(solution, mesh, order=order)

    return answer


def _inverse_iteration(solve: Callable[[], None], mass: Any, load: Any, x: Any) -> float:
    """λ₁ to about 1e-5, or NaN. `solve` puts the response to the `load` into x."""
    value = np.inf
    before = x.CreateVector()
    for _ in range(20):
        mass.Apply(x, load)
        before.data = load
        norm = ng.InnerProduct(load, x)
        solve()
        last = value
        value = norm / ng.InnerProduct(before, x)
        if abs(last / value - 1) < 1e-4:
            return value
    return np.nan
