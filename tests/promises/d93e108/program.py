"""A user's program for release d93e108. It calls every name that this release added.

It prints one JSON object. What stands under "in time" is only as accurate as its steps.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import meshgen
import vem

HERE = Path(__file__).parent
found = {}

# Meshes
grid = meshgen.box((2, 1, 0.5), (4, 2, 1), grading=(2, 1, 1), origin=(0, 0, 0))
left = grid.geometry.cell_centroids[:, 0] < 0.7
regions = {"steel": np.flatnonzero(left), "wood": np.flatnonzero(~left)}
arrays = {"point_data": {"T": grid.vertices[:, 0]}, "cell_data": {"E": 1 + np.arange(8) / 4}}
beam = meshgen.Mesh(grid.vertices, grid.faces, grid.cells, grid.boundaries, regions, **arrays)
block = meshgen.random_voronoi(meshgen.cuboid((1, 0.8, 0.7), origin=(0.1, 0, 0)), 12, seed=3)
meshes = {"beam": beam, "block": block, "cut": meshgen.refine(block, [0, 5], cuts=2)}
found["meshes"] = {name: meshgen.summary(mesh) for name, mesh in meshes.items()}

# Materials, loads and supports
cantilever = vem.Problem(
    "1 + T",
    c1={"steel": 50, "wood": "2 + x"},
    c3=beam.cell_data["E"],
    boundary=[
        vem.Condition("fixed", "xmin"),
        vem.Condition("free", "zmin", spring=3),
        vem.Condition("free"),
    ],
    loads=[vem.Load([1.7, 0.3, 0.2], 2)],
    supports=[vem.Support([2, 1, 0.5], 0.01)],
    data=dict(beam.point_data),
)
for order in 2, 3:
    u = vem.solve(cantilever, vem.C1Space(beam, order, stabilisation="fitted"), check=False)
    line = u.along([0, 0.3, 0.2], [2, 0.4, 0.3], samples=4)
    found[f"materials, order {order}"] = {
        "results": [u.integral(), u.energy(), u.load(), u.reactions()],
        "extremes": [value for value, _ in u.extremes()],
        "line": [line.s, line.x, line.u, line.gradient],
        "estimate": [*u.estimate()],
        "beyond": u.evaluate([9, 9, 9], outside=-1),
    }
heat = vem.Problem(f=u, c1=0, c2="E", boundary="value", data=dict(beam.cell_data))
found["a solution as data"] = vem.solve(heat, vem.C0Space(beam), check=False).integral()
afloat = vem.Problem("x - 0.6", c1=0, c2=1, boundary="free", zero_mean=True)
found["zero mean"] = vem.solve(afloat, vem.C0Space(block), check=False).vertex_values[:5]

# Modes
space = vem.C1Space(block, stabilisation="fitted")
for kind in "vibration", "buckling":
    modes = vem.modes(vem.Problem(density="1 + x"), space, 3, kind, "direct", 1e-10, check=False)
    found[kind] = [modes.eigenvalues, modes.multiplicities, modes.estimates(), len(modes)]
    found[f"{kind}: first mode"] = modes[0].evaluate([0.5, 0.4, 0.3])
free = vem.modes(vem.Problem(boundary="free"), space, 5, rtol=1e-10, check=False)
found["free body"] = [free.kind, len(free.rigid), free.eigenvalues]

# Adaptivity
steps = []
pressed = vem.Problem(loads=vem.Load([0.55, 0.42, 0.3], 1))
adapted = vem.adapt(pressed, space, tol=0.4, check=False, each=steps.append)
found["adaptive"] = [[step.space.dofs, step.estimate().error] for step in steps]
found["adapted"] = [adapted.integral(), adapted.errors(steps[0])["L2"]]
try:
    vem.adapt(pressed, space, 1e-3, max_dofs=400, check=False)
except vem.ToleranceError as error:
    found["ToleranceError"] = error.solution.space.dofs

# Phase separation
bar = vem.C1Space(meshgen.box((12, 1, 1), (8, 1, 1)), order=3, stabilisation="fitted")
mixture = vem.CahnHilliard("(u^2 - 1)^2/4", 1, 2, "0.3*cos(pi*x/12)", source="0.001*t")
saved = []
run = vem.evolve(mixture, bar, 10, [0, 4, 10], tol=1e-5, check=False, each=saved.append)
found["run"] = [run.times, len(run), len(saved), run.free_energy[0], run.curve.shape[1]]
found["in time"] = [run.free_energy, run.mass, run.last.evaluate([1, 0.5, 0.5]), run[1].integral()]
noisy = vem.CahnHilliard(initial=0.2, noise=0.05, seed=4)
found["noise"] = vem.evolve(noisy, bar, 1e-3, check=False)[0].vertex_values[:5]
found["EvolutionError"] = issubclass(vem.EvolutionError, vem.SolverError)

# Files
with TemporaryDirectory() as name:
    folder = Path(name)
    u.save(folder / "u.vtu")
    line.save(folder / "line.csv")
    modes.save(folder / "modes.vtu")
    run.save_energy(folder / "energy.csv")
    meshgen.write(block, folder / "block.vtu", field_data={"time": np.ones(1)})
    found["read again"] = [
        vem.read_solution(folder / "u.vtu").integral(),
        vem.read_solution(folder / "modes.vtu", mode=2).evaluate([0.5, 0.4, 0.3]),
    ]
    found["written"] = sorted(path.name for path in folder.iterdir())

print(json.dumps(found, default=lambda value: value.tolist()))
