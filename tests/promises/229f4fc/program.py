"""A user's program for release 229f4fc. It calls every name of that release's API.

It prints one JSON object. Its meshes have no tie, and it asks for nothing that one decides.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.sparse.linalg import spsolve

import meshgen
import vem

HERE = Path(__file__).parent
found = {}

cube, octahedron = meshgen.unit_cube(), meshgen.truncated_octahedron()
wedge = meshgen.Domain([*-np.eye(3), [1, 2, 3]], [0, 0, 0, 3], names=["x", "y", "z", "lid"])
sides = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]
meshes = {
    "structured": meshgen.structured(cube, 64),
    "tetra": meshgen.tetra(cube, cells=300, seed=1),
    "cvt": meshgen.cvt(octahedron, 30, seed=2, tolerance=5e-3, max_steps=500),
    "random": meshgen.random_voronoi(wedge, 12, 3),
    "voronoi": meshgen.voronoi(cube, np.random.default_rng(4).random((8, 3))),
    "generated": meshgen.generate("random", "octahedron", 20),
    "arrays": meshgen.Mesh(np.eye(4, 3), sides, [[0, 1, 2, 3]], boundaries={"base": [0]}),
    "cells": meshgen.Mesh.from_cells(np.eye(4, 3), [sides]),
}
for name, mesh in meshes.items():
    found[name] = meshgen.summary(mesh)
    found[f"{name} numbering"] = [
        np.cos(np.arange(array.size)) @ array.ravel()
        for array in (mesh.vertices, mesh.edges, mesh.face_cells, mesh.geometry.cell_centroids)
    ]
    problem = vem.Problem.from_solution("sin(x*y*z) + x**3", c3=1)
    found[f"{name} errors"] = vem.solve(problem, vem.C1Space(mesh)).errors()

mesh = meshes["random"]
load = vem.Function(lambda x, y, z: np.exp(-x) + y)
conditions = [
    vem.Condition("clamped", "x", g1="y*z/10", g2=0.1),
    vem.Condition("value", "z == 0", moment=1),
    vem.Condition("free", shear=lambda x, y, z: x),
]
own = vem.Problem(load, c1="1 + z", c2=1, boundary=conditions, feature_angle=30)
point = [0.5, 0.3, 0.2]
for order in 2, 3, 4:
    solution = vem.solve(own, vem.C1Space(mesh, order, "max-face", 2), solver="direct")
    found[f"order {order}"] = [solution.evaluate(point, derivative=i) for i in range(3)]
    found[f"order {order} vertices"] = [solution.vertex_values[:5], solution.vertex_gradients[:5]]

membrane = vem.Problem.from_solution("sin(2*x*y)*cos(z)", 0, 1, 1, boundary="value")
for name, options in {"c0": {}, "condensed": {"order": 3, "condensed": True}}.items():
    found[name] = vem.solve(membrane, vem.C0Space(mesh, **options), "cg", 1e-13).errors()
found["serendipity"] = vem.solve(membrane, vem.C0Space(mesh, serendipity=True)).errors()

space = vem.C1Space(mesh)
v = vem.interpolate("exp(x - y*z)", space).x
found["energies"] = [
    v @ (vem.operator(space, c1=1) @ v),
    v @ (vem.operator(space, c1=1, form="laplacian") @ v),
    v @ (vem.operator(space, c2=1, c3=2).tosparse() @ v),
]
system = vem.assemble(own, space)
y = spsolve(system.tosparse(), system.rhs)
found["system"] = [y @ (system.matrix @ y), system.load @ v, system.lift @ v, system.expand(y) @ v]

solution = vem.solve(*vem.read_problem(HERE / "problem.toml"))
found["summary"] = {key: solution.summary()[key] for key in ("cells", "dofs", "h", "H2")}
with TemporaryDirectory() as folder:
    solution.save(Path(folder, "u.vtu"))
    solution.plot_slice(Path(folder, "u.png"), plane="z=0.4")
    meshgen.write(mesh, Path(folder, "m.vtu"), point_data={"x": mesh.vertices}, cell_data=None)
    found["written"] = [meshgen.read(Path(folder, name)).volume for name in ("u.vtu", "m.vtu")]

failures = {
    meshgen.MeshError: lambda: meshgen.read(HERE / "absent.vtu"),
    meshgen.InputError: lambda: vem.C1Space(mesh, order=7),
    vem.InputError: lambda: solution.evaluate([9, 9, 9]),
    vem.SolverError: lambda: vem.solve(own, space, rtol=1e-30),
}
for error, call in failures.items():
    try:
        call()
    except error:
        found[error.__name__] = True

print(json.dumps(found, default=np.ndarray.tolist))
