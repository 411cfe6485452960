"""Write small meshes and solutions of every kind to an .npz file, to compare between machines."""

import sys
from itertools import product

import numpy as np
import planes
from helpers import FAMILIES, MIXED, SYMMETRIC_SEEDS

import meshgen
import vem
from workflow import machine

meshes = {
    f"{family} {domain} {cells} {seed}": meshgen.generate(family, domain, cells, seed)
    for family, domain, cells in product(FAMILIES, ["cube", "octahedron"], [1, 14, 60, 160])
    for seed in range(1 if family == "structured" else 3)
}
for name, seeds in SYMMETRIC_SEEDS.items():
    meshes[name] = meshgen.voronoi(meshgen.truncated_octahedron(), seeds)
for family, domain, cells in product(planes.FAMILIES, ["disc", *planes.OUTLINES], [12, 48, 300]):
    meshes[f"{family} {domain} {cells}"] = planes.mesh(family, cells, domain)

arrays = {}
for name, mesh in meshes.items():
    arrays[f"{name}: vertices"] = mesh.vertices
    arrays[f"{name}: faces and cells"] = np.concatenate([mesh.faces.values, mesh.cells.values])
plate = vem.Problem.from_solution("sin(pi*x*y*z)", c3=1, boundary=MIXED)
membrane = vem.Problem.from_solution("sin(pi*x*y*z)", 0, 1, 1)
for family, k in product(FAMILIES, [2, 3, 4]):
    mesh = meshes[f"{family} octahedron 14 0"]
    arrays[f"{family}: C¹ dofs of order {k}"] = vem.solve(plate, vem.C1Space(mesh, k)).x
    arrays[f"{family}: C⁰ dofs of order {k}"] = vem.solve(membrane, vem.C0Space(mesh, k)).x
    fitted = vem.solve(plate, vem.C1Space(mesh, k, stabilisation="fitted"))
    arrays[f"{family}: fitted dofs of order {k}"] = fitted.x
    arrays[f"{family}: indicators of order {k}"] = fitted.estimate().indicators
for solver in "direct", "cg":  # cubes have multiple eigenvalues, whose modes are a choice
    space = vem.C1Space(meshgen.box((1, 1, 1), (5, 5, 5)), stabilisation="fitted")
    modes = vem.modes(vem.Problem(), space, 9, solver=solver, rtol=1e-10, check=False)
    arrays[f"dofs of the modes by {solver}"] = np.array([mode.x for mode in modes])
for family in FAMILIES:  # a symmetric load, so that the marks and the planes are full of ties
    space = vem.C1Space(meshes[f"{family} cube 14 0"], stabilisation="fitted")
    adapted = vem.adapt(vem.Problem(loads=vem.Load([0.5, 0.5, 0.5], 1)), space, 0.4, check=False)
    arrays[f"{family}: refined vertices"] = adapted.space.mesh.vertices
    arrays[f"{family}: refined faces"] = adapted.space.mesh.faces.values
    arrays[f"{family}: refined dofs"] = adapted.x
for family in planes.FAMILIES:
    space = vem.C1Space(meshes[f"{family} bracket 48"], 3)
    adapted = vem.adapt(vem.Problem(1, boundary="value"), space, 0.1, check=False)
    arrays[f"{family}: refined plane vertices"] = adapted.space.mesh.vertices
    arrays[f"{family}: refined plane faces"] = adapted.space.mesh.faces.values
    arrays[f"{family}: refined plane dofs"] = adapted.x
for family, solver in ("structured", "direct"), ("cvt", "direct"), ("tetra", "cg"):
    mixture = vem.CahnHilliard(kappa=0.03, noise=0.1)
    space = vem.C1Space(meshes[f"{family} cube 60 0"], stabilisation="fitted")
    run = vem.evolve(mixture, space, 1, tol=1e-2, solver=solver, check=False)
    arrays[f"{family}: dofs of a run"], arrays[f"{family}: dofs' steps"] = run.last.x, run.curve
np.savez(sys.argv[1], **arrays)
print(machine.describe()["BLAS"])
