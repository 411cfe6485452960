"""The values of an independent implementation, within the tolerances of reference/README.md."""

import csv
import json

import numpy as np
import pytest
from helpers import REFERENCE, cubes, mesh, slow

import meshgen
import vem

ROWS = list(csv.DictReader((REFERENCE / "errors.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    "row", [*ROWS[::2], *slow(*ROWS[1::2])], ids=lambda row: " ".join(list(row.values())[:7])
)
@pytest.mark.parametrize("solver", ["cg", *slow("direct")])
def test_errors(row, solver):
    coefficients = (float(row[c]) for c in ("c1", "c2", "c3"))
    problem = vem.Problem.from_solution(row["exact"], *coefficients, boundary=row["bc"])
    found = vem.solve(
        problem, vem.C1Space(mesh(row["mesh"]), h_nu=row["h_nu"]), solver, check=False
    ).summary(estimate=False)
    at_vertices = {"rel": 1e-3} if "sin" in row["exact"] else {"rel": 1e-6, "abs": 1e-10}
    assert found["dofs"] == int(row["dofs"])
    assert found["h"] == pytest.approx(float(row["h"]), rel=1e-9)
    for key in "linf", "linf_grad":
        assert found[key] == pytest.approx(float(row[key]), **at_vertices)
    for key in "H2", "H1", "L2":
        assert found[key] == pytest.approx(float(row[key]), rel=1e-2)


@pytest.mark.parametrize(
    "cell",
    json.loads((REFERENCE / "cell_eigenvalues.json").read_text()).items(),
    ids=lambda c: c[0],
)
def test_local_eigenvalues(cell):
    name, spectra = cell
    sides = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]
    single = cubes(1) if "cube" in name else meshgen.Mesh.from_cells(np.eye(4, 3, -1), [sides])
    for form, coefficient in {"hessian": "c1", "gradient": "c2", "mass": "c3"}.items():
        matrix = vem.operator(vem.C1Space(single), **{coefficient: 1}).tosparse().toarray()
        assert np.linalg.eigvalsh(matrix) == pytest.approx(spectra[form], abs=1e-10)
