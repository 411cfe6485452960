"""Run one case on one family of meshes, and note each quantity that a claim is about."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import eigh

import meshgen
import vem
from vem.dynamics import Dynamics, Step

from ... import job, tables
from .cases import case_of

Row = dict[str, Any]

GAP = 0.4  # between PFHub's phases
HALVINGS = 4  # lengths of even steps, for the order
# Linear equations in which no wave grows faster than at the rate 1/4, for any length L.
LINEAR = {
    "by the Hessian": "L^4*inner(hess(u), hess(v)) - L^2*dot(grad(u), grad(v))",
    "by the Laplacian": "L^4*lap(u)*lap(v) - L^2*dot(grad(u), grad(v))",
    "as a square": "(u + L^2*lap(u))*(v + L^2*lap(v)) - u*v/4",
}
LENGTHS = 0.25, 0.35, 0.5, 0.7, 1, 1.4  # L, over the side of a square or a cube as large as a cell


def against_known(name: str, family: str) -> Iterator[Row]:
    problem, where, known = case_of(name, family)
    run = vem.evolve(problem, where, known["times"][-1], known["times"], check=False)
    mesh = run.space.mesh
    for i, (time, u) in enumerate(zip(known["times"], run.fields, strict=True)):
        errors = {}
        if "free_energy" in known:
            errors["F"] = run.free_energy[i] / known["free_energy"][i] - 1
        if (probed := known.get("u_at_probes", {}).get(str(time))) is not None:
            errors["probes"] = np.abs(u.evaluate("u", known["probes"]) - probed).max() / GAP
        if "values" in known:
            values = {key: own[i] for key, own in known["values"].items()}
            mean = u.integral("u") / mesh.volume
            norm = np.sqrt(u.integral(f"(u - {mean!r})^2"))
            errors["L2"] = norm / values["l2_norm_about_mean"] - 1
            found = u.evaluate("u", [known["probe"], np.zeros(mesh.dimension)])
            misses = found - [values["u_at_probe"], values["u_at_origin"]]
            errors["points"] = np.abs(misses).max() / (values["max"] - values["min"])
        for quantity, error in errors.items():
            yield {"quantity": quantity, "detail": f"t = {time:g}", "value": abs(error)}


def orders(_: str, family: str) -> Iterator[Row]:
    """From the differences of runs with ever shorter even steps, on one mesh."""
    flame, cell, _known = case_of("kuramoto_sivashinsky", family)
    square = meshgen.generate(family, meshgen.rectangle([8, 8]), 64)
    start = "0.3*cos(pi*x/4)*cos(pi*y/8)"
    heated = vem.Equation(
        {"u": "c0"},
        weak="dt(u + u^3)*test(u) + (2 + sin(t))*dot(grad(u), grad(test(u)))",
        boundary=vem.Condition("value", "xmin", g1="sin(t)^4"),
        initial=0,
    )
    runs = {
        "Kuramoto–Sivashinsky": (flame, cell),
        "the mixed form": (
            vem.CahnHilliard(mobility="1 + u/2", initial=start),
            vem.C0Space(square),
        ),
        "data in t": (heated, square),
    }
    for name, (problem, where) in runs.items():
        steps = 0.1 / 2 ** np.arange(HALVINGS)
        ends = [vem.evolve(problem, where, 2, tol=0.9, max_step=h, check=False).last for h in steps]
        changes = [np.linalg.norm(a.x - b.x) for a, b in pairwise(ends)]
        yield {"quantity": "order", "detail": name, "value": np.log2(changes[-2] / changes[-1])}


def growth(_: str, family: str) -> Iterator[Row]:
    """The fastest of any discrete function, over the theory's."""
    sizes = {"random": [("square", 100, [2, 3, 4]), ("cube", 60, [2]), ("cube", 12, [3, 4])]}
    sizes["tetra"] = [("cube", 400, [2]), ("cube", 60, [3, 4])]
    for domain, cells, each in sizes[family]:
        mesh = meshgen.generate(family, domain, cells)
        width = (mesh.volume / len(mesh.cells)) ** (1 / mesh.dimension)
        for order, (name, weak), length in product(each, LINEAR.items(), LENGTHS):
            equation = vem.Equation(
                {"u": "c1"},
                weak=f"dt(u)*v + {weak}",
                define={"v": "test(u)", "L": length * width},
                boundary="normal",
                order=order,
            )
            detail = f"{domain}, order {order}, {name}, L = {length}"
            fastest, has_notice = _fastest(equation, mesh)
            quantity = "coarse" if has_notice else "growth"
            yield {"quantity": quantity, "detail": detail, "value": 4 * fastest}


def _fastest(equation: vem.Equation, mesh: meshgen.Mesh) -> tuple[float, bool]:
    """The largest rate, and whether a run would say that the mesh is too coarse."""
    course = equation._course(mesh, 0)
    dynamics = Dynamics(course.statement, course.spaces)
    x = np.zeros(course.spaces.size)
    stiffness = Step(dynamics, 0, 0, x, x).linearised(x)
    mass = replace(stiffness, tangent=dynamics.form.gram(0))
    K, M = (system.tosparse().toarray() for system in (stiffness, mass))
    rate = -eigh(K, M, eigvals_only=True, subset_by_index=[0, 0])[0]
    return float(rate), bool(course.notices(dynamics, 0, x))


def main(case: str, family: str, output: str) -> None:
    rows = {"order": orders, "growth": growth}.get(case, against_known)(case, family)
    table = pd.DataFrame({"example": case, "family": family, **row} for row in rows)
    job.write(output, tables.csv(table))


if __name__ == "__main__":
    job.start(main)
